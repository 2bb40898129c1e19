"""Trying an index's rules on the stored data. Nothing is stored."""

from datetime import date

from django.utils.translation import gettext as _

from indexadmin.engine.backtest import Run, backtest
from indexadmin.engine.changes import ChangeKind
from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.indices.queries import bind


def backtest_stored(index: Index, to: date | None = None) -> Run:
    """From its first close and what was supplied, with every change that the rules propose."""
    bound = bind(index)
    to = to or bound.market.last_price_day
    if to is None:
        raise Refused(_("There are no prices to back-test on."))
    supplied = index.changes.filter(event__name="basket.supplied").values_list("key", flat=True)
    handed_over = set(supplied) if index.is_taken_over else set()
    changes = (c for c in bound.changes if c.kind == ChangeKind.BASKET or c.key in handed_over)
    return backtest(bound.with_changes(changes), to)
