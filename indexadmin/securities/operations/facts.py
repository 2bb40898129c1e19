"""Securities and their dated facts."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date

from django.utils.translation import gettext as _

from indexadmin.engine.securities import Facts, Status
from indexadmin.errors import Refused
from indexadmin.securities.facts import BASE, DEFAULTS, LABELS, REQUIRED, as_text
from indexadmin.securities.models import Fact, Security
from indexadmin.securities.names import plain_code
from indexadmin.securities.operations.batches import Hold, Recording, Tally
from indexadmin.securities.operations.calendars import ensure_exchange
from indexadmin.securities.rows import FactRow
from indexadmin.securities.search import search_text

IDENTITY = ("code", "name", "name_el", "isin", "exchange", "currency")
_SEARCHED = ("code", "name", "name_el", "isin")
_DISTINGUISHING = ("code", "isin", "exchange", "status")


def base_rows(security: int, facts: Facts, row: int | None = None) -> list[FactRow]:
    """The base facts that differ from their defaults."""
    return [
        FactRow(security, BASE, field, value, row=row)
        for field, value in facts._asdict().items()
        if as_text(value) != DEFAULTS.get(field)
    ]


def add_securities(
    batch: Recording, securities: Iterable[Facts | tuple[Facts, int | None]]
) -> list[int]:
    """Add securities, each with its row in the file if it has one. Gives their ids, in order."""
    rows = []
    for number, item in enumerate(securities, 1):
        rows += base_rows(-number, *((item, None) if isinstance(item, Facts) else item))
    return list(add_from_rows(batch, rows).values())


def add_from_rows(batch: Recording, rows: Sequence[FactRow]) -> dict[int, int]:
    """Add the securities that these facts number negatively. Maps those numbers to their ids."""
    first: dict[int, dict[str, str]] = {row.security: {} for row in rows}
    for row in rows:
        with batch.reading(row.row):
            value = row.checked().value
        if row.day == BASE and row.field in IDENTITY:
            first[row.security][row.field] = value
    if any(field not in base for base in first.values() for field in REQUIRED):
        raise Refused(_("A new security needs a code, a name and a currency."))
    added = [Security(batch=batch.batch, **base) for base in first.values()]
    for security in added:
        security.search = search_text(getattr(security, field) for field in _SEARCHED)
    Security.objects.bulk_create(added, batch_size=2000)
    ids = {number: security.pk for number, security in zip(first, added, strict=True)}
    record_facts(batch, [replace(row, security=ids[row.security]) for row in rows])
    return ids


def record_facts(batch: Recording, rows: Iterable[FactRow], *, hold: Hold = Hold.NOTHING) -> Tally:
    """Record base facts and dated ones. A base fact that was never given is at its default."""
    tally = Tally()
    written = batch.record(FactRow, batch.checked(rows), hold, tally)
    for mic in sorted({r.value for r in written if r.field == "exchange" and r.value}):
        ensure_exchange(batch, mic)
    if distinguishing := [row for row in written if row.field in _DISTINGUISHING]:
        _refuse_namesakes(batch, distinguishing)
    if renamed := {row.security for row in written if row.field in IDENTITY}:
        for security in stale_identities(batch.actor.today, renamed):
            security.save()
    return tally


def _timelines(
    fields: Iterable[str], ids: Collection[int] | None = None
) -> dict[int, list[tuple[date, str, str]]]:
    facts = Fact.objects.current().filter(field__in=fields).order_by("day")
    if ids is not None:
        facts = facts.filter(security__in=ids)
    timelines = defaultdict(list)
    for pk, day, field, value in facts.values_list("security", "day", "field", "value"):
        timelines[pk].append((day, field, value))
    return timelines


def _refuse_namesakes(batch: Recording, rows: Sequence[FactRow]) -> None:
    """On one exchange, two securities that stay listed cannot end up with one code or ISIN."""
    changed = {row.security: row for row in rows}
    holders: dict[tuple[str, str, str], int] = {}
    for pk, timeline in sorted(_timelines(_DISTINGUISHING).items()):
        last = {field: value for _day, field, value in timeline}
        if last.get("status") == Status.DELISTED:
            continue
        for field in ("code", "isin"):
            if value := last.get(field):
                name = field, plain_code(value), last.get("exchange", "")
                holder = holders.setdefault(name, pk)
                if holder != pk and (row := changed.get(pk) or changed.get(holder)):
                    message = _("%(label)s %(value)s is taken by another security on its exchange.")
                    with batch.reading(row.row):
                        raise Refused(message % {"label": LABELS[field], "value": value})


def stale_identities(today: date, ids: Collection[int] | None = None) -> list[Security]:
    """The securities whose copy of their facts is out of date, put right but not yet saved."""
    timelines = _timelines(IDENTITY, ids)
    stale = []
    for security in Security.objects.filter(pk__in=timelines):
        timeline = timelines[security.pk]
        present = dict.fromkeys(IDENTITY, "")
        present.update((field, value) for day, field, value in timeline if day <= today)
        present["search"] = search_text(value for _d, name, value in timeline if name in _SEARCHED)
        if any(getattr(security, field) != value for field, value in present.items()):
            vars(security).update(present)
            stale.append(security)
    return stale
