"""Trying an index's rules on the stored data. Nothing is stored."""

from dataclasses import replace
from datetime import date

from django.utils.translation import gettext as _

from indexadmin.engine import index as engine
from indexadmin.engine.backtest import Run, backtest
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.rulebook import Rulebook
from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.indices.queries import bind


def backtest_stored(index: Index, to: date | None = None, *, rules: Rulebook | None = None) -> Run:
    """From its first close and what was supplied, with every change that the rules propose.

    `rules` take the place of every version of the index's own.
    """
    bound = bind(index)
    to = to or bound.market.last_price_day
    if to is None:
        raise Refused(_("There are no prices to back-test on."))
    supplied = index.changes.filter(event__name="basket.supplied").values_list("key", flat=True)
    handed_over = set(supplied) if index.is_taken_over else set()
    changes = (c for c in bound.changes if c.kind == ChangeKind.BASKET or c.key in handed_over)
    bound = bound.with_changes(changes)
    return backtest(_under(bound, rules) if rules else bound, to)


def _under(bound: engine.Index, rules: Rulebook) -> engine.Index:
    """Rules that select do without the later baskets which were supplied for lack of such rules."""
    start = bound.definition.base_date
    changes = (
        it
        for it in bound.changes
        if rules.is_manual or it.effective <= start or not bound.rules(it.effective).is_manual
    )
    definition = replace(bound.definition, rulebooks=[(start, rules)])
    return engine.Index(definition, bound.market, changes, bound.source)
