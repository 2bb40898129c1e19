"""Explaining a break from the other calculator's constituent file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.engine import index as engine
from indexadmin.engine.actions import Action, ActionType
from indexadmin.engine.arithmetic import ZERO, divide, exact, plain
from indexadmin.engine.calendars import DAY
from indexadmin.engine.handover import Gap
from indexadmin.engine.variants import PRICE, TOTAL_RETURN
from indexadmin.errors import Refused
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, Index
from indexadmin.indices.queries.divisors import divisor_changes
from indexadmin.indices.queries.legacy import gaps as gaps_of
from indexadmin.lifecycle.attribution import BASIS_POINTS, BreakCause, Line, Part, attribute
from indexadmin.lifecycle.breaks import Break
from indexadmin.lifecycle.their_file import TheirClose, read_their_close
from indexadmin.tables.options import Options
from indexadmin.tables.sources import Source

CAUSES = {
    BreakCause.PRICE: gettext_lazy("Price"),
    BreakCause.RATE: gettext_lazy("Exchange rate"),
    BreakCause.SHARES: gettext_lazy("Share count"),
    BreakCause.FREE_FLOAT: gettext_lazy("Free float"),
    BreakCause.CAPPING_FACTOR: gettext_lazy("Capping factor"),
    BreakCause.MEMBERSHIP: gettext_lazy("Membership"),
    BreakCause.ACTION: gettext_lazy("Corporate action"),
    BreakCause.DIVIDEND: gettext_lazy("Dividend"),
    BreakCause.DIVISOR: gettext_lazy("Divisor"),
    BreakCause.CARRIED: gettext_lazy("Carried from earlier days"),
    BreakCause.REST: gettext_lazy("Not explained by the file"),
}
# A part below this is folded into the rest: a level given to two decimals is no more exact.
_NOISE_BP = Decimal("0.005")
# How nearly an action of ours must account for a difference to be named as its cause.
_NEARLY = Decimal("0.05")
_ORDINARY = (ActionType.DIVIDEND, ActionType.DIVIDEND_REVERSAL)


@dataclass(frozen=True)
class _Sides:
    close: Close
    bound: engine.Index
    ours: Mapping[str, Line]
    theirs: TheirClose
    previous: date  # the day that was compared before this one

    def actions(self, security: str) -> list[Action]:
        """Ours, since the day compared before."""
        known = self.bound.market[security].actions if security in self.bound.market else ()
        return [it for it in known if self.previous < it.ex_date <= self.close.day]

    def code(self, security: str) -> str:
        market = self.bound.market
        return market[security].code(self.close.day) if security in market else security[1:]


@exact
def explain(index: Index, gap: Gap, source: Source, options: Options) -> list[Part]:
    """The parts of a break on its first day, largest first. They add up to the whole of it."""
    close, whole = indices.close_on(index, gap.day), gap.bp
    if close is None or whole is None:
        raise Refused(_("We have no such level that day, so no file can explain it. Say why."))
    gaps = {(it.day, it.currency, it.variant): it for it in gaps_of(index) if it.ours}
    previous = max((day for day, *_series in gaps if day < gap.day), default=index.first_day)
    bound = indices.bind(index, since=previous, watermarks=close.watermarks)
    ours = {
        str(it.security.pk): Line(*(Decimal(getattr(it, name)) for name in Line._fields))
        for it in indices.constituents(close)
    }
    theirs = read_their_close(source, options, close, bound, ours)
    sides = _Sides(close, bound, ours, theirs, previous)

    price = gaps.get((gap.day, index.currency, PRICE))
    parts = list(_named(sides, _of_the_price(sides, price)))
    if gap != price:
        before = [
            gaps.get((previous, *series))
            for series in ((gap.currency, gap.variant), (index.currency, PRICE))
        ]
        own, of_price = (it.bp if it else None for it in before)
        if own is not None and of_price is not None:
            parts.append(Part(BreakCause.CARRIED, own - of_price))
        parts += _beyond_the_price(sides, gap, whole - sum(it.bp for it in parts))
    parts = [it for it in parts if abs(it.bp) >= _NOISE_BP and it.cause != BreakCause.REST]
    if abs(rest := whole - sum(it.bp for it in parts)) >= _NOISE_BP:
        parts.append(Part(BreakCause.REST, rest, detail=_rest(gap, price)))
    named = (it._replace(security=it.security and sides.code(it.security)) for it in parts)
    return sorted(named, key=lambda it: -abs(it.bp))


def in_brief(found: Break) -> str:
    """A person's account of a break, and its largest causes."""
    if found.explanation is None:
        return ""
    causes = [
        f"{CAUSES[it.cause]}{', ' if it.security else ''}{it.security}: {plain(it.bp, 2)} bp."
        for it in found.explanation.parts[:3]
    ]
    return " ".join([*causes, found.explanation.event.reason]).strip()


def _of_the_price(sides: _Sides, price: Gap | None) -> list[Part]:
    theirs = sides.theirs
    if price:
        level = price.theirs
    elif theirs.divisor:
        level = divide(sum((it.value for it in theirs.lines.values()), ZERO), theirs.divisor)
    else:
        raise Refused(_("Load their price level for this day, or give the file a divisor column."))
    return attribute(
        sides.ours,
        theirs.lines,
        our_divisor=sides.close.divisor,
        their_level=level,
        their_divisor=theirs.divisor,
    )


def _named(sides: _Sides, parts: list[Part]) -> Iterator[Part]:
    """With the action behind a share count or a divisor, where one accounts for it."""
    for part in parts:
        if part.cause == BreakCause.SHARES:
            yield _of_shares(sides, part)
        elif part.cause == BreakCause.DIVISOR:
            yield _of_divisor(sides, part, parts)
        elif part.cause == BreakCause.MEMBERSHIP:
            only = _("Only in our basket.") if part.ours else _("Only in their basket.")
            yield part._replace(detail=only)
        elif part.cause == BreakCause.PRICE and (actions := sides.actions(part.security)):
            yield part._replace(detail=_ours(actions))
        else:
            yield part


def _ours(actions: list[Action]) -> str:
    text = _("We have: %(action)s, ex %(day)s.")
    return " ".join(text % {"action": it.describe(), "day": it.ex_date} for it in actions)


def _of_shares(sides: _Sides, part: Part) -> Part:
    if actions := [it for it in sides.actions(part.security) if it.type not in _ORDINARY]:
        return part._replace(cause=BreakCause.ACTION, detail=_ours(actions))
    assert part.ours and part.theirs
    ratio = (Fraction(part.theirs) / Fraction(part.ours)).limit_denominator(20)
    if ratio != 1 and abs(ratio * Fraction(part.ours) - Fraction(part.theirs)) <= 1:
        text = _("They have %(new)s shares for our %(old)s, as after an action that we lack.")
        return part._replace(detail=text % {"new": ratio.numerator, "old": ratio.denominator})
    return part


def _of_divisor(sides: _Sides, part: Part, parts: list[Part]) -> Part:
    close = sides.close
    changes = divisor_changes(close.index).filter(
        close__day__range=(sides.previous + DAY, close.day)
    )
    for change in changes:
        moved = divide(change.divisor_before * BASIS_POINTS, change.divisor_after) - BASIS_POINTS
        if abs(moved - part.bp) <= abs(part.bp) * _NEARLY:
            causes = " ".join(it["text"] for it in change.causes)
            securities = {it["security"] for it in change.causes}
            security = securities.pop() if len(securities) == 1 else ""
            return part._replace(
                cause=BreakCause.ACTION
                if security and sides.actions(security)
                else BreakCause.DIVISOR,
                security=security,
                detail=_("Our divisor moved, and theirs did not: %s") % causes,
            )
    held = sum((it.bp for it in parts if it.security and it.cause not in Line._fields[:2]), ZERO)
    if held * part.bp < 0 and abs(held) >= _NOISE_BP:
        text = _(
            "It offsets the holdings that differ, as when one side has made a change that the "
            "other has not. Together they come to %s bp."
        )
        return part._replace(detail=text % plain(held + part.bp, 2))
    if sides.theirs.divisor is None:
        return part._replace(detail=_("Theirs is the one that gives their level from their file."))
    return part


def _beyond_the_price(sides: _Sides, gap: Gap, left: Decimal) -> Iterator[Part]:
    """What a total return series adds to its price index: the dividends that went ex."""
    if gap.variant != TOTAL_RETURN:
        return
    ours: dict[str, Decimal] = {}
    for security in sides.ours:
        for action in sides.actions(security):
            if action.type == ActionType.DIVIDEND and action.amount:
                ours[security] = ours.get(security, ZERO) + action.amount

    # A dividend is reinvested at the last close's level, less the dividends.
    close = sides.close
    last = indices.close_on(close.index, close.day - DAY) or close
    ex_dividend = (last.level - close.xd) * close.divisor

    def part(security: str, theirs: Decimal) -> Part:
        amount, line = ours.get(security, ZERO), sides.ours[security]
        paid = line._replace(price=amount - theirs).value
        bp = divide(paid * BASIS_POINTS, ex_dividend)
        return Part(
            BreakCause.DIVIDEND, bp, security, amount, theirs, _ours(sides.actions(security))
        )

    if (given := sides.theirs.dividends) is not None:
        yield from (part(it, given.get(it, ZERO)) for it in sides.ours)
        return
    fitting = [
        it for it in (part(name, ZERO) for name in ours) if abs(it.bp - left) <= left * _NEARLY
    ]
    if len(fitting) == 1:
        text = _("%s The difference is its size, so they may lack it.") % fitting[0].detail
        yield fitting[0]._replace(theirs=None, detail=text)


def _rest(gap: Gap, price: Gap | None) -> str:
    if gap == price:
        return _("Rounding, or their file does not give their own level.")
    if gap.variant == PRICE:
        return _("The rate at which the level is converted into %s.") % gap.currency
    return _("Dividends, their tax or their reinvestment. A dividend column would tell which.")
