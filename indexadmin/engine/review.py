"""A periodic review: screen, rank, select and weight, on the data of one cut-off."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date

from indexadmin.engine.arithmetic import ONE, ZERO, divide, exact, plain
from indexadmin.engine.baskets import Holding
from indexadmin.engine.calendars import MONTHS, in_words
from indexadmin.engine.capping import capping_factors
from indexadmin.engine.changes import Change, ChangeKind, amended
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.free_float import weighting
from indexadmin.engine.history import Security
from indexadmin.engine.index import Index
from indexadmin.engine.ranking import Ranking
from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.screens import Failure, Screening
from indexadmin.engine.securities import Status
from indexadmin.engine.selection import select


@exact
def draft_review(
    index: Index, held: Mapping[str, Holding], *, name: str, cut_off: date, effective: date
) -> Draft:
    """`held` is the basket at the cut-off. Ranked securities come first, in order."""
    rules = index.rules(cut_off)
    if rules.is_manual:
        raise CannotCalculate(f"{index.code} has no reviews: its baskets are supplied.")
    held = _after_earlier_reviews(index, held, cut_off)
    screening, ranking = Screening(index, cut_off), Ranking(index, cut_off)
    eligible, excluded, warnings = _screen(screening, ranking, held)
    eligible = ranking.in_order(eligible)
    if rules.screens.one_line:
        eligible = _one_line_each(screening, eligible, excluded, held)

    groups: dict[str, list[Line]] = defaultdict(list)
    for line in eligible:
        groups[line.group].append(line)
    ranked: list[Line] = []
    for group in sorted(groups):
        select(rules.selection, groups[group], held, lambda it: index.market[it].exchange)
        ranked += groups[group]
    members = [line for line in ranked if line.is_member]
    if not members:
        example = f" {excluded[0].code}, for one: {excluded[0].reason}" if excluded else ""
        raise CannotCalculate(f"No security is eligible for {index.code} on {cut_off}.{example}")

    lines = ranked + sorted(excluded, key=lambda line: (line.code, line.security))
    constituents = [line for line in lines if line.security in held]
    for line in constituents:
        line.free_float_before = held[line.security].free_float
    for line in members:
        result = weighting(index, line.security, cut_off, line.free_float_before, rules.free_float)
        line.free_float, line.free_float_reason = result.factor, result.reason
    _weigh_before(constituents, held)
    weigh_after(rules, members)

    change = Change(
        effective,
        ChangeKind.REVIEW,
        f"review:{name}",
        members={line.security: line.free_float or ZERO for line in members},
        reserves=tuple(line.security for line in ranked if line.reserve_rank),
        ranking=tuple([line.security for line in ranked]),
        cut_off=cut_off,
    )
    warnings += _warnings(screening, groups, members)
    return Draft(change, _title(name), rules.selection.clause, lines, cut_off, warnings)


def _title(name: str) -> str:
    """A scheduled review is named for its month, as 2026-06."""
    if month := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", name):
        return f"{MONTHS[int(month[2])]} {month[1]} review"
    return f"Review of {name}"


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


def _screen(
    screening: Screening, ranking: Ranking, held: Mapping[str, Holding]
) -> tuple[list[Line], list[Line], list[str]]:
    index, day, rules = screening.index, screening.day, screening.rules
    eligible, excluded, warnings = [], [], []
    counts_trades = rules.screens.liquidity is not None
    for security in _universe(screening, held):
        is_held = security.id in held
        failure = screening.failure(security, joining=not is_held)
        line = ranking.line(security, valued=False)
        if is_held and line.shares is None:
            line.shares = held[security.id].shares
        if counts_trades:
            line.days_traded, line.trading_days = screening.liquidity(security)
        has_gap = line.price is None or line.shares is None or line.free_float_pct is None
        if failure is None and has_gap and (failure := _lacks_data(index, rules, line, day)):
            warnings.append(f"{line.code} is left out for lack of data. {failure.reason}")
        if failure is None or is_held or line.currency == index.definition.currency:
            ranking.value(line)
        if failure is None:
            eligible.append(line)
        else:
            excluded.append(_excluded(line, held, failure.clause, failure.reason))
    return eligible, excluded, warnings


def _universe(screening: Screening, held: Mapping[str, Holding]) -> list[Security]:
    """An outsider on another exchange, or not yet listed, is no part of the review."""
    rule, day = screening.rules.screens.exchange, screening.day
    allowed = ("", *rule.allowed) if rule else ()
    return [
        it
        for it in screening.market
        if it.id in held
        or ((not rule or it.facts(day).exchange in allowed) and (it.listed_on or day) <= day)
    ]


def _lacks_data(index: Index, rules: Rulebook, line: Line, day: date) -> Failure | None:
    if line.price is None:
        return Failure("data", rules.selection.clause, f"It has no price by {in_words(day)}.")
    if line.shares is None:
        return Failure("data", rules.selection.clause, "No share count is recorded.")
    if line.free_float_pct is None and weighting(index, line.security, day).factor is None:
        return Failure("data", rules.free_float.clause, "No free float is recorded.")
    return None


def _excluded(line: Line, held: Mapping[str, Holding], clause: str, reason: str) -> Line:
    line.decision = Decision.DELETE if line.security in held else Decision.NONE
    line.clause, line.reason = clause, reason
    return line


def _one_line_each(
    screening: Screening, ranked: list[Line], excluded: list[Line], held: Mapping[str, Holding]
) -> list[Line]:
    rule = screening.rules.screens.one_line
    largest: dict[str, Line] = {}
    for line in sorted(ranked, key=lambda line: -(line.full_value or ZERO)):
        issuer = screening.market[line.security].facts(screening.day).issuer
        if (first := largest.setdefault(issuer, line)) is not line:
            reason = f"One line a company is taken, and {first.code} is its largest."
            excluded.append(_excluded(line, held, rule.clause if rule else "", reason))
    kept = {line.security for line in largest.values()}
    return [line for line in ranked if line.security in kept]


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


def weigh_after(rules: Rulebook, lines: Collection[Line]) -> None:
    """Weights at the cut-off's prices, as a guide: the capping itself is a later step."""
    values = {
        line.security: line.full_value * (line.free_float or ZERO)
        for line in lines
        if line.is_member and line.full_value is not None
    }
    factors = capping_factors(values, rules.capping).factors if rules.capping else {}
    values = {name: value * factors.get(name, ONE) for name, value in values.items()}
    whole = sum(values.values())
    for line in lines:
        is_weighed = whole and line.security in values
        line.weight_after = divide(values[line.security], whole) if is_weighed else None


def _warnings(
    screening: Screening, groups: Mapping[str, list[Line]], members: list[Line]
) -> list[str]:
    rules, warnings = screening.rules, []
    size, liquidity = rules.selection.size, rules.screens.liquidity
    expected = set(groups)
    if rules.selection.per == "country" and rules.screens.country:
        expected.update(rules.screens.country.allowed)
    for group in sorted(expected):
        if size and (count := len(groups.get(group, ()))) < size:
            where = f" in {group}" if group else ""
            warnings.append(f"The index runs short{where}: {count} are eligible for {size} places.")
    if liquidity and (minimum := screening.liquidity_minimum()) != liquidity.minimum_pct:
        warnings.append(
            f"The liquidity threshold is lowered from {plain(liquidity.minimum_pct)}% to "
            f"{plain(minimum)}% for all securities at this review."
        )
    if rules.capping and len(members) * rules.capping.limit_pct < 100:
        warnings.append(
            f"{len(members)} constituents cannot meet a cap of {plain(rules.capping.limit_pct)}%: "
            "the capping will need an exception, which gives equal weights."
        )
    floor = rules.screens.free_float
    for line in members:
        if floor and (line.free_float_pct or ZERO) < floor.minimum_pct:
            clause = floor.exemption_clause
            warnings.append(f"{line.code} has a restructuring exemption ({clause}).")
        if screening.market[line.security].facts(screening.day).status == Status.SUSPENDED:
            warnings.append(f"{line.code} is suspended, and is ranked at its last price.")
    return warnings
