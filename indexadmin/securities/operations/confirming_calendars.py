"""Checking a stored year against its sources, and correcting the days that are still to come."""

from collections.abc import Mapping
from datetime import date

from django.utils.translation import gettext as _

from indexadmin.errors import Refused
from indexadmin.reference import exchanges as library
from indexadmin.securities.models import Exchange, TradingYear
from indexadmin.securities.operations.holding import refuse_if_overtaken
from indexadmin.securities.operations.recording import record_closures, recording
from indexadmin.securities.queries.calendars import CONFIRMED, confirmation, disputed_days
from indexadmin.securities.rows import ClosureRow
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.operations import require_reason


def confirm_year(
    actor: Actor,
    *,
    year: TradingYear,
    trades: Mapping[date, bool],
    reason: str,
    based_on: int | None = None,
) -> None:
    """`trades` says, for each disputed day, whether the exchange is open."""
    require_reason(reason)
    mic = year.exchange_id
    details = {"mic": mic, "year": year.year, "source": library.source(mic)}
    with recording(actor, CONFIRMED, reason=reason, details=details) as batch:
        disputed = {it.day: it for it in disputed_days(year, after=actor.today)}
        if odd := sorted(disputed.keys() ^ trades.keys()):
            raise Refused(_("Decide each disputed day that is to come, and no other: %s.") % odd[0])
        rows = [ClosureRow(mic, day, is_open, reason).checked() for day, is_open in trades.items()]
        if based_on is not None:
            refuse_if_overtaken(rows, based_on)
        record_closures(batch, [it for it in rows if it.trades != disputed[it.day].stored])
        _watch(actor, mic)


def watch_calendars(actor: Actor) -> None:
    """Keep an alert open for each exchange whose stored days to come an upgrade has corrected."""
    for mic in Exchange.objects.values_list("mic", flat=True):
        _watch(actor, mic)


def _watch(actor: Actor, mic: str) -> None:
    source = library.source(mic)
    # Next year is watched too, since a review's dates are published up to a year ahead.
    soon = TradingYear.objects.filter(
        exchange=mic, year__in=[actor.today.year, actor.today.year + 1]
    )
    days = [
        it.day
        for year in soon.exclude(source=source).order_by("year")
        if not ((event := confirmation(year)) and event.details["source"] == source)
        for it in disputed_days(year, after=actor.today)
        if it.is_outdated
    ]
    if not days:
        clear_alert(actor, key=f"calendar:{mic}")
        return
    message = _(
        "The calendar of %(mic)s has been corrected since it was stored, first on %(day)s. "
        "Open the exchange's page, and confirm this year and the next."
    )
    raise_alert(actor, key=f"calendar:{mic}", message=message % {"mic": mic, "day": days[0]})
