from datetime import date
from decimal import Decimal as D

import pytest
from django.db import IntegrityError

from indexadmin.corrections.operations.values import correct_going_forward, restate
from indexadmin.corrections.recalculation import corrected_from
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.errors import NotAllowed, Refused
from indexadmin.indices import operations
from indexadmin.indices.models import Close, DivisorChange
from indexadmin.indices.previews import action_effects, grid_effects
from indexadmin.indices.queries import constituents, last_close, latest_basket, memberships
from indexadmin.live.operations.publishing import publish_closes
from indexadmin.securities.queries import load_market
from indexadmin.securities.rows import ActionRow, ClosureRow
from indexadmin.trail.operations import operation
from tests.support.cyprus import BASE
from tests.support.securities import record
from tests.support.two_shares import differences

MONDAY, TUESDAY, WEDNESDAY, THURSDAY = (date(2026, 3, day) for day in (16, 17, 18, 19))


@pytest.fixture
def pair(cyprus):
    """S20 and S30 alone: 80,000 and 70,000 shares at 10, half free, so the divisor is 750."""
    cyprus.index = cyprus.add_index("PAIR", "manual", opening=["S20", "S30"])
    return cyprus


def publish(cyprus, to):
    return publish_closes(cyprus.actor(), index=cyprus.index, to=to)


def test_a_close_is_published_once_by_an_administrator(pair, auditor):
    with pytest.raises(NotAllowed):
        publish_closes(pair.actor(auditor), index=pair.index, to=MONDAY)
    assert len(publish(pair, MONDAY)) == 11
    assert publish(pair, MONDAY) == []
    twin = last_close(pair.index)
    twin.pk = None
    with pytest.raises(IntegrityError, match="one_close_a_day"):
        Close.objects.bulk_create([twin])


def test_a_day_cancelled_after_it_opened_does_not_stand_for_the_next(pair):
    def open_next_day():
        return operations.record_opening(pair.actor(), index=pair.index, is_open=True)

    publish(pair, MONDAY)
    opened = open_next_day()
    assert (opened.day, open_next_day()) == (TUESDAY, opened)
    record(ClosureRow("XCYS", TUESDAY), on=TUESDAY)
    assert open_next_day().day == WEDNESDAY


def test_an_action_recorded_after_the_open_reaches_the_basket_that_is_shown(pair):
    publish(pair, MONDAY)
    opened = operations.record_opening(pair.actor(), index=pair.index, is_open=True)
    record(ActionRow(pair.ids["S20"], TUESDAY, "split", new=D(2), old=D(1)), on=TUESDAY)
    for _ in range(2):
        assert operations.record_opening(pair.actor(), index=pair.index, is_open=True) == opened
    heaviest = constituents(latest_basket(pair.index))[0]
    assert (heaviest.shares, heaviest.price, pair.index.openings.count()) == (160_000, 5, 2)


def test_a_divisor_change_is_previewed_and_kept_with_its_cause(pair):
    publish(pair, MONDAY)
    rights = ActionRow(pair.ids["S20"], TUESDAY, "rights", new=D(1), old=D(1), amount=D(5))
    (effect,) = action_effects(load_market(overlay=[rights]), pair.ids["S20"], TUESDAY)
    assert (effect.price_after, effect.shares_after, effect.divisor_after) == (
        D("7.5"),
        160_000,
        950,
    )

    pair.record(rights)
    publish(pair, TUESDAY)
    change = DivisorChange.objects.get()
    assert (change.value_before, change.value_after) == (750_000, 950_000)
    assert (change.divisor_before, change.divisor_after) == (750, 950)
    assert [cause["text"] for cause in change.causes] == ["S20: rights issue, 1 for 1 at 5"]
    assert memberships(pair.ids["S20"]) == [(pair.index, BASE, None)]


def test_a_free_float_is_previewed_against_the_buffer(cyprus):
    publish(cyprus, MONDAY)
    pk = cyprus.ids["S05"]
    texts = [grid_effects({pk: D(pct)}, MONDAY)[pk][0].text for pct in ("53.1", 53, 14)]
    assert texts == [
        "53.1% rounds to 54, more than 3 points from 50: changes at the June review.",
        "53% rounds to 53, within 3 points of 50: no change.",
        "14% is below the minimum of 15%: leaves at the June review.",
    ]


def test_a_corrected_price_changes_nothing_until_it_is_restated(pair):
    publish(pair, TUESDAY)
    pair.price("S20", "11.5", MONDAY, MONDAY)
    (wednesday,) = publish(pair, WEDNESDAY)
    assert (wednesday.corrected_from, pair.level(MONDAY)) == (MONDAY, 1000)

    restate(pair.actor(), index=pair.index, reason="Wrong price")
    assert pair.level(MONDAY) == 1080  # (11.5 × 40,000 + 10 × 35,000) / 750
    versions = pair.index.levels.filter(day=MONDAY, variant="price").order_by("version")
    assert [it.level for it in versions] == [1000, 1080]
    assert corrected_from(pair.index) is None


@pytest.mark.parametrize(
    ("at_first", "in_truth"), [("trading", "delisted"), ("delisted", "trading")]
)
def test_a_joiners_delisting_corrected_late_stops_publication(pair, at_first, in_truth):
    joins = Change(TUESDAY, ChangeKind.EXCEPTION, "joins", add={str(pair.ids["S05"]): D(1)})
    with operation(pair.actor(), "changes.imported", index="PAIR") as event:
        operations.record_changes(event, pair.index, [joins])
    pair.fact("S05", MONDAY, status=at_first)
    publish(pair, TUESDAY)
    pair.fact("S20", MONDAY, status="suspended")  # which only a decision can act on
    assert corrected_from(pair.index) is None

    pair.fact("S05", MONDAY, status=in_truth)
    with pytest.raises(Refused, match=f"changes its basket from {TUESDAY}"):
        publish(pair, WEDNESDAY)


def test_a_correction_with_no_effect_settles_itself(pair):
    publish(pair, TUESDAY)
    pair.fact("S20", MONDAY, shares=1)  # a manual index takes its counts from its baskets
    assert publish(pair, WEDNESDAY)[0].notes == []
    assert corrected_from(pair.index) is None


def test_a_missed_split_stops_publication_until_it_is_decided(pair):
    pair.price("S20", 5, MONDAY)
    publish(pair, TUESDAY)
    pair.record(ActionRow(pair.ids["S20"], MONDAY, "split", new=D(2), old=D(1)))
    with pytest.raises(Refused, match="changes its basket from 2026-03-16"):
        publish(pair, WEDNESDAY)

    correct_going_forward(pair.actor(), index=pair.index, reason="Settled already")
    publish(pair, THURSDAY)
    assert pair.level(TUESDAY) == D("733.33333333")
    assert pair.level(WEDNESDAY) == pair.level(THURSDAY, variant="total_return") == 1000


def test_an_index_closes_only_after_its_source(cyprus):
    cyprus.index = cyprus.add_index("MED", "med100", source=cyprus.index)
    with pytest.raises(Refused, match="fed by CYSE20, which has not yet closed on 2026-03-16"):
        publish(cyprus, MONDAY)


def test_a_published_index_keeps_its_base(pair, administrator):
    actor = pair.actor(administrator)
    publish(pair, MONDAY)
    with pytest.raises(Refused, match="only its name, committee and tolerance"):
        operations.edit_index(actor, index=pair.index, reason="Slip", base_value=D(100))
    index = operations.edit_index(actor, index=pair.index, reason="Clearer", name="The pair")
    latest = index.history.latest("history_id")
    assert (latest.history_user, latest.history_change_reason) == (administrator, "Clearer")


def test_a_day_cancelled_after_its_close_loses_none_of_its_actions(pair):
    pair.record(ActionRow(pair.ids["S20"], TUESDAY, "split", new=D(2), old=D(1)))
    pair.price("S20", 5, TUESDAY)
    publish(pair, TUESDAY)
    pair.record(ClosureRow("XCYS", TUESDAY))
    assert publish(pair, WEDNESDAY)[0].corrected_from == TUESDAY
    pair.record(ClosureRow("XCYS", WEDNESDAY))
    pair.record(ActionRow(pair.ids["S30"], WEDNESDAY, "split", new=D(2), old=D(1)))
    pair.price("S30", 5, WEDNESDAY)

    correct_going_forward(pair.actor(), index=pair.index, reason="The market was shut")
    publish(pair, THURSDAY)
    assert pair.level(THURSDAY) == 1000  # (5 × 80,000 + 5 × 70,000) / 750
    assert differences() == []
