"""A review of weights only. It keeps the constituents and the reserves as they are."""

from collections.abc import Mapping
from datetime import date

from indexadmin.engine.baskets import Holding
from indexadmin.engine.drafts import Decision, Line
from indexadmin.engine.free_float import weighting
from indexadmin.engine.index import Index
from indexadmin.engine.ranking import Ranking
from indexadmin.engine.words import Reason


def reweighted(index: Index, held: Mapping[str, Holding], day: date) -> list[Line]:
    """Each constituent with its free float at the cut-off, largest first."""
    rules, ranking, lines = index.rules(day), Ranking(index, day), []
    for name, holding in held.items():
        line = ranking.line(index.market[name])
        if line.shares is None:
            line.shares = holding.shares
            ranking.value(line)
        result = weighting(index, name, day, holding.free_float, rules.free_float)
        line.free_float_before, line.free_float_reason = holding.free_float, result.reason
        line.free_float = holding.free_float if result.factor is None else result.factor
        line.decision, line.reason = Decision.KEEP, Reason("rank.weights_only")
        line.clause = rules.schedule.clause if rules.schedule else ""
        lines.append(line)
    return sorted(lines, key=lambda it: (-(it.full_value or 0), it.code, it.security))
