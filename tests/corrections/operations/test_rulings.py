import csv
from contextlib import contextmanager
from decimal import Decimal

import pytest

from indexadmin.corrections import recalculation
from indexadmin.corrections.models import Assessment
from indexadmin.corrections.operations import floats, rulings
from indexadmin.engine.changes import supplied_basket
from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.indices import operations as indices
from indexadmin.indices.models import Close
from indexadmin.indices.queries import last_position, start_before
from indexadmin.live.operations.publishing import publish_closes
from indexadmin.publications.operations import issue_files
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.reviews.models import Announcement
from indexadmin.securities.models import Security
from indexadmin.securities.rows import ActionRow, PriceRow, RateRow
from tests.support.cast import acting
from tests.support.folders import refused, run
from tests.support.published import pair_with_rules
from tests.support.securities import TODAY, record
from tests.support.two_shares import (
    assessed,
    differences,
    enter,
    levels_of,
    march,
    reprice,
    rule_on,
)

FLAT = dict.fromkeys((2, 3, 4, 5, 6, 9), 1000)
SYSTEM = acting(None, TODAY)


def close_the_tenth(index, alpha, beta, price=100):
    record(PriceRow(alpha, TODAY, Decimal(price), 10), PriceRow(beta, TODAY, Decimal(100), 10))
    return publish_closes(SYSTEM, index=index, to=TODAY)


def test_a_wrong_price_shows_its_effect_and_changes_nothing(two, alpha, administrator):
    assert assessed(two) is None
    reprice(administrator, alpha, 4, 102)
    effect = assessed(two).effect
    assert effect.days == ((march(4), 1000, 1010, 100, 100, 100, False, {}),)
    assert [it[:6] for it in effect.revisions] == [
        (
            "ALPHA",
            "Price",
            march(4),
            "100, volume 10",
            "102, volume 10",
            "Recorded by Administrator",
        )
    ]
    assert levels_of(two) == FLAT
    assessed(two)
    assert Assessment.objects.count() == 1


def test_a_restatement_adds_versions_files_and_a_notice(
    two, alpha, administrator, second_administrator
):
    issue_files(SYSTEM)
    reprice(administrator, alpha, 4, 102)
    (ruling,) = rule_on(two, second_administrator, statement="The vendor misreported a close.")
    assert levels_of(two) == FLAT | {4: 1010}
    assert [it.level for it in Close.objects.filter(day=march(4)).order_by("pk")] == [1000, 1010]
    files = two.files.filter(kind="values", day=march(4)).order_by("version")
    assert [b"1010.00000000" in bytes(it.content) for it in files] == [False, True]
    notice = ruling.notice
    assert notice.kind == "recalculation"
    assert "published 1,000.00, corrected 1,010.00 (price +100.00 bp" in notice.body
    assert "misreported" in notice.body
    assert "Funds settled" not in notice.body
    assert assessed(two) is None
    assert differences() == []


def test_whoever_entered_it_cannot_rule_on_it(two, alpha, administrator, auditor):
    reprice(administrator, alpha, 4, 102)
    for user, why in ((administrator, "You entered"), (auditor, "An admin"), (None, "--user")):
        with pytest.raises(NotAllowed, match=why):
            rule_on(two, user)
    assert levels_of(two) == FLAT


def test_later_daily_prices_are_no_part_of_it(
    two, alpha, beta, administrator, second_administrator
):
    reprice(administrator, alpha, 4, 102)
    seen = assessed(two)
    enter(second_administrator, *(PriceRow(pk, TODAY, Decimal(100), 1) for pk in (alpha, beta)))
    publish_closes(SYSTEM, index=two, to=TODAY)
    assert assessed(two) == seen
    rule_on(two, second_administrator)
    assert differences() == []


def test_a_ruling_needs_the_effect_that_was_seen(two, alpha, administrator, second_administrator):
    reprice(administrator, alpha, 4, 102)
    terms = {"assessment": assessed(two), "choice": "restated"}
    approver = acting(second_administrator, TODAY)
    with pytest.raises(Refused, match="Give a reason"):
        rulings.rule(approver, **terms, reason=" ")
    reprice(administrator, alpha, 4, 120)
    with pytest.raises(Conflict, match="no longer the one shown"):
        rulings.rule(approver, **terms, reason="Material")
    assert levels_of(two) == FLAT
    assert not Announcement.objects.exists()

    reprice(administrator, alpha, 4, 100)
    assert assessed(two) is None
    assert not Assessment.objects.waiting().exists()


@pytest.mark.parametrize(("choice", "published"), [("restated", 1500), ("going_forward", 1000)])
def test_a_missed_split_stops_the_close_until_it_is_ruled_on(
    two, alpha, beta, administrator, second_administrator, choice, published
):
    enter(administrator, ActionRow(alpha, march(6), "split", Decimal(2), Decimal(1)))
    with pytest.raises(Refused, match="Corrections"):
        close_the_tenth(two, alpha, beta)
    effect = assessed(two).effect
    assert effect.stops_publication
    assert [(it.day.day, it.price_bp) for it in effect.days] == [(6, 5000), (9, 5000)]
    assert [it.what for it in effect.revisions] == ["Corporate action"]

    rule_on(two, second_administrator, choice)
    close_the_tenth(two, alpha, beta)
    assert levels_of(two) == FLAT | {6: published, 9: published, 10: 1500}
    assert differences() == []


def test_corrections_of_both_kinds_replay_on_top_of_each_other(two, alpha, beta):
    for day, choice in ((9, "going_forward"), (2, "restated"), (5, "going_forward")):
        reprice(None, alpha, day, 110)
        rule_on(two, None, choice)
    close_the_tenth(two, alpha, beta)
    reprice(None, beta, 10, 110)
    rule_on(two, None)
    assert levels_of(two)[10] == 1000
    assert differences() == []


def test_a_wrong_free_float_takes_a_second_approval(
    two, alpha, administrator, second_administrator
):
    reprice(None, alpha, 9, 130)
    rule_on(two, None)
    author, approver = acting(administrator, TODAY), acting(second_administrator, TODAY)
    terms = {"index": two, "security": Security.objects.get(pk=alpha), "reason": "Misread"}
    with pytest.raises(Refused, match="was not in TWO"):
        floats.correct_free_float(author, **terms, day=march(1), factor=Decimal("0.5"))
    asked = floats.correct_free_float(author, **terms, day=march(9), factor=Decimal("0.5"))
    assert assessed(two) is None
    with pytest.raises(NotAllowed):
        floats.decide_free_float(author, correction=asked, approve=True)
    assert floats.decide_free_float(approver, correction=asked, approve=True).revised.revision == 2
    with pytest.raises(Conflict):
        floats.decide_free_float(approver, correction=asked, approve=True)
    with pytest.raises(NotAllowed):
        rule_on(two, administrator)
    rule_on(two, second_administrator)
    assert levels_of(two) == FLAT | {9: 1100}  # (50 × 130 + 100 × 100) / 15
    assert differences() == []


def test_a_free_float_that_the_rules_selected_can_be_mended(cyprus, second_administrator):
    index = cyprus.add_index("PICKED", "cyse20-2024")
    cyprus.close(march(4))
    asked = floats.correct_free_float(
        cyprus.actor(cyprus.administrator),
        index=index,
        security=Security.objects.get(code="S02"),
        day=march(4),
        factor=Decimal("0.4"),
        reason="Misread",
    )
    floats.decide_free_float(cyprus.actor(second_administrator), correction=asked, approve=True)
    rule_on(index, second_administrator)
    closes = index.closes.filter(day=march(4)).order_by("version")
    held = [it.basket.for_engine.holdings[cyprus.key("S02")].free_float for it in closes]
    assert held == [Decimal("0.5"), Decimal("0.4")]
    assert differences() == []


def test_a_restatement_reaches_the_index_that_it_feeds(two, alpha):
    fed = indices.create_index(
        SYSTEM,
        code="FED",
        name="Fed",
        currency="EUR",
        base_date=march(2),
        base_value=Decimal(100),
        rulebook=shipped_text("manual"),
        source=two,
        launched=True,
    )
    basket = supplied_basket(march(2), [(str(alpha), 100, Decimal(1), Decimal(1))])
    indices.supply_baskets(SYSTEM, index=fed, changes=[basket])
    publish_closes(SYSTEM, index=fed, to=march(9))
    reprice(None, alpha, 4, 102)
    shown = {it.index.code: it.effect.largest_bp for it in assessed(two).with_followers}
    assert shown == {"TWO": 100, "FED": 200}
    assert levels_of(two) == FLAT
    with pytest.raises(Refused, match="source, TWO, first"):
        rule_on(fed, None)

    assert [it.notice.index.code for it in rule_on(two, None)] == ["TWO", "FED"]
    assert levels_of(fed)[4] == 102
    assert not Assessment.objects.waiting().exists()
    assert differences() == []


def test_the_command_lists_and_then_rules(two, alpha):
    assert run("correct")[0] == "No correction awaits a ruling.\n"
    reprice(None, alpha, 4, 102)
    listed, _ = run("correct")
    assert "ALPHA, Price, 2026-03-04, 100, volume 10 -> 102" in listed
    assert "+100.00 bp" in listed
    assert refused("correct", "--restate") == "Give a reason."
    assert "does not await" in refused("correct", "--restate", "--reason=Material", "--effect=0")
    reprice(None, alpha, 5, 102)
    assert "no longer the one shown" in refused("correct", "--restate", "--reason=Material")
    assert levels_of(two) == FLAT
    assert "Restated: notice 1." in run("correct", "--restate", "--reason=Material")[0]
    assert levels_of(two)[4] == 1010


def test_a_restated_close_still_opens_from_a_correction_going_forward(two, alpha, beta):
    enter(None, ActionRow(alpha, march(6), "split", Decimal(2), Decimal(1)))
    rule_on(two, None, "going_forward")
    close_the_tenth(two, alpha, beta)
    issue_files(SYSTEM)
    reprice(None, beta, 10, 110)
    rule_on(two, None)
    opening = two.files.filter(kind="opening", day=march(9)).latest("version")
    rows = csv.DictReader(bytes(opening.content).decode().splitlines())
    assert {row["code"]: row["shares"] for row in rows} == {"ALPHA": "200", "BETA": "100"}
    assert differences() == []


def test_the_notice_of_a_wrong_rate_gives_the_effect_in_that_currency(alpha, beta):
    record(RateRow(march(2), "USD", Decimal("1.25")), RateRow(march(5), "USD", Decimal("1.25")))
    index = pair_with_rules(alpha, beta, 'calculation.currencies = ["USD"]')
    record(RateRow(march(4), "USD", Decimal("1.30")))
    (ruling,) = rule_on(index, None)
    assert "In another currency the change is +400.00 bp." in ruling.notice.body


CHOICES = ["restated", "going_forward"]


def correct_three_times(index, alpha, beta, choice, dividend=40):
    reprice(None, alpha, 4, 102)
    rule_on(index, None, "going_forward")  # on the close of the 9th
    close_the_tenth(index, alpha, beta)
    if dividend:
        enter(None, ActionRow(alpha, march(6), "dividend", amount=Decimal(dividend)))
    else:
        reprice(None, alpha, 6, 125)
    rule_on(index, None, "going_forward")  # on the close of the 10th
    reprice(None, beta, 10, 120)
    rule_on(index, None, choice)


@pytest.mark.parametrize("choice", CHOICES)
def test_a_third_correction_does_not_undo_the_second(two, alpha, beta, choice):
    correct_three_times(two, alpha, beta, choice)
    assert last_position(two).total_return == 1375  # 1,100 × 1,000 / (1,000 - 200)
    assert differences() == []


@contextmanager
def earlier_release(monkeypatch):
    """It took any correction going forward for a sound place to start from."""

    def start(index, first):
        previous = start_before(index, first)
        earlier = isinstance(previous, Close) and recalculation.corrected_behind(index, previous)
        return start(index, earlier) if earlier else (first, previous)

    with monkeypatch.context() as patch:
        patch.setattr(recalculation, "_sound_start", start)
        patch.setattr(recalculation, "undone_corrections", lambda index: [])
        yield


@pytest.mark.parametrize(("third", "mend"), [CHOICES, CHOICES[::-1]])
def test_a_correction_that_was_undone_is_found_and_can_be_mended(
    two, alpha, beta, monkeypatch, third, mend
):
    with earlier_release(monkeypatch):
        correct_three_times(two, alpha, beta, third)
    assert last_position(two).total_return == 1100  # the dividend is lost
    (found,) = differences()
    assert "It undid an earlier correction, of the days from 2026-03-04" in found

    rule_on(two, None, mend)
    assert last_position(two).total_return == 1375
    assert (differences(), assessed(two)) == ([], None)


def test_passing_over_a_correction_that_left_no_trace_is_no_fault(two, alpha, beta, monkeypatch):
    with earlier_release(monkeypatch):
        correct_three_times(two, alpha, beta, "going_forward", dividend=None)
    assert (differences(), assessed(two)) == ([], None)
