"""Running indices through time, taking every change that the rules propose as approved."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from graphlib import CycleError, TopologicalSorter

from indexadmin.engine.actions import ActionType
from indexadmin.engine.baskets import Holding
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import Change
from indexadmin.engine.drafts import Draft
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.events import due_changes
from indexadmin.engine.events.joiners import entry_days
from indexadmin.engine.events.leavers import is_under_watch
from indexadmin.engine.faults import Fault
from indexadmin.engine.index import Definition, Index, Source
from indexadmin.engine.keys import Cause
from indexadmin.engine.levels import Calculator, Close, base_close
from indexadmin.engine.market import Market
from indexadmin.engine.review import draft_review
from indexadmin.engine.review_capping import draft_review_capping
from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.rulebook.events import Events
from indexadmin.engine.schedule import ReviewDates, review_dates
from indexadmin.engine.securities import Status
from indexadmin.engine.unused import unused_judgements
from indexadmin.engine.words import english

# A back-test takes a review as approved and announced this many trading days ahead.
APPROVED_DAYS_BEFORE = 10

Progress = Callable[[str, int, int], None]  # given an index's code, the days done, and all its days


@dataclass
class Run:
    """`index` ends up with every change. `reviews` also holds those that were decided already."""

    index: Index
    closes: list[Close]
    drafts: list[Draft] = field(default_factory=list)
    reviews: list[tuple[ReviewDates, Draft]] = field(default_factory=list)

    def baskets(self) -> list[tuple[date, Mapping[str, Holding]]]:
        """The whole basket, each time that it changes."""
        baskets = [(self.closes[0].day, self.closes[0].position.basket.holdings)]
        for close in self.closes:
            if close.opening and close.position.basket.holdings != baskets[-1][1]:
                baskets.append((close.day, close.position.basket.holdings))
        return baskets

    def as_source(self) -> Source:
        return Source(self.index.code, self.baskets(), self.index.changes)

    def warnings(self) -> list[str]:
        """What the drafts and the closes noted. A note that runs on for days is given once."""
        found = [(d.change.effective, english(it)) for d in self.drafts for it in d.warnings]
        found += unused_judgements(self.index, self.closes)
        first_days: dict[str, date] = {}
        for close in self.closes:
            for note in close.notes:
                first_days.setdefault(note, close.day)
        found += [(day, note) for note, day in first_days.items()]
        return [f"{self.index.code}, {day}: {text}" for day, text in sorted(found)]

    def approve(self, *drafts: Draft) -> None:
        if drafts:
            self.drafts += drafts
            self.index = self.index.plus(*(draft.change for draft in drafts))


def backtest(
    index: Index, to: date, *, decided_to: date | None = None, progress: Progress | None = None
) -> Run:
    """Run one index from its base date.

    Up to `decided_to`, the index's own changes are all that was decided, and the rules add none.
    """
    if to < index.definition.base_date:
        raise CannotCalculate(f"{index.code} starts on {index.definition.base_date}, after {to}.")
    run, decided_to = Run(index, [base_close(index)]), decided_to or date.min
    reviews, start = review_dates(index, date.min, to), index.definition.base_date
    # The data of a review that was decided before a hand-over need not be at hand.
    supplied = {change.key for change in index.changes if change.ranking is None}
    cut_offs = {
        index.calendar.after(max(dates.cut_off, start)): dates
        for dates in reviews
        if dates.cut_off >= start or Cause.REVIEW.key(dates.name) not in supplied
    }
    effective = {dates.effective: dates for dates in reviews}
    watched = {*watched_days(index, to), *cut_offs, *effective}
    has_events = any(rules.events != Events() for _, rules in index.definition.rulebooks)
    if has_events or index.changes:
        watched.update(map(index.calendar.after, effective))
        watched.update(index.calendar.after(approval_day(index, dates)) for dates in reviews)
    if decided_to > date.min:
        watched.add(index.calendar.after(decided_to))

    def report(reached: date) -> None:
        if progress:
            progress(index.code, (reached - start).days, (to - start).days)

    report(start)
    day, base = start, run.closes[0]
    calculator = Calculator(index, base.position, to, base.market_value)
    stops = sorted(watched)
    waiting: dict[ReviewDates, Draft] = {}
    while (at := bisect_right(stops, day)) < len(stops) and index.calendar.before(stops[at]) <= to:
        day = stops[at]
        report(min(day, to))
        run.closes += calculator.advance(run.index, day - DAY)
        position = run.closes[-1].position
        if dates := cut_offs.get(day):
            # After a change of rules, one review can overlap another.
            run.approve(*waiting.values())
            waiting.clear()
            held = position.basket.holdings
            review = draft_review(
                run.index, held, name=dates.name, cut_off=dates.cut_off, effective=dates.effective
            )
            run.reviews.append((dates, review))
            if dates.effective > decided_to and not _has(run.index, review):
                waiting[dates] = review
        run.approve(*(waiting.pop(it) for it in list(waiting) if approval_day(index, it) < day))
        if not decided_to < day <= to:
            continue
        drafts = due_changes(run.index, position, day)
        run.approve(*drafts)
        if drafts:  # one change can call for another on the next day
            watched.add(index.calendar.after(day))
            stops = sorted(watched)
        if dates := effective.get(day):
            capping = draft_review_capping(run.index, position, dates)
            if capping and not _has(run.index, capping):
                run.approve(capping)
    run.closes += calculator.advance(run.index, to)
    run.approve(*waiting.values())
    report(to)
    return run


def approval_day(index: Index, review: ReviewDates) -> date:
    """The review governs the changes that are effective after this day."""
    if index.has(Fault.EARLY_APPROVAL):
        return review.cut_off
    return max(review.cut_off, index.calendar.before(review.effective, APPROVED_DAYS_BEFORE))


def _has(index: Index, draft: Draft) -> bool:
    return any(change.key == draft.change.key for change in index.changes)


def watched_days(index: Index, to: date) -> set[date]:
    """The calculation days on which an event could fall due. On others the rules need not run."""
    market, base = index.market, index.definition.base_date
    events = [rules.events for _, rules in index.definition.rulebooks if not rules.is_manual]
    if not events:
        return set()
    if any(rules.capping and rules.capping.trigger for _, rules in index.definition.rulebooks):
        return set(index.calendar.between(base, to))
    waits = {0}
    for rule in events:
        if rule.suspension:
            waits |= {
                rule.suspension.removed_on_day - 1,
                (rule.suspension.extended_to_day or 1) - 1,
            }
        if rule.surveillance:
            waits.add(rule.surveillance.removed_on_day - 1)
    days = {base + DAY, *(day for day, _ in index.definition.rulebooks)}
    days.update(index.source.days if index.source else ())
    days.update(day for entry in market.lists for day in (entry.start, entry.end) if day)
    days.update(day for judged in market.judgements for day in (judged.start, judged.end) if day)
    for action in market.actions:
        if action.type in (ActionType.MERGER, ActionType.SPIN_OFF) and action.ex_date <= to:
            days |= {
                action.ex_date,
                index.calendar.after(index.calendar.on_or_after(action.ex_date)),
            }
    # A free float fails no constituent between reviews. It decides only who can come in, or return.
    awaits_outsiders = any(_awaits_outsiders(rules) for _, rules in index.definition.rulebooks)
    returns = bool(index.source) or any(rule.relisting for rule in events)
    for security in market:
        days.update(security.register.days if security.register else ())
        for day, before, after in security.fact_changes():
            is_free_float = before._replace(free_float_pct=after.free_float_pct) == after
            if awaits_outsiders or (returns and security.suspensions) or not is_free_float:
                days.add(day)
            is_suspended = before.status != after.status == Status.SUSPENDED
            if is_suspended or (is_under_watch(after) and not is_under_watch(before)):
                days.update(day + wait * DAY for wait in waits)
        for rule in events:
            if rule.new_issue and (security.listed_on or date.max) <= to:
                days.update(entry_days(index, rule.new_issue, security) or ())
    return {index.calendar.on_or_after(day) for day in days if base < day <= to}


def _awaits_outsiders(rules: Rulebook) -> bool:
    """Whether one that becomes eligible can refill the reserves, or replace a demoted share."""
    reserves, segment = rules.selection.reserves, rules.screens.segment
    refills = reserves and reserves.refill_when_left is not None
    return bool(refills or (segment and segment.secondary_in))


def in_feeding_order(definitions: Iterable[Definition]) -> list[Definition]:
    """Each index after the one that feeds it."""
    by_code = {definition.code: definition for definition in definitions}
    for definition in by_code.values():
        if definition.source_index and definition.source_index not in by_code:
            missing = definition.source_index
            raise CannotCalculate(f"{definition.code} is fed by {missing}, which is not an index.")
    sources = {code: filter(None, [it.source_index]) for code, it in by_code.items()}
    try:
        return [by_code[code] for code in TopologicalSorter(sources).static_order()]
    except CycleError as error:
        raise CannotCalculate(f"Indices feed each other: {', '.join(error.args[1])}.") from None


def backtest_all(
    definitions: Iterable[Definition],
    market: Market,
    changes: Mapping[str, Sequence[Change]],
    *,
    to: date | None = None,
    decided_to: Mapping[str, date] | None = None,
    progress: Progress | None = None,
) -> dict[str, Run]:
    """Run several indices, by default to the last price. Both mappings are by index code."""
    to = to or market.last_price_day
    if to is None:
        raise CannotCalculate("There are no prices.")
    runs: dict[str, Run] = {}
    for definition in in_feeding_order(definitions):
        code = definition.code
        source = runs[definition.source_index].as_source() if definition.source_index else None
        index = Index(definition, market, changes.get(code, ()), source)
        last = min(to, definition.last_date or to)
        runs[code] = backtest(
            index, last, decided_to=(decided_to or {}).get(code), progress=progress
        )
    return runs
