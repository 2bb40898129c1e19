import pytest

from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.live.operations import disregard
from indexadmin.oversight import listings, operations
from indexadmin.oversight.queries import content_digest
from indexadmin.oversight.report import report_pdf, sections
from tests.support.cast import acting
from tests.support.securities import TODAY
from tests.support.two_shares import behind_the_back, march, reprice, rule_on

FINDING = {"severity": "minor", "title": "#panic() *Late* notice", "text": "Τιμή $x$"}


@pytest.fixture
def report(two, auditor):
    actor = acting(auditor, TODAY)
    report = operations.open_report(actor, first=march(1), last=march(9))
    operations.compile_report(actor, report=report)
    return report


def sign(user, report, seen=""):
    seen = seen or content_digest(report.edition)
    return operations.sign_report(acting(user, TODAY), report=report, opinion="Sound.", seen=seen)


def rows(edition, key):
    return next(it["rows"] for it in edition.sections if it["key"] == key)


def test_signing_freezes_the_report_but_not_its_answers(report, two, alpha, auditor, administrator):
    actor = acting(auditor, TODAY)
    finding = operations.record_finding(actor, report=report, **FINDING)
    signature = sign(auditor, report)
    reprice(None, alpha, 4, 102)
    rule_on(two, None)
    for change in (
        lambda: operations.compile_report(actor, report=report),
        lambda: operations.record_finding(actor, report=report, **FINDING),
        lambda: operations.edit_finding(actor, finding=finding, is_withdrawn=True),
        lambda: sign(auditor, report),
    ):
        with pytest.raises(Refused, match="signed"):
            change()
    operations.answer_finding(acting(administrator, TODAY), finding=finding, text="Agreed.")
    assert rows(report.edition, "corrections") == []
    assert content_digest(report.edition) == signature.digest
    assert report_pdf(report.edition).startswith(b"%PDF")


def test_a_later_restatement_of_the_period_shows_when_it_is_compiled_again(
    report, two, alpha, auditor
):
    seen = content_digest(report.edition)
    reprice(None, alpha, 4, 102)
    rule_on(two, None)
    edition = operations.compile_report(acting(auditor, TODAY), report=report)
    assert [(row[2], row[5]) for row in rows(edition, "corrections")] == [("Restated", "100.00")]
    with pytest.raises(Conflict, match="has changed"):
        sign(auditor, report, seen)


def test_each_role_keeps_to_its_part(report, auditor, administrator):
    finding = operations.record_finding(acting(auditor, TODAY), report=report, **FINDING)
    with pytest.raises(NotAllowed):
        sign(administrator, report)
    with pytest.raises(NotAllowed):
        operations.edit_finding(acting(administrator), finding=finding, is_withdrawn=True)
    with pytest.raises(NotAllowed):
        operations.answer_finding(acting(auditor), finding=finding, text="Fine")


def test_a_failed_replay_needs_a_finding(report, auditor):
    behind_the_back("UPDATE indices_level SET level = 1")
    operations.compile_report(acting(auditor, TODAY), report=report)
    with pytest.raises(Refused, match="record a finding first"):
        sign(auditor, report)


def test_abstentions_and_declarations_are_both_conflicts(cyprus, members):
    cyprus.vote(cyprus.proposed_review(), members[0], "abstain", "I advise S09.")
    terms = {"nature": "Holds S01", "handling": "Abstains", "starts_on": march(2)}
    with pytest.raises(NotAllowed):
        operations.declare_interest(cyprus.actor(members[0]), user=members[1], **terms)
    interest = operations.declare_interest(cyprus.actor(members[1]), **terms)
    assert [
        (it["person"], it["interest"]) for it in listings.CONFLICTS.rows(listings.Period())
    ] == [
        ("Member 2", "Holds S01"),
        ("Member 1", "I advise S09."),
    ]
    with pytest.raises(Refused, match="before the first day"):
        operations.end_interest(
            cyprus.actor(members[1]), interest=interest, ends_on=march(1), reason="Sold"
        )


def test_a_hold_and_a_disregarded_price_are_reported(trading, cy, administrator):
    trading.play("10:40", AAA=100)
    disregard(trading.at("10:41", administrator), tick=trading.tick("AAA"), reason="A slip")
    found = {it["key"]: it["rows"] for it in sections(listings.Period(trading.day, trading.day))}
    assert found["disregarded-prices"][0][1:] == ["AAA", "100", "Administrator", "A slip"]
    assert "HELD" in [row[3] for row in found["status-spells"]]
