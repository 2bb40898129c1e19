"""A periodic review: screen, rank, select and weight, on the data of one cut-off."""

import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from itertools import chain

from indexadmin.engine.arithmetic import ZERO, divide, exact, plain
from indexadmin.engine.baskets import Holding
from indexadmin.engine.calendars import MONTHS, in_words
from indexadmin.engine.capping import foreseen, weigh_after
from indexadmin.engine.changes import Change, ChangeKind, amended
from indexadmin.engine.drafts import Decision, Draft, Line, Verdict
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.faults import Fault
from indexadmin.engine.free_float import weighting
from indexadmin.engine.handover import TakenOver
from indexadmin.engine.history import Security
from indexadmin.engine.index import Index
from indexadmin.engine.keys import Cause
from indexadmin.engine.ranking import Candidate, Ranking
from indexadmin.engine.screens import Failure, Screening
from indexadmin.engine.securities import Status
from indexadmin.engine.selection import Choice

_DATA = "data"


def draft_review(
    index: Index, held: Mapping[str, Holding], *, name: str, cut_off: date, effective: date
) -> Draft:
    """`held` is the basket at the cut-off. Ranked securities come first, in order."""
    return decide_review(index, held, name=name, cut_off=cut_off, effective=effective).draft


@exact
def decide_review(
    index: Index, held: Mapping[str, Holding], *, name: str, cut_off: date, effective: date
) -> Verdict:
    if index.rules(cut_off).is_manual:
        raise CannotCalculate(f"{index.code} has no reviews: its baskets are supplied.")
    held = _without_guests(index, held, cut_off)
    is_straddling = cut_off < index.definition.base_date and isinstance(index.definition, TakenOver)
    try:
        review = _Review(index, _after_earlier_reviews(index, held, cut_off), cut_off)
    except CannotCalculate as error:
        if not is_straddling:
            raise
        raise CannotCalculate(
            f"The {name} review of {index.code} has its cut-off before the start date, and takes "
            f"effect on {effective}. Load the data of its cut-off, or supply it as already "
            f"decided, in baskets.csv or decisions.csv. {error}"
        ) from error
    change = Change(
        effective,
        ChangeKind.REVIEW,
        Cause.REVIEW.key(name),
        members={member: it.factor or ZERO for member, it in review.weightings.items()},
        reserves=tuple(chain.from_iterable(it.reserves for it in review.choices.values())),
        ranking=tuple(chain.from_iterable(it.ranked for it in review.choices.values())),
        cut_off=cut_off,
    )
    clause, warnings = review.rules.selection.clause, review.warnings()
    if is_straddling:
        warnings.insert(0, "The basket at the start date stands in for the one at the cut-off.")
    return Verdict(
        change,
        warnings,
        lambda: Draft(change, _title(name), clause, review.lines(), cut_off, warnings),
    )


def _title(name: str) -> str:
    """A scheduled review is named for its month, as 2026-06."""
    if month := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", name):
        return f"{MONTHS[int(month[2])]} {month[1]} review"
    return f"Review of {name}"


def _without_guests(index: Index, held: Mapping[str, Holding], day: date) -> Mapping[str, Holding]:
    """A share that is reinstated for that day alone, over the index's size, is an outsider."""
    returns = [c for c in index.changes if c.effective == day and c.is_one_day_return]
    size = index.rules(day).selection.size
    if not returns or size is None or index.has(Fault.ONE_DAY_SHARE):
        return held
    ranking, held = Ranking(index, day), dict(held)
    groups = {name: ranking.group(index.market[name].facts(day)) for name in held}
    for name in (name for change in reversed(returns) for name in change.add if name in groups):
        if sum(groups[other] == groups[name] for other in held) > size:
            del held[name]
    return held


def _after_earlier_reviews(
    index: Index, held: Mapping[str, Holding], cut_off: date
) -> Mapping[str, Holding]:
    """A review that is decided but not yet effective, as after a change of rules, comes first."""
    for review in index.changes:
        if review.cut_off and review.cut_off < cut_off < review.effective:
            members = amended(review, index.changes, cut_off).members or {}
            held = {
                name: Holding(index.shares(name, cut_off) or held[name].shares, free_float)
                for name, free_float in members.items()
                if name in held or index.shares(name, cut_off)
            }
    return held


class _Review:
    def __init__(self, index: Index, held: Mapping[str, Holding], day: date) -> None:
        self.index, self.held, self.day, self.rules = index, held, day, index.rules(day)
        self.screening, self.ranking = Screening(index, day), Ranking(index, day)
        self.excluded: list[tuple[Candidate, Failure]] = []
        eligible = self.ranking.in_order(self._screen())
        if rule := self.rules.screens.one_line:
            eligible = self._one_line_each(eligible, rule.clause)
        # Only a running index can be left empty, and never for want of data.
        lacks_data = any(failure.screen == _DATA for _, failure in self.excluded)
        may_be_empty = day > index.definition.base_date and not lacks_data
        if not eligible and (not may_be_empty or index.has(Fault.EMPTY_INDEX)):
            first = [f" {it.code}, for one: {failure.reason}" for it, failure in self.excluded[:1]]
            raise CannotCalculate(
                f"No security is eligible for {index.code} on {day}.{''.join(first)}"
            )
        self.groups = self._grouped(eligible)
        self.choices = {
            group: Choice(
                self.rules.selection,
                [it.security for it in ranked],
                held,
                lambda name: index.market[name].exchange,
                group,
            )
            for group, ranked in self.groups.items()
        }
        self.weightings = {
            name: weighting(index, name, day, self._held_factor(name), self.rules.free_float)
            for choice in self.choices.values()
            for name in filter(choice.members.__contains__, choice.ranked)
        }

    def _held_factor(self, name: str) -> Decimal | None:
        return self.held[name].free_float if name in self.held else None

    def _universe(self) -> list[Security]:
        """An outsider on another exchange, or not yet listed, is no part of the review."""
        rule, day, held = self.rules.screens.exchange, self.day, self.held
        allowed = ("", *rule.allowed) if rule else ()
        return [
            it
            for it in self.index.market
            if it.id in held
            or ((not rule or it.facts(day).exchange in allowed) and (it.listed_on or day) <= day)
        ]

    def _screen(self) -> list[Candidate]:
        held, universe, eligible = self.held, self._universe(), []
        failures = self.screening.failures(universe, held)
        for it in self.ranking.candidates(universe):
            failure = failures.get(it.security)
            if it.full_value is None or it.facts.free_float_pct is None:
                if it.shares is None and it.security in held:
                    it.shares = held[it.security].shares
                failure = failure or self._lacks_data(it)
                if failure is None or it.security in held:  # no rate is demanded for the rest
                    self.ranking.value(it)
            if failure:
                self.excluded.append((it, failure))
            else:
                eligible.append(it)
        return eligible

    def _lacks_data(self, it: Candidate) -> Failure | None:
        clause = self.rules.selection.clause
        if it.price is None:
            return Failure(_DATA, clause, f"It has no price by {in_words(self.day)}.")
        if it.shares is None:
            return Failure(_DATA, clause, "No share count is recorded.")
        if (
            it.free_float_pct is None
            and weighting(self.index, it.security, self.day).factor is None
        ):
            return Failure(_DATA, self.rules.free_float.clause, "No free float is recorded.")
        return None

    def _one_line_each(self, ranked: list[Candidate], clause: str) -> list[Candidate]:
        largest: dict[str, Candidate] = {}
        for it in sorted(ranked, key=lambda it: -(it.full_value or ZERO)):
            if (first := largest.setdefault(it.facts.issuer, it)) is not it:
                reason = f"One line a company is taken, and {first.code} is its largest."
                self.excluded.append((it, Failure("one_line", clause, reason)))
        return [it for it in ranked if largest[it.facts.issuer] is it]

    def _grouped(self, ranked: list[Candidate]) -> dict[str, list[Candidate]]:
        if not self.ranking.by_country:
            return {"": ranked}
        groups: dict[str, list[Candidate]] = defaultdict(list)
        for it in ranked:
            groups[self.ranking.group(it.facts)].append(it)
        return {group: groups[group] for group in sorted(groups)}

    def lines(self) -> list[Line]:
        lines: list[Line] = []
        for group, choice in self.choices.items():
            ranked = list(map(self._line, self.groups[group]))
            choice.explain(ranked)
            lines += ranked
        for it, failure in sorted(self.excluded, key=lambda pair: (pair[0].code, pair[0].security)):
            line = self._line(it)
            line.decision = Decision.DELETE if it.security in self.held else Decision.NONE
            line.clause, line.reason = failure.clause, failure.reason
            lines.append(line)
        _weigh_before([line for line in lines if line.security in self.held], self.held)
        members = [line for line in lines if line.security in self.weightings]
        weigh_after(self.index, self.rules.capping, members, self.day)
        return lines

    def _line(self, it: Candidate) -> Line:
        line = self.ranking.written(it)
        line.free_float_before = self._held_factor(it.security)
        if result := self.weightings.get(it.security):
            line.free_float, line.free_float_reason = result.factor, result.reason
        if self.rules.screens.liquidity:
            security = self.index.market[it.security]
            line.days_traded, line.trading_days = self.screening.liquidity(security)
        return line

    def warnings(self) -> list[str]:
        rules, count = self.rules, len(self.weightings)
        warnings = [
            f"{it.code} is left out for lack of data. {failure.reason}"
            for it, failure in self.excluded
            if failure.screen == _DATA
        ]
        size, liquidity = rules.selection.size, rules.screens.liquidity
        expected = set(self.groups)
        if rules.selection.by_country and rules.screens.country:
            expected.update(rules.screens.country.allowed)
        for group in sorted(expected):
            if size and (found := len(self.groups.get(group, ()))) < size:
                where = f" in {group}" if group else ""
                warnings.append(
                    f"The index runs short{where}: {found} are eligible for {size} places."
                )
        if liquidity and (minimum := self.screening.liquidity_minimum()) != liquidity.minimum_pct:
            warnings.append(
                f"The liquidity threshold is lowered from {plain(liquidity.minimum_pct)}% to "
                f"{plain(minimum)}% for all securities at this review."
            )
        if not count:
            warnings.append("No security is eligible: the index is empty, and keeps its level.")
        elif rules.capping:
            warnings += foreseen(self.index, rules.capping, self.weightings, self.day)
        floor, suspended = rules.screens.free_float, Status.SUSPENDED
        for name in self.weightings:
            facts = self.index.market[name].facts(self.day)
            if floor and (facts.free_float_pct or ZERO) < floor.minimum_pct:
                clause = floor.exemption_clause
                warnings.append(f"{facts.code} has a restructuring exemption ({clause}).")
            if facts.status == suspended:
                warnings.append(f"{facts.code} is suspended, and is ranked at its last price.")
        return warnings


def _weigh_before(lines: list[Line], held: Mapping[str, Holding]) -> None:
    values = {
        line.security: divide(line.full_value * held[line.security].index_shares, line.shares)
        for line in lines
        if line.full_value is not None and line.shares
    }
    whole = sum(values.values())
    for line in lines:
        if whole and line.security in values:
            line.weight_before = divide(values[line.security], whole)
