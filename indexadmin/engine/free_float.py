"""From an actual free float to the factor that an index applies."""

from bisect import bisect_left, bisect_right
from datetime import date
from decimal import ROUND_CEILING, Decimal
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, assert_never

from indexadmin.engine.arithmetic import HUNDRED, ONE, ZERO, brief, exact
from indexadmin.engine.index import Index
from indexadmin.engine.rulebook.reviews import FreeFloat
from indexadmin.engine.words import Reason


class Weighting(NamedTuple):
    """`factor` is None where the rule needs a free float and none is recorded."""

    factor: Decimal | None
    clause: str
    reason: Reason


_NOT_APPLIED = Reason("float.not_applied")


def weighting(
    index: Index,
    security: str,
    day: date,
    held: Decimal | None = None,
    rule: FreeFloat | None = None,
) -> Weighting:
    """The factor on a day's figure. `held` is the factor in the index now, if there is one."""
    rule = rule or index.rules(day).free_float
    if rule.method == "none":
        return Weighting(ONE, rule.clause, _NOT_APPLIED)
    if rule.method == "source":
        return Weighting(
            index.source_free_float(security, day), rule.clause, Reason("float.as_source")
        )
    actual = index.market[security].facts(day).free_float_pct
    if actual is None:
        return Weighting(None, rule.clause, Reason("float.none"))
    return apply_rule(rule, actual, held)


@exact
def apply_rule(rule: FreeFloat, actual_pct: Decimal, held: Decimal | None = None) -> Weighting:
    held_pct = None if held is None else held * HUNDRED
    match rule.method:
        case "none":
            return Weighting(ONE, rule.clause, _NOT_APPLIED)
        case "rounded_up":
            result, buffered, reason = _rounded_up(rule, actual_pct, held_pct)
        case "bands":
            result, buffered, reason = _banded(rule, actual_pct, held_pct)
        case "actual" | "source":
            result, buffered = actual_pct, False
            reason = Reason("float.unrounded", pct=brief(actual_pct))
        case _:
            assert_never(rule.method)
    clause = (rule.buffer_clause if buffered else "") or rule.clause
    return Weighting(result / HUNDRED, clause, reason)


def _rounded_up(
    rule: FreeFloat, actual: Decimal, held: Decimal | None
) -> tuple[Decimal, bool, Reason]:
    if rule.full_above_pct is not None and actual > rule.full_above_pct:
        return HUNDRED, True, Reason("float.full", pct=brief(actual), limit=rule.full_above_pct)
    whole = actual.to_integral_value(ROUND_CEILING)
    if held is None or whole == held:
        return whole, False, Reason("float.rounded", pct=brief(actual), whole=whole)
    moves = abs(whole - held) > rule.buffer_points
    code = "float.rounded_moves" if moves else "float.rounded_stays"
    reason = Reason(code, pct=brief(actual), whole=whole, points=_points(rule), held=held)
    return whole if moves else held, True, reason


def _banded(rule: FreeFloat, actual: Decimal, held: Decimal | None) -> tuple[Decimal, bool, Reason]:
    band = next(top for top in rule.bands if actual <= top)
    if held is None or held == band or held not in rule.bands:
        return band, False, Reason("float.band", pct=brief(actual), band=band)
    floor = max((top for top in rule.bands if top < held), default=ZERO)
    stays = floor - rule.buffer_points <= actual <= held + rule.buffer_points
    code = "float.band_stays" if stays else "float.band_moves"
    reason = Reason(code, pct=brief(actual), band=band, points=_points(rule), held=held)
    return held if stays else band, True, reason


def _points(rule: FreeFloat) -> Reason:
    return Reason("points", count=rule.buffer_points)


class Range(NamedTuple):
    """Of actual free floats, in percent."""

    low: Decimal
    high: Decimal
    includes_low: bool
    includes_high: bool


@lru_cache(maxsize=1024)
@exact
def steady_range(rule: FreeFloat, held: Decimal, minimum_pct: Decimal = ZERO) -> Range | None:
    """The figures at which a factor stays as it is, found by trying the rule at its edges.

    None where the rule has no such range, as when every change counts.
    """
    if rule.method not in ("rounded_up", "bands"):
        return None
    edges = {*map(Decimal, range(101)), minimum_pct, rule.full_above_pct or ZERO}
    edges.update(top + side * rule.buffer_points for top in rule.bands for side in (-1, 0, 1))
    inside = sorted(edge for edge in edges if minimum_pct <= edge <= HUNDRED)
    # Each edge, then a figure on the way to the next. A factor never falls as the figure rises.
    tried = [*(it for a, b in pairwise(inside) for it in (a, (a + b) / 2)), HUNDRED]

    def factor(actual: Decimal) -> Decimal:
        return apply_rule(rule, actual, held).factor or ZERO

    first, end = bisect_left(tried, held, key=factor), bisect_right(tried, held, key=factor)
    if first == end:
        return None
    return Range(inside[first // 2], inside[end // 2], first % 2 == 0, end % 2 == 1)
