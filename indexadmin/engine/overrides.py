"""Changes that people draw up themselves, checked and explained as the rules' own are."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from indexadmin.engine.arithmetic import as_percent, exact
from indexadmin.engine.baskets import Position
from indexadmin.engine.capping import weigh_after
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.events.joiners import make_reserves, with_recapping
from indexadmin.engine.events.leavers import leave
from indexadmin.engine.events.projection import Moves, Projection
from indexadmin.engine.events.relistings import reinstate
from indexadmin.engine.free_float import weighting
from indexadmin.engine.index import Index
from indexadmin.engine.opening import open_day
from indexadmin.engine.ranking import Ranking
from indexadmin.engine.rebuild import project
from indexadmin.engine.securities import Status
from indexadmin.engine.words import Reason, Words, has, joined, without
from indexadmin.errors import Refused

_BY_DECISION = Reason("decided")


@dataclass(frozen=True)
class Override:
    """What a person asks for. Free floats are factors, and `prices` are removal prices."""

    add: tuple[str, ...] = ()
    remove: tuple[str, ...] = ()
    prices: Mapping[str, Decimal] = field(default_factory=dict)
    free_floats: Mapping[str, Decimal] = field(default_factory=dict)
    shares: Mapping[str, int] = field(default_factory=dict)
    capping: Mapping[str, Decimal] = field(default_factory=dict)
    replace: bool = False  # the rules choose who fills each leaver's place
    recap: bool = False  # at the last close

    @property
    def kind(self) -> ChangeKind:
        """Only what no rule book provides for is an exception."""
        if self.add or self.capping or (self.remove and not self.replace):
            return ChangeKind.EXCEPTION
        if self.remove:
            return ChangeKind.REMOVAL
        return ChangeKind.WEIGHTS if self.free_floats or self.shares else ChangeKind.RECAPPING


def _check(index: Index, override: Override, members: set[str], day: date) -> None:
    if replace(override, replace=False) == Override():
        raise Refused("The change is empty: name a security, a figure or a recapping.")
    if override.recap and index.rules(day).capping is None:
        raise Refused(f"{index.code} is not capped.")
    after = members - set(override.remove) | set(override.add)
    named = [*override.add, *override.remove]
    figures = [*override.free_floats, *override.shares, *override.capping]
    factors = [*override.free_floats.items(), *override.capping.items()]
    delisted = [n for n in override.add if index.market[n].facts(day).status == Status.DELISTED]
    for names, problem in (
        ([n for n in override.add if n in members], "is a constituent already"),
        (delisted, "is delisted"),
        ([n for n in named if named.count(n) > 1], "is named twice"),
        ([n for n in override.remove if n not in members], "is not a constituent"),
        ([n for n in figures if n not in after], "would not be a constituent"),
        ([n for n in override.prices if n not in override.remove], "has a price, but stays"),
        ([n for n, price in override.prices.items() if price < 0], "has a negative price"),
        ([n for n, count in override.shares.items() if count < 1], "needs 1 share or more"),
        ([n for n, value in factors if not 0 < value <= 1], "needs a factor above 0 and up to 1"),
    ):
        if names:
            raise Refused(f"{index.market[names[0]].code(day)} {problem}.")


def _free_float(
    index: Index, name: str, override: Override, day: date, held: Decimal | None = None
) -> Decimal:
    factor = override.free_floats.get(name, weighting(index, name, day, held).factor)
    if factor is None:
        raise Refused(f"{index.market[name].code(day)} has no free float: give one.")
    return factor


@exact
def draft_override(
    index: Index,
    position: Position,
    effective: date,
    override: Override,
    *,
    key: str,
    kind: ChangeKind | None = None,
    new_reserves_apply: bool = True,
) -> Draft:
    """`kind` is given where this takes the place of a change that the rules drafted."""
    if effective <= position.day:
        raise Refused(f"A change must take effect after the close of {position.day}.")
    kind = kind or override.kind
    projection = Projection(index, position, effective, new_reserves_apply=new_reserves_apply)
    moves = projection.moves()
    if kind in (ChangeKind.AMENDMENT, ChangeKind.CAPPING) and projection.pending:
        moves.members = set(projection.pending.members)
    if kind == ChangeKind.DEMERGER:
        moves.guests.clear()
    _check(index, override, moves.members | set(projection.basket.vacancies), effective)
    for name in override.add:
        line = replace(
            projection.line(name), free_float=_free_float(index, name, override, effective)
        )
        if failure := projection.bar(name, moves.members):
            warning = Reason("warning.not_eligible", code=line.code)
            moves.warnings.append(joined(warning, failure.reason))
        why: Words = _BY_DECISION
        if kind == ChangeKind.RELISTING:
            reinstate(projection, moves, line)
            line.free_float = override.free_floats.get(name, line.free_float)
        if name in moves.prices:
            why = joined(why, Reason("decided.reinstated", price=moves.prices[name]))
        moves.decide(line, Decision.ADD, "", why)
    for name in override.remove:
        price = override.prices.get(name)
        leave(projection, moves, name, "", _BY_DECISION, price, replaced=override.replace)
    if kind != ChangeKind.AMENDMENT:
        make_reserves(projection, moves, _displaced(projection, moves, override))
    _explain_figures(projection, moves, override)
    size = projection.rules.selection.size
    if (
        size
        and not projection.rules.selection.by_country
        and (over := projection.surplus(moves, ""))
        and not (projection.rules.selection.minimum_size or size) <= size + over <= size
    ):
        moves.warnings.append(Reason("warning.size", count=size + over, size=size))

    codes = tuple(line.code for line in moves.lines)
    title = Reason("title.change", codes=codes) if codes else Reason("title.recapping")
    draft = projection.draft(kind, key, title, "", moves)
    change = replace(
        draft.change,
        free_floats=override.free_floats,
        shares={**moves.shares, **override.shares},
        capping={**moves.capping, **override.capping},
    )
    draft = replace(draft, change=change)
    if override.recap:
        draft = with_recapping(projection, draft, position.day)
    _prove(index, position, draft.change)
    return draft


def _displaced(projection: Projection, moves: Moves, override: Override) -> list[Line]:
    """Those who are still eligible, and leave only to make room for a chosen joiner."""
    groups = {projection.line(name).group for name in override.add}
    leavers = (line for line in moves.named(Decision.DELETE) if line.group in groups)
    return [line for line in leavers if not projection.bar(line.security, moves.members)]


def _explain_figures(projection: Projection, moves: Moves, override: Override) -> None:
    for name in {**override.free_floats, **override.shares, **override.capping}:
        if name in override.add:
            continue
        line, held, parts = projection.line(name), projection.basket.holdings.get(name), []
        line.free_float_before = held.free_float if held else None
        if name in override.free_floats:
            line.free_float = override.free_floats[name]
            parts.append(Reason("decided.free_float", pct=as_percent(line.free_float)))
        if name in override.shares:
            line.shares = override.shares[name]
            parts.append(Reason("decided.shares", count=Decimal(line.shares)))
        if name in override.capping:
            line.capping_factor = override.capping[name]
            parts.append(Reason("decided.capping", factor=line.capping_factor))
        moves.decide(line, Decision.KEEP, "", Reason("decided.figures", figures=tuple(parts)))


def _prove(index: Index, position: Position, change: Change) -> None:
    """Refuse now what could not be calculated on its day."""
    index, eve = index.plus(change), index.calendar.before(change.effective)
    basket = project(index, position.basket, position.day, eve)
    open_day(index, position._replace(day=eve, basket=basket), index.calendar.after(eve))


@exact
def draft_basket(index: Index, position: Position, change: Change) -> Draft:
    """Explain a supplied basket against the one that it replaces."""
    _prove(index, position, change)
    projection = Projection(index, position, change.effective)
    held, members, lines = projection.basket.holdings, change.members or {}, []
    for name in {**members, **held}:
        line = projection.line(name)
        line.free_float_before = held[name].free_float if name in held else None
        line.decision, line.reason = Decision.DELETE, Reason("decided.not_in_basket")
        if name in members:
            line.decision = Decision.KEEP if name in held else Decision.ADD
            line.reason = Reason("decided.in_basket")
            line.shares, line.free_float = change.shares[name], members[name]
            line.capping_factor = change.capping[name]
        elif (price := projection.removal_price(name)) is not None:
            line.price, line.reason = price, joined(line.reason, Reason("leave.at", price=price))
        lines.append(line)
    title = Reason("title.basket", day=change.effective)
    return Draft(change, title, "", sorted(lines, key=lambda it: it.code))


@exact
def override_review(index: Index, review: Draft, override: Override) -> Draft:
    """Alter a review's membership or free floats. Its `add` notes who is in by decision."""
    change = review.change
    members, day = dict(change.members or {}), change.cut_off or change.effective
    if override.prices or override.shares or override.capping or override.recap:
        raise Refused("A review can be overridden only in its membership and its free floats.")
    _check(index, override, set(members), day)
    lines = {
        it.security: replace(it, reason=without(it.reason, "rank.reserve")) for it in review.lines
    }
    joiners, ranking = (*override.add, *_successors(review, override)), Ranking(index, day)
    for name in (*joiners, *override.remove, *override.free_floats):
        line = lines.setdefault(name, ranking.line(index.market[name], valued=False))
        if line.full_value is None:
            ranking.value(line)
        was_held = line.decision in (Decision.KEEP, Decision.DELETE)
        if not has(line.reason, "decided.exception"):
            by_the_rules = line.reason or Reason("decided.outside_rules")
            line.reason = Reason("decided.exception", reason=by_the_rules)
        line.clause = index.rules(day).approval.exception_clause
        if name in override.remove:
            del members[name]
            line.decision = Decision.DELETE if was_held else Decision.NONE
            line.free_float = None
        else:
            line.free_float = _free_float(index, name, override, day, line.free_float_before)
            members[name] = line.free_float
            line.decision = Decision.KEEP if was_held else Decision.ADD
    rule, places = index.rules(day).selection.reserves, Counter[str]()
    for line in lines.values():
        line.reserve_rank = None
        if rule and _is_in_waiting(line) and places[line.group] < rule.size:
            places[line.group] += 1
            line.reserve_rank = places[line.group]
            line.reason = joined(line.reason, Reason("rank.reserve", place=line.reserve_rank))
    weigh_after(index, index.rules(day).capping, lines.values(), day)
    reserves = tuple(name for name, line in lines.items() if line.reserve_rank)
    warnings, size = list(review.warnings), len(change.members or ())
    if len(members) != size:
        warnings.append(Reason("warning.override_size", count=len(members), size=size))
    change = replace(
        change,
        members=members,
        add={name: members[name] for name in (*change.add, *override.add) if name in members},
        reserves=None if change.reserves is None else reserves,
    )
    return replace(review, change=change, lines=list(lines.values()), warnings=warnings)


def _is_in_waiting(line: Line) -> bool:
    """Eligible and outside, but not because someone decided to keep it out."""
    return bool(line.rank) and not line.is_member and not has(line.reason, "decided.exception")


def _successors(review: Draft, override: Override) -> list[str]:
    """The highest outsiders, for the places that an override empties and does not fill."""
    if not override.replace:
        return []
    group = {line.security: line.group for line in review.lines}
    empty = Counter(group[name] for name in override.remove)
    empty.subtract(group.get(name, "") for name in override.add)
    chosen = []
    for line in review.lines:
        if empty[line.group] > 0 and _is_in_waiting(line) and line.security not in override.add:
            empty[line.group] -= 1
            chosen.append(line.security)
    return chosen
