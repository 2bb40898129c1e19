"""A periodic review: screen, rank, select and weight, on the data of one cut-off."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from itertools import chain

from indexadmin.engine.arithmetic import ZERO, divide, exact
from indexadmin.engine.baskets import Holding
from indexadmin.engine.capping import foreseen, weigh_after
from indexadmin.engine.changes import Change, ChangeKind, amended
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.faults import Fault
from indexadmin.engine.free_float import weighting
from indexadmin.engine.handover import TakenOver
from indexadmin.engine.history import Security
from indexadmin.engine.index import Index
from indexadmin.engine.keys import Cause
from indexadmin.engine.ranking import Candidate, Ranking
from indexadmin.engine.rulebook.measures import Window
from indexadmin.engine.rulebook.reviews import Selection
from indexadmin.engine.screens import DATA, MEASURED, NO_SECTOR, Failure, Screening
from indexadmin.engine.securities import Status
from indexadmin.engine.selection import Choice
from indexadmin.engine.weights_review import reweighted
from indexadmin.engine.words import Reason, Words, joined, named


@exact
def draft_review(
    index: Index, held: Mapping[str, Holding], *, name: str, cut_off: date, effective: date
) -> Draft:
    """`held` is the basket at the cut-off. Ranked securities come first, in order."""
    rules = index.rules(cut_off)
    if rules.is_manual:
        raise CannotCalculate(f"{index.code} has no reviews: its baskets are supplied.")
    held = _without_guests(index, held, cut_off)
    held = _after_earlier_reviews(index, held, cut_off)
    is_straddling = cut_off < index.definition.base_date and isinstance(index.definition, TakenOver)
    try:
        if rules.sets_only_weights(name, cut_off):
            return _of_weights(index, held, name, cut_off, effective)
        review = _Review(index, held, cut_off, rules.selection_at(name, cut_off))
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
        warnings.insert(0, Reason("warning.start_basket"))
    return Draft(change, _title(name), clause, review.lines(), cut_off, warnings)


def _of_weights(
    index: Index, held: Mapping[str, Holding], name: str, cut_off: date, effective: date
) -> Draft:
    rules, lines = index.rules(cut_off), reweighted(index, held, cut_off)
    _weigh_before(lines, held)
    weigh_after(index, rules.capping, lines, cut_off)
    members = {line.security: line.free_float or ZERO for line in lines}
    key = Cause.REVIEW.key(name)
    change = Change(effective, ChangeKind.REVIEW, key, members=members, cut_off=cut_off)
    warnings = foreseen(index, rules.capping, members, cut_off) if rules.capping and held else []
    clause = rules.schedule.clause if rules.schedule else ""
    title = Reason("title.weights_review", review=_title(name))
    return Draft(change, title, clause, lines, cut_off, warnings)


def _title(name: str) -> Reason:
    """A scheduled review is named for its month, as 2026-06."""
    if month := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", name):
        return Reason("title.review", month=named("month", int(month[2])), year=month[1])
    return Reason("title.named_review", name=name)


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
    def __init__(
        self, index: Index, held: Mapping[str, Holding], day: date, selection: Selection
    ) -> None:
        self.index, self.held, self.day, self.rules = index, held, day, index.rules(day)
        self.screening = Screening(index, day, held=held)
        self.ranking, self.is_measured = self.screening.ranking, bool(self.rules.terms)
        self.excluded: list[tuple[Candidate, Failure]] = []
        self.admitted: dict[str, Failure] = {}  # to make up the minimum, though they fail
        eligible = self._in_order(self._screen())
        if rule := self.rules.screens.one_line:
            eligible = self._one_line_each(eligible, rule.clause)
            if self.ranking.measure.is_score:
                eligible = self._in_order(eligible)
        if selection.minimum_size:
            eligible = self._made_up(eligible, selection.minimum_size)
        # Only a running index can be left empty, and never for want of data.
        lacks_data = any(failure.screen == DATA for _, failure in self.excluded)
        may_be_empty = day > index.definition.base_date and not lacks_data
        if not eligible and (not may_be_empty or index.has(Fault.EMPTY_INDEX)):
            first = [f" {it.code}, for one: {failure.reason}" for it, failure in self.excluded[:1]]
            raise CannotCalculate(
                f"No security is eligible for {index.code} on {day}.{''.join(first)}"
            )
        self.groups = self._grouped(eligible)
        self.choices = {
            group: Choice(
                selection,
                [it.security for it in ranked],
                held,
                lambda name: index.market[name].exchange,
                group,
                lambda name: index.market[name].facts(day).icb,
            )
            for group, ranked in self.groups.items()
        }
        self.weightings = {
            name: weighting(index, name, day, self._held_factor(name), self.rules.free_float)
            for choice in self.choices.values()
            for name in filter(choice.members.__contains__, choice.ranked)
        }

    def _in_order(self, candidates: list[Candidate]) -> list[Candidate]:
        self.ranking.share_among(candidates)
        return self.ranking.in_order(candidates)

    def _made_up(self, eligible: list[Candidate], fewest: int) -> list[Candidate]:
        """Add the highest of those that fail only a measured screen, until there are enough."""
        limit, one_line = self.rules.selection.sector_limit, self.rules.screens.one_line

        def places(candidates: list[Candidate]) -> int:
            if limit is None:
                return len(candidates)
            sectors = Counter(limit.sector(it.facts.icb) for it in candidates)
            return sum(min(count, limit.count) for count in sectors.values())

        if places(eligible) >= fewest:
            return eligible
        failures = {it.security: why for it, why in self.excluded if why.screen in MEASURED}
        spare = [it for it, _ in self.excluded if it.security in failures]
        for it in spare:
            self.ranking.value(it)
        spare = [it for it in spare if not (self._lacks_data(it) or self._lacks_figures(it))]
        taken = list(eligible)
        for it in self._in_order([*eligible, *spare]):
            is_second = one_line and any(it.facts.issuer == one.facts.issuer for one in taken)
            is_open = it.security in failures and not is_second
            if is_open and places(taken) < places([*taken, it]) <= fewest:
                taken.append(it)
                self.admitted[it.security] = failures[it.security]
        self.excluded = [pair for pair in self.excluded if pair[0].security not in self.admitted]
        return self._in_order(taken)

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
        failures = self.screening.failures(universe)
        needs_figures = self.is_measured or self.rules.selection.sector_limit
        for it in self.ranking.candidates(universe):
            failure = failures.get(it.security)
            if it.full_value is None or it.facts.free_float_pct is None:
                if it.shares is None and it.security in held:
                    it.shares = held[it.security].shares
                failure = failure or self._lacks_data(it)
                if failure is None or it.security in held:  # no rate is demanded for the rest
                    self.ranking.value(it)
            if needs_figures and not failure:
                # A constituent that is counted at its basket's shares is measured only here.
                failure = self._lacks_figures(it) or self.screening.on_figures(it, skip="rank")
            if failure:
                self.excluded.append((it, failure))
            else:
                eligible.append(it)
        return eligible

    def _lacks_data(self, it: Candidate) -> Failure | None:
        clause = self.rules.selection.clause
        if it.price is None:
            return Failure(DATA, clause, Reason("lacks.price", day=self.day))
        if it.shares is None:
            return Failure(DATA, clause, Reason("lacks.shares"))
        if (
            it.free_float_pct is None
            and weighting(self.index, it.security, self.day).factor is None
        ):
            return Failure(DATA, self.rules.free_float.clause, Reason("lacks.free_float"))
        return None

    def _lacks_figures(self, it: Candidate) -> Failure | None:
        rule = self.rules.selection
        if rule.sector_limit and not it.facts.icb:
            return Failure(DATA, rule.sector_limit.clause, NO_SECTOR)
        lack = self.ranking.measuring.lacks(it, self.ranking.measure.terms)
        return Failure(DATA, rule.clause, lack) if lack else None

    def _one_line_each(self, ranked: list[Candidate], clause: str) -> list[Candidate]:
        largest: dict[str, Candidate] = {}
        for it in sorted(ranked, key=lambda it: -(it.full_value or ZERO)):
            if (first := largest.setdefault(it.facts.issuer, it)) is not it:
                reason = Reason("screen.one_line", code=first.code)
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
            for line in ranked if self.is_measured else ():
                self.ranking.explain(line)
                if failure := self.admitted.get(line.security):
                    why = Reason("rank.makes_up", size=self.rules.selection.minimum_size or 0)
                    line.reason = joined(line.reason, why, failure.reason)
            choice.explain(ranked, self.admitted)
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
        if self.is_measured and (window := self._traded_over()):
            known = self.ranking.measuring.turnovers.get((it.security, window))
            line.traded_value = known.daily if known else None
        if self.rules.screens.liquidity:
            security = self.index.market[it.security]
            line.days_traded, line.trading_days = self.screening.liquidity(security)
        return line

    def _traded_over(self) -> Window | None:
        """The window of the traded value that a line shows: the ranking's, or else a screen's."""
        return next((it.window for it in self.rules.terms if it.figure == "traded_value"), None)

    def warnings(self) -> list[Words]:
        rules, count = self.rules, len(self.weightings)
        warnings = [
            joined(Reason("warning.lacks_data", code=it.code), failure.reason)
            for it, failure in self.excluded
            if failure.screen == DATA
        ]
        warnings += self.ranking.measuring.warnings()
        size = rules.selection.minimum_size or rules.selection.size
        liquidity = rules.screens.liquidity
        expected = set(self.groups)
        if rules.selection.by_country and rules.screens.country:
            expected.update(rules.screens.country.allowed)
        for group in sorted(expected):
            if size and (found := len(self.groups.get(group, ()))) < size:
                warnings.append(
                    Reason("warning.short_in_group", group=group, count=found, size=size)
                    if group
                    else Reason("warning.short", count=found, size=size)
                )
            elif size and rules.selection.sector_limit and count < size:
                warnings.append(Reason("warning.short_by_sector", filled=count, size=size))
        if liquidity and (minimum := self.screening.liquidity_minimum) != liquidity.minimum_pct:
            usual = liquidity.minimum_pct
            warnings.append(Reason("warning.liquidity_lowered", usual=usual, lowered=minimum))
        if not count:
            warnings.append(Reason("warning.empty"))
        elif rules.capping:
            warnings += foreseen(self.index, rules.capping, self.weightings, self.day)
        floor, suspended = rules.screens.free_float, Status.SUSPENDED
        for name in self.weightings:
            facts = self.index.market[name].facts(self.day)
            if floor and (facts.free_float_pct or ZERO) < floor.minimum_pct:
                clause = floor.exemption_clause
                warnings.append(Reason("warning.exempt", code=facts.code, clause=str(clause)))
            if facts.status == suspended:
                warnings.append(Reason("warning.suspended", code=facts.code))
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
