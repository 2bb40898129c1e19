"""Entries that need no second approval: a new exchange, and a day closed or opened."""

from datetime import date

from django.utils.translation import gettext as _

from indexadmin.errors import Refused
from indexadmin.securities.models import Exchange
from indexadmin.securities.operations.calendars import ensure_exchange
from indexadmin.securities.operations.holding import refuse_if_overtaken
from indexadmin.securities.operations.recording import record_closures, recording
from indexadmin.securities.rows import ClosureRow
from indexadmin.trail.actors import Actor


def add_exchange(actor: Actor, *, mic: str) -> Exchange:
    with recording(actor, "exchange.added", details={"mic": mic}) as batch:
        return ensure_exchange(batch, mic)


def set_closure(
    actor: Actor,
    *,
    mic: str,
    day: date,
    trades: bool | None,
    reason: str,
    based_on: int | None = None,
) -> None:
    """Close an exchange on a day, open it, or with `trades=None` go back to its calendar."""
    if not reason.strip():
        raise Refused(_("Give a reason for the change."))
    row = ClosureRow(mic, day, bool(trades), reason, void=trades is None).checked()
    details = {"mic": row.exchange, "day": day, "trades": trades}
    with recording(actor, "exchange.day_changed", reason=reason, details=details) as batch:
        if based_on is not None:
            refuse_if_overtaken([row], based_on)
        if record_closures(batch, [row]).unchanged:
            raise Refused(_("That is what is already recorded, so nothing would change."))
