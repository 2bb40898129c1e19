"""Med 100 holds the CySE 20's members and eighty from Athens, with G081 as its first reserve."""

from decimal import Decimal

import pytest

from indexadmin.engine.events import due_changes
from indexadmin.engine.index import Index, Source
from tests.support.engine import World, day

E = "02-11"


def region():
    world = World().ladder("S01-S35", top=900, free_float_pct=40)
    world.ladder("G001-G090", top=500, exchange="ASEX", free_float_pct=33.3)
    return world.list("G001-G090")


def both(world, to="03-13"):
    source = world.run("cyse20-2024", to=to)
    return source, world.run("med100", source=source, to=to)


def test_it_takes_the_sources_free_float_and_shares_but_not_its_capping():
    world = region().update("S01", "01-02", shares=10_000, free_float_pct=40.2)
    source, med = both(world)
    assert source.holdings(E)["S01"].capping_factor < 1
    assert med.holdings(E)["S01"] == (10_000, Decimal("0.41"), 1)
    assert med.holdings(E)["G001"].free_float == Decimal("0.333")


def test_an_outside_figure_applies_that_day_and_a_cypriot_one_when_the_source_applies_it():
    world = region().update("G001", E, free_float_pct=33.4, shares=101)
    world.update("S01", E, free_float_pct=50, shares=101)
    _, med = both(world, "06-22")
    assert med.holdings(E)["G001"][:2] == (101, Decimal("0.334"))
    assert med.holdings("06-19")["S01"][:2] == (101, Decimal("0.40"))
    assert (med.holdings("06-22")["S01"].free_float, med.level("06-22")) == (Decimal("0.5"), 1000)


@pytest.mark.parametrize("holiday", [False, True])
def test_a_split_counts_once_even_on_a_day_when_only_cyprus_is_closed(holiday):
    world = region().action("S01", E, "split", new=2, old=1).price("S01", E, 450)
    _, med = both(world.close("XCYS", *[E] * holiday))
    assert [med.holdings(on)["S01"].shares for on in ("02-10", E, "02-12")] == [100, 200, 200]
    assert med.divisor("02-12") == med.divisor("02-10")


def test_a_deletion_arrives_on_the_same_day_and_the_sources_joiner_waits():
    source, med = both(region().update("S05", "01-12", segment="surveillance"))
    assert (source.moves, med.moves) == ({E: "+S21 -S05"}, {E: "+G081 -S05"})
    assert med.level(E) == 1000


@pytest.mark.parametrize(("suspended", "leaves"), [("01-12", E), ("05-22", "06-22")])
def test_a_deletion_at_zero_arrives_at_zero_even_on_the_day_of_the_sources_review(
    suspended, leaves
):
    _, med = both(region().suspend("S05", suspended), leaves)
    assert med.drafts("removal")[0].change.prices == {"S05": 0}
    assert med[leaves].opening.value_before - med[leaves].opening.value_written_down == 896 * 40


def test_a_later_deletion_at_a_review_does_not_repeat_an_old_price():
    world = region().suspend("S05", "01-12", until="03-02", price=896)
    source = world.price("S05", "04-01", 1).run("cyse20-2024")
    feed = source.run.as_source()
    assert (source.moves["03-02"], source.moves["06-22"]) == ("+S05 -S21", "+S21 -S05")
    assert [feed.removal_price("S05", day(on)) for on in (E, "06-22")] == [0, None]


def test_one_reinstated_in_the_source_is_reinstated_with_it():
    _, med = both(region().suspend("S05", "01-12", until="03-02", price=896), "05-18")
    assert med.moves == {E: "+G081 -S05", "03-02": "+S05 -G081"}


def test_an_all_world_deletion_takes_a_decided_price():
    world = region().list("G005", until=E).judge("removal_price", "G005", E, value=0)
    assert both(world)[1].draft("removal").draft.change.prices == {"G005": 0}


def test_a_suspension_alone_removes_nobody():
    assert both(region().suspend("G005", "01-12"))[1].moves == {}


def test_a_merger_in_the_source_counts_its_new_shares_once():
    _, med = both(region().action("S05", E, "merger", "S01", new=1, old=1))
    assert (med.moves, med.holdings(E)["S01"].shares) == ({E: "+G081 -S05"}, 200)


def test_a_line_that_the_source_drops_after_a_demerger_leaves_with_no_replacement():
    _, med = both(
        region().price("S01", "01-05", 1400).spin_off("S01", E, "N", worth=500, leaves=900)
    )
    assert (med.moves, med.level("03-13")) == ({E: "+N", "02-12": "-N"}, 1000)


def test_a_reserve_is_ranked_rightly_before_the_source_has_reached_its_split():
    world = region().ladder("G001-G095", top=2000, exchange="ASEX").list("G001-G095")
    world.list("G001", until=E).action("S06", E, "split", new=2, old=1).price("S06", E, 447.5)
    source, med = both(world, "02-10")
    assert med.reserves("02-10").startswith("S06 S07")
    index = med.run.index
    index = Index(index.definition, index.market, source=Source("IX", source.run.baskets()))
    (draft,) = due_changes(index, med["02-10"].position, day(E))
    assert list(draft.change.add) == ["S06"]
