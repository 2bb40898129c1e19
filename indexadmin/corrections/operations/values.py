"""The two ways to correct published values: restating them, or correcting going forward."""

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.corrections.recalculation import Recalculation, corrected_from, recalculate
from indexadmin.engine.calendars import DAY
from indexadmin.errors import Refused
from indexadmin.indices.models import Close, ForwardCorrection, Index, Watermarks
from indexadmin.indices.operations.definitions import locked, record_changes
from indexadmin.indices.operations.storing import Store
from indexadmin.indices.queries import (
    close_on,
)
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Event
from indexadmin.trail.operations import operation, require_reason


def _correction(index: Index, reason: str) -> Recalculation:
    require_reason(reason)
    if (first := corrected_from(index)) is None:
        raise Refused(_("No input of %s has been corrected since it was published.") % index.code)
    return recalculate(index, first)


def _with_mended_changes(event: Event, index: Index, again: Recalculation) -> Watermarks:
    """Store the revisions that the recalculation assumed, and give all that it then saw."""
    rows = record_changes(event, index, again.mended) if again.mended else []
    return again.watermarks._replace(changes=rows[-1].pk) if rows else again.watermarks


def restate(actor: Actor, *, index: Index, reason: str) -> list[Close]:
    """Publish a new version of every close from the first that a correction changes."""
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        again = _correction(index, reason)
        if (differs := again.first_difference) is None:
            raise Refused(_("The correction changes no published value of %s.") % index.code)
        if gone := {c.day for c in again.published} - {c.day for c in again.closes}:
            raise Refused(
                _(
                    "A close cannot be withdrawn, and %s is no longer a calculation day. "
                    "Correct going forward instead."
                )
                % min(gone)
            )
        # From the first day recalculated, so that each new version follows exactly from the last.
        first = again.closes[0].day
        details = {"from": first, "first_difference": differs}
        with operation(
            actor, "close.restated", reason=reason, index=index.code, details=details
        ) as event:
            previous = close_on(index, first - DAY)
            watermarks = _with_mended_changes(event, index, again)
            store = Store(event, index, watermarks, previous.basket if previous else None)
            forward_correction = (
                again.previous if isinstance(again.previous, ForwardCorrection) else None
            )
            return store.closes(
                again.bound, again.closes, previous, forward_correction=forward_correction
            )


def correct_going_forward(actor: Actor, *, index: Index, reason: str) -> ForwardCorrection:
    """Leave the published values as they are, and go on from where the index should stand."""
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        again = _correction(index, reason)
        first, last = again.first, again.published[-1]
        with operation(
            actor, "close.rebased", reason=reason, index=index.code, details={"from": first}
        ) as event:
            watermarks = _with_mended_changes(event, index, again)
            return ForwardCorrection.objects.create(
                **Store(event, index, watermarks, last.basket).position_fields(again.last.position),
                close=last,
                corrects_from=first,
            )
