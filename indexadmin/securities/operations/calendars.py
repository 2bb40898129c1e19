"""Exchanges, and the copies that are kept of their calendars."""

from collections import defaultdict
from dataclasses import asdict
from datetime import date, time
from zoneinfo import available_timezones

from django.db.models import Max, Min
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Conflict, Refused
from indexadmin.reference import exchanges as library
from indexadmin.securities.fields import EXCHANGE_NAME
from indexadmin.securities.models import Action, Exchange, Price, TradingYear
from indexadmin.securities.operations.batches import Recording
from indexadmin.tables.text import quoted
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation
from indexadmin.trail.validation import require_entry


def ensure_exchange(batch: Recording, mic: str) -> Exchange:
    """The exchange with this MIC, added if need be. Its calendar follows as the recording ends."""
    mic = library.canonical_mic(mic)
    known = Exchange.objects.filter(mic=mic).first()
    return known or Exchange.objects.create(**asdict(library.venue(mic)))


def missing_years(today: date) -> dict[str, list[int]]:
    """By exchange, the years that the data or the business date need and that are not yet kept."""
    mics = list(Exchange.objects.values_list("mic", flat=True))
    if not mics:
        return {}
    days = [
        today,
        *Price.objects.aggregate(Min("day"), Max("day")).values(),
        *Action.objects.aggregate(Min("ex_date"), Max("ex_date")).values(),
    ]
    needed = library.years_around(min(filter(None, days)), max(filter(None, days)))
    kept: dict[str, set[int]] = defaultdict(set)
    for mic, year in TradingYear.objects.values_list("exchange", "year"):
        kept[mic].add(year)
    missing = {}
    for mic in mics:
        ends = {needed[0], needed[-1], *kept[mic]}
        if years := [y for y in range(min(ends), max(ends) + 1) if y not in kept[mic]]:
            missing[mic] = years
    return missing


def extend_calendars(batch: Recording) -> None:
    for mic, years in missing_years(batch.actor.today).items():
        TradingYear.objects.bulk_create(
            TradingYear(
                exchange_id=mic, year=year, days=list(days), source=source, batch=batch.batch
            )
            for year, (days, source) in library.trading_years(mic, years).items()
        )


def edit_exchange(
    actor: Actor,
    *,
    mic: str,
    name: str,
    time_zone: str,
    opens: time,
    closes: time,
    reason: str,
    version: int | None = None,
) -> Exchange:
    """`version` is the `history_version` that the editor saw."""
    require(actor, Role.ADMINISTRATOR)
    if time_zone not in available_timezones():
        raise Refused(_("%s is not a time zone, such as Asia/Nicosia.") % quoted(time_zone))
    if opens >= closes:
        raise Refused(_("An exchange must open before it closes."))
    if not (name.strip() and reason.strip()):
        raise Refused(_("Give the exchange's name, and a reason for the change."))
    require_entry(EXCHANGE_NAME, name)
    with operation(actor, "exchange.edited", reason=reason, details={"mic": mic}):
        exchange = Exchange.objects.select_for_update(no_key=True).filter(mic=mic).first()
        if exchange is None:
            raise Refused(_("There is no exchange %s.") % quoted(mic))
        if version is not None and version != exchange.history_version:
            raise Conflict(_("Someone else has edited this exchange. Open it again."))
        exchange.name, exchange.time_zone = name.strip(), time_zone
        exchange.opens, exchange.closes = opens, closes
        exchange.save()
    return exchange
