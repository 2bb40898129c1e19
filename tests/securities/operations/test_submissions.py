from datetime import date
from decimal import Decimal as D

import pytest

from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.securities import drafts
from indexadmin.securities.models import Batch, Fact, Security, Submission
from indexadmin.securities.operations import confirm, reject, submit, withdraw
from indexadmin.securities.queries import load_market, watermark
from indexadmin.securities.rows import FactRow, JudgementRow, ListRow, PriceRow, RateRow
from tests.support.cast import acting
from tests.support.securities import TODAY, record
from tests.support.threads import at_once


@pytest.fixture
def first(administrator):
    return acting(administrator, TODAY)


@pytest.fixture
def second(second_administrator):
    return acting(second_administrator, TODAY)


def propose(actor, security, pct="43.1", **options):
    options = {"source": "Annual report", "reason": "Founder sold", **options}
    rows = drafts.free_floats({security: D(pct)}, on=TODAY, source=options["source"])
    return submit(actor, rows=rows, **options)


def free_float(security, **options):
    return load_market(**options)[str(security)].facts(TODAY).free_float_pct


def test_a_free_float_counts_only_once_it_is_confirmed(alpha, first, second):
    mark = watermark()
    submission = propose(first, alpha)
    assert (free_float(alpha), watermark()) == (40, mark)
    assert free_float(alpha, overlay=submission) == D("43.1")
    confirm(second, submission=submission.pk)
    assert free_float(alpha) == D("43.1")
    fact = Fact.objects.latest("pk")
    assert (fact.source, fact.batch.entered.reason) == ("Annual report", "Founder sold")
    assert (fact.batch.entered.user, fact.batch.confirmed_by) == (first.user, second.user)


def test_a_grid_is_one_batch(alpha, beta, first, second):
    grid = {alpha: D(41), beta: D(42)}
    submission = submit(first, rows=drafts.free_floats(grid, on=TODAY, source="s"), reason="r")
    confirm(second, submission=submission.pk)
    assert submission.title == "2 securities: Free float (%)"
    assert Fact.objects.filter(batch__submission=submission).count() == 2


def test_nobody_confirms_their_own_nor_does_the_auditor_or_the_system(alpha, first, auditor):
    submission = propose(first, alpha)
    for actor in (first, acting(auditor, TODAY), acting(None, TODAY)):
        with pytest.raises(NotAllowed):
            confirm(actor, submission=submission.pk)
    with pytest.raises(NotAllowed):
        propose(acting(auditor, TODAY), alpha)
    assert free_float(alpha) == 40


def test_a_submission_ends_once(alpha, first, second):
    submission = propose(first, alpha)
    confirm(second, submission=submission.pk)
    for end, actor in ((confirm, second), (reject, second), (withdraw, first)):
        with pytest.raises(Conflict, match="already been confirmed"):
            end(actor, submission=submission.pk, reason="again")


def test_only_the_author_withdraws_and_only_another_rejects(alpha, first, second):
    submission = propose(first, alpha)
    for end, actor in ((withdraw, second), (reject, first)):
        with pytest.raises(NotAllowed):
            end(actor, submission=submission.pk, reason="no")
    with pytest.raises(Refused, match="reason"):
        reject(second, submission=submission.pk, reason=" ")
    reject(second, submission=submission.pk, reason="Wrong year")
    withdraw(first, submission=propose(first, alpha).pk)
    assert [s.state for s in Submission.objects.order_by("pk")] == ["rejected", "withdrawn"]
    assert free_float(alpha) == 40


def test_submitting_twice_makes_one_submission(alpha, first):
    assert propose(first, alpha) == propose(first, alpha)


def test_a_second_edit_waits_for_the_first(alpha, beta, first, second):
    propose(first, alpha)
    for pct in ("50", "43.1"):
        with pytest.raises(Conflict, match="Administrator"):
            propose(second, alpha, pct)
    assert propose(second, beta).state == "waiting"


def test_an_edit_from_an_old_page_is_refused(alpha, first, second):
    opened = watermark()
    confirm(second, submission=propose(first, alpha).pk)
    with pytest.raises(Conflict, match=r"Administrator has changed .*ALPHA"):
        propose(second, alpha, "50", based_on=opened)


def test_a_submission_overtaken_by_a_load_cannot_be_confirmed(alpha, first, second):
    submission = propose(first, alpha)
    record(FactRow(alpha, TODAY, "free_float_pct", D(60)))
    with pytest.raises(Conflict):
        confirm(second, submission=submission.pk)
    assert free_float(alpha) == 60


@pytest.mark.parametrize(
    ("pct", "options", "message"),
    [
        ("100.1", {}, "100 or less"),
        ("NaN", {}, "not a number"),
        ("41", {"source": ""}, "source"),
        ("41", {"reason": ""}, "reason"),
    ],
)
def test_a_bad_free_float_is_refused(alpha, first, pct, options, message):
    with pytest.raises(Refused, match=message):
        propose(first, alpha, pct, **options)


def test_what_could_not_be_recorded_is_refused_at_submission(alpha, first):
    record(ListRow("all-world", alpha, date(2026, 1, 1)))
    twin = drafts.new_security(
        {"code": "alpha", "name": "Twin", "currency": "EUR"}, shares_on=TODAY, source=""
    )
    for rows, message in (
        ([PriceRow(alpha, date(2026, 3, 9), D("100.0"), 10)], "nothing would change"),
        ([PriceRow(alpha, TODAY, D(0))], "above 0"),
        ([PriceRow(alpha, TODAY, D(1), D("0.5"))], "whole number"),
        ([], "nothing would change"),
        (twin, "is taken"),
        (twin[:2], "needs a code, a name and a currency"),
        ([FactRow(alpha + 99, TODAY, "name", "x")], "no security"),
        ([FactRow(alpha, TODAY, "isin", "US0378331006")], "check digit"),
        ([RateRow(TODAY, "GBX", D(85))], "rate of GBP"),
        ([ListRow("all-world", alpha, TODAY)], "twice"),
        ([JudgementRow("liquidity_threshold", TODAY, value=D(10))], "public statement"),
        ([JudgementRow("unreliable_price", TODAY)], "needs a security"),
    ):
        with pytest.raises(Refused, match=message):
            submit(first, rows=rows, reason="r")
    assert not Submission.objects.exists()


def test_a_new_security_exists_only_once_confirmed(first, second):
    facts = {"code": "NEW", "name": "New", "currency": "EUR", "exchange": "XMAL", "shares": 500}
    rows = drafts.new_security(facts, shares_on=TODAY, source="Prospectus")
    submission = submit(first, rows=rows, reason="Listing")
    assert not Security.objects.exists()
    assert TODAY in load_market(overlay=submission)["-1"].calendar
    confirm(second, submission=submission.pk)
    assert load_market()[str(Security.objects.get(code="NEW").pk)].shares(TODAY) == 500


def race(*calls):
    return [result for result in at_once(*calls) if not isinstance(result, Conflict)]


def test_races_have_one_winner(transactional_db, alpha, first, second):
    (won,) = race(lambda: propose(first, alpha, "41"), lambda: propose(second, alpha, "42"))
    author, other = (first, second) if won.event.user == first.user else (second, first)
    (ended,) = race(
        lambda: confirm(other, submission=won.pk),
        lambda: confirm(other, submission=won.pk),
        lambda: withdraw(author, submission=won.pk),
    )
    assert Batch.objects.filter(submission=won).count() == (ended.state == "confirmed")


def test_a_name_too_long_to_index_is_refused(alpha, first):
    name = "".join(map(chr, range(0x4E00, 0x4E00 + 1500)))
    for row in (
        RateRow(TODAY, "USD", D(1), name),
        ListRow(name, alpha, TODAY),
        JudgementRow("unreliable_price", TODAY, security=alpha, index=name),
        FactRow(alpha, TODAY, "code", name),
    ):
        with pytest.raises(Refused, match="longer than the limit"):
            submit(first, rows=[row], reason="r")
