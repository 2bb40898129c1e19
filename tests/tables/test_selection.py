import pytest

from tests.support.tables import as_read, why_not

DIVIDEND = "ex_date,code,type,amount,{}\n2026-03-17,AAA,dividend,2,{}\n"


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *(("Status", it) for it in ("Lapsed", "CANCELLED_BY_ISSUER", "Not approved", "C")),
        ("Event state", "Inactive"),
        ("is_valid", "false"),
        ("Cancellation date", "2026-03-10"),
    ],
)
def test_an_action_that_may_not_be_in_force_is_asked_about(heading, cell):
    data = DIVIDEND.format(heading, cell) + "2026-03-17,BBB,dividend,3,\n"
    assert "--cancelled skip" in why_not(data, "actions")
    assert as_read(data, "actions", "--cancelled", "skip") == ["2026-03-17 BBB dividend 3"]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Status", "Confirmed"),
        ("Active", "Y"),
        ("Cancellation date", ""),
        ("Notes", "Payment expected in April"),
        ("Company name", "Forecast Holdings"),
        ("Period", "2025"),
    ],
)
def test_an_innocent_column_raises_no_question(heading, cell):
    assert as_read(DIVIDEND.format(heading, cell), "actions") == ["2026-03-17 AAA dividend 2"]


def test_a_suspended_share_still_has_a_price():
    data = "date,code,close,Status\n2026-03-17,AAA,2,Suspended\n"
    assert as_read(data) == ["2026-03-17 AAA 2"]
