"""What must hold of any history, on seeded markets full of actions, events and reviews."""

import os
from datetime import timedelta
from decimal import ROUND_DOWN, Context, Decimal, Inexact, Rounded, localcontext
from fractions import Fraction
from functools import cache
from itertools import pairwise

import pytest

from indexadmin.engine.backtest import Run, backtest
from indexadmin.engine.changes import amended_key
from indexadmin.engine.events import due_changes
from indexadmin.engine.index import Index
from indexadmin.engine.levels import base_close, calculate
from indexadmin.engine.review import draft_review
from indexadmin.engine.review_capping import draft_review_capping
from indexadmin.engine.schedule import review_dates
from tests.support.random_markets import RandomMarket

RULEBOOKS = ["cyse20-2024", "cyse20-2001", "cse-main", "med100", "new-eu"]
# For a longer hunt: ENGINE_SEEDS=200 pytest tests/engine/properties
SEEDS = range(int(os.environ.get("ENGINE_SEEDS", "2")))


@pytest.fixture(
    scope="module",
    params=[(rulebook, 10 * seed + n) for seed in SEEDS for n, rulebook in enumerate(RULEBOOKS)],
    ids=lambda param: "-".join(map(str, param)),
)
def case(request):
    return request.param


@cache
def history(rulebook, seed, drifts=True):
    market = RandomMarket(seed, drifts=drifts)
    index = market.index(rulebook)
    return market.world, index, backtest(index, market.world.end)


def positions(closes):
    return [close.position for close in closes]


def is_repriced(run, close):
    return any(c.prices for c in run.index.changes if c.effective == close.day)


def test_no_change_of_basket_moves_the_level(case):
    run = history(*case)[2]
    assert len(run.baskets()) > 1
    for before, close in pairwise(run.closes):
        if close.opening and not is_repriced(run, close):
            value = sum(
                Fraction(line.price) * Fraction(line.rate) * Fraction(line.holding.index_shares)
                for line in close.opening.lines
            )
            level = value / Fraction(close.position.divisor)
            assert abs(level - Fraction(before.position.level)) < Fraction(1, 10**12)


def test_at_prices_that_move_only_by_their_terms_total_return_moves_only_at_zero(case):
    run = history(*case, drifts=False)[2]
    for before, close in pairwise(run.closes):
        if not is_repriced(run, close):
            moved = close.position.returns["total_return"] - before.position.returns["total_return"]
            assert abs(moved) < Decimal("1E-12"), close.day


def test_the_index_keeps_its_size_while_enough_are_eligible(case):
    _, index, run = history(*case)
    selection = index.rules(run.closes[0].day).selection
    size = selection.size and selection.size * (2 if selection.per == "country" else 1)
    for before, close in pairwise(run.closes):
        basket = close.position.basket
        assert all(index.market[it].facts(close.day).status != "delisted" for it in basket.holdings)
        if size and len(basket.holdings) != size:
            passing = {it.other for it in index.market.actions if _spins_off(it, before, close)}
            for change in run.index.changes_between(before.day, close.day):
                passing.update(change.add if change.kind == "relisting" else ())
            said = [d.priced_on for d in run.drafts for text in d.warnings if _is_short(str(text))]
            is_short = any(on is None or on < close.day for on in said)
            assert len(basket.holdings.keys() - passing) <= size, close.day
            assert len(basket.holdings) >= size or is_short, close.day


def _spins_off(action, before, close):
    return action.type == "spin_off" and before.day < action.ex_date <= close.day


def _is_short(warning):
    return "runs short" in warning and (" in " not in warning or " CZ" in warning)


def test_nobody_outstays_a_suspension_or_its_place_in_a_source(case):
    _, index, run = history(*case)
    for before, close in pairwise(run.closes):
        passing = {it.other for it in index.market.actions if _spins_off(it, before, close)}
        for name in close.position.basket.holdings.keys() - passing:
            if case[0] == "med100":
                held, fed = close.position.basket.holdings[name], index.in_source(name, close.day)
                assert fed or index.market.on_list("all-world", name, close.day), (name, close.day)
                if fed and close.day in index.market.calendar("XCYS"):
                    assert held == fed._replace(capping_factor=1), (name, close.day)
            elif case[0] != "new-eu":
                for start, end in index.market[name].suspensions:
                    assert not start + timedelta(30) <= close.day < end, (name, close.day)


def test_resuming_from_any_close_equals_running_straight_through(case):
    run = history(*case)[2]
    for before, close in pairwise(run.closes):
        assert positions(calculate(run.index, before.position, close.day)) == [close.position]


def test_replaying_a_runs_own_changes_gives_the_same_closes(case):
    world, index, run = history(*case)
    replay = backtest(index.with_changes(run.index.changes), world.end, decided_to=world.end)
    assert replay.drafts == []
    assert positions(replay.closes) == positions(run.closes)


def test_asking_every_day_gives_what_the_back_test_gives(case):
    world, index, expected = history(*case)
    run = Run(index, [base_close(index)])
    reviews = review_dates(index, index.definition.base_date, world.end)
    for today in index.calendar.between(index.definition.base_date, world.end):
        position = run.closes[-1].position
        for it in reviews:
            if it.cut_off == position.day:
                terms = {"name": it.name, "cut_off": it.cut_off, "effective": it.effective}
                drafted = draft_review(run.index, position.basket.holdings, **terms)
            if max(it.cut_off, index.calendar.before(it.effective, 10)) == position.day:
                run.approve(drafted)
        run.approve(*due_changes(run.index, position, today))
        for it in reviews:
            if it.effective == today and it.capping:
                run.approve(draft_review_capping(run.index, position, it))
        run.closes += calculate(run.index, position, today)
    assert run.index.changes == expected.index.changes
    assert positions(run.closes) == positions(expected.closes)


def test_drafting_ahead_with_no_later_prices_gives_what_the_back_test_gives(case):
    world, index, run = history(*case)
    closes = {close.day: close.position for close in run.closes}
    events = [draft.change for draft in run.drafts if draft.change.is_event]
    for today in sorted({event.effective for event in events})[-6:]:
        keys = {k for e in events if e.effective == today for k in (e.key, amended_key(e))}
        first = min(n for n, draft in enumerate(run.drafts) if draft.change.key in keys)
        due = [draft for draft in run.drafts if draft.change.key in keys]
        # A review that is approved later is amended only then.
        is_pending = any(it.change.cut_off for it in run.drafts[:first])
        due = [it for it in due if is_pending or it.change.is_event]
        # Two closes ahead, unless one of the day's drafts says that it rests on a later close.
        close = max(index.calendar.before(today, 2), *(d.priced_on or world.start for d in due))
        decided = [draft.change for draft in run.drafts[:first]]
        early = Index(index.definition, world.market(prices_to=close), decided, index.source)
        drafts = due_changes(early, closes[close], today)
        found = [d.change for d in drafts if d.change.key in keys or d.change.is_event]
        assert found == [draft.change for draft in due], today


def test_the_callers_decimal_context_changes_nothing(case):
    world, index, expected = history(*case)
    fresh = Index(index.definition, world.market(), source=index.source)
    with localcontext(Context(prec=2, rounding=ROUND_DOWN, traps=[Inexact, Rounded])):
        run = backtest(fresh, world.end)
        published, drafts = [list(close.series("EUR")) for close in run.closes], run.drafts
    assert (positions(run.closes), drafts) == (positions(expected.closes), expected.drafts)
    assert published == [list(close.series("EUR")) for close in expected.closes]
