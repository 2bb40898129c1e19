"""The basket and divisor with which the next day opens."""

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine import opening
from indexadmin.engine.quotes import Quotes
from indexadmin.errors import Refused
from indexadmin.indices.models import Index, Opening
from indexadmin.indices.operations.definitions import locked
from indexadmin.indices.operations.storing import Store, quotes
from indexadmin.indices.queries import (
    bind_to_close,
    is_running,
    last_position,
    watermarks_now,
)
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation


def record_opening(actor: Actor, *, index: Index, is_open: bool) -> Opening:
    """Store the next day's basket and divisor. With `is_open`, that day takes no more changes.

    A day opens once. If an input recorded since then alters it, its new figures are stored too.
    """
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        start, watermarks = last_position(index), watermarks_now(index)
        if start is None:
            raise Refused(_("%s has no close to open from.") % index.code)
        if not is_running(index):
            raise Refused(_("%s is no longer calculated.") % index.code)
        position = start.position
        bound = bind_to_close(index, start.day, position.basket.holdings, watermarks=watermarks)
        day = bound.calendar.after(start.day)
        result = opening.open_day(bound, position, day)
        stored = list(index.openings.filter(day=day).order_by("pk"))
        if opened := next((it for it in stored if it.is_open), None):
            if _shows(stored[-1], result):
                return opened
            is_open = False
        name = "day.opened" if is_open else "basket.prepared"
        with operation(actor, name, index=index.code, details={"day": result.day}) as event:
            opens_at = position._replace(
                day=result.day, basket=result.basket, divisor=result.divisor, level=result.level
            )
            made = Opening.objects.create(
                **Store(event, index, watermarks, start.basket).position_fields(opens_at),
                **quotes(Quotes.of(result.lines)),
                market_value=result.value_after,
                xd=result.xd,
                is_open=is_open,
            )
        return opened or made


def _shows(stored: Opening, result: opening.Opening) -> bool:
    return (
        stored.basket.for_engine.holdings == result.basket.holdings
        and (stored.divisor, stored.xd) == (result.divisor, result.xd)
        and {"quotes": stored.quotes, "rates": stored.rates} == quotes(Quotes.of(result.lines))
    )
