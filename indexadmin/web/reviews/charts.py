"""The ranking against its buffer lines, and the weights before and after."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from indexadmin.engine.drafts import Decision, Line
from indexadmin.reviews.queries.summary import NEAR, Outcome

_SHOWN_WHOLE = 40  # a longer ranking is cut down to what changes and what is near a line
_HEAVIEST = 10


class Rung(NamedTuple):
    """A security, or with no `line` the number of securities left out."""

    line: Line | None
    length: Decimal = Decimal(0)
    skipped: int = 0


@dataclass
class Band:
    """The ranks between two lines. `rule` labels the line beneath it."""

    rule: str
    kind: str
    rungs: list[Rung] = field(default_factory=list)


def rank_charts(outcome: Outcome) -> dict[str, list[Band]]:
    """One for the index, or one for each country. None where every eligible security belongs."""
    size = outcome.rules.selection.size
    if outcome.buffers is None or size is None:
        return {}
    enter_at, exit_at = outcome.buffers
    is_by_country = outcome.rules.selection.per == "country"
    holds = _("%s from each country") if is_by_country else _("The index holds %s")
    lines = {size: (holds % size, "size")}
    if enter_at < size:
        lines[enter_at] = _("Outsiders above this line enter"), "entry"
    if exit_at > size + 1:
        lines[exit_at - 1] = _("Constituents below this line leave"), "exit"
    return {group: _bands(ranked, lines) for group, ranked in outcome.rankings.items()}


def _bands(ranked: list[Line], lines: dict[int, tuple[str, str]]) -> list[Band]:
    values = [line.ranked_on for line in ranked if line.ranked_on] or [Decimal(1)]
    # Square roots, or beside the largest company the others would have no bar at all.
    longest = max(values).sqrt()
    last = max(lines) + NEAR
    bands = [Band("", "")]
    for rank, line in enumerate(ranked, 1):
        rungs = bands[-1].rungs
        is_near = any(at - NEAR < rank <= at + NEAR for at in lines)
        matters = line.decision in (Decision.ADD, Decision.DELETE) or line.reserve_rank
        if matters or is_near or rank <= NEAR or rank <= last <= _SHOWN_WHOLE:
            rungs.append(Rung(line, (line.ranked_on or Decimal(0)).sqrt() * 100 / longest))
        elif rungs and rungs[-1].line is None:
            rungs[-1] = Rung(None, skipped=rungs[-1].skipped + 1)
        else:
            rungs.append(Rung(None, skipped=1))
        if rank in lines:
            bands[-1].rule, bands[-1].kind = lines[rank]
            bands.append(Band("", ""))
    return [band for band in bands if band.rungs]


def weight_table(outcome: Outcome) -> dict[str, Any]:
    """The heaviest and whatever changes come first; the rest are folded away."""
    changing = {
        line.security
        for line in (*outcome.joiners, *outcome.leavers, *outcome.free_floats, *outcome.capped)
    }
    first: list[dict[str, Any]] = []
    rest: list[dict[str, Any]] = []
    for place, line in enumerate(outcome.weights):
        points = ((line.weight_after or 0) - (line.weight_before or 0)) * 100
        rows = first if place < _HEAVIEST or line.security in changing else rest
        rows.append({"line": line, "points": points})
    weights = (
        it or 0 for line in outcome.weights for it in (line.weight_before, line.weight_after)
    )
    return {"first": first, "rest": rest, "heaviest": max(weights, default=0)}
