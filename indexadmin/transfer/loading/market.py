"""Storing market data: one batch for each file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from django.db import transaction

from indexadmin.errors import Refused
from indexadmin.reference.exchanges import trading_years
from indexadmin.securities import operations as record
from indexadmin.securities import rows
from indexadmin.securities.facts import BASE
from indexadmin.securities.fields import PRICE
from indexadmin.securities.models import Batch, Closure, TradingYear
from indexadmin.securities.operations import Hold, Recording, Tally
from indexadmin.securities.operations.prices import CHUNK, PriceColumns, record_price_columns
from indexadmin.securities.queries import descriptions, watermark
from indexadmin.tables import limits
from indexadmin.tables.table import Table
from indexadmin.trail.validation import entry_objection
from indexadmin.transfer.contents import Placed, R, values
from indexadmin.transfer.loading.state import Load
from indexadmin.transfer.prices import PriceFile
from indexadmin.transfer.report import MOST_CHANGES, Difference

# As on the forms: these always need a second administrator, and the rest only when they change.
_ALWAYS_CONFIRMED = (
    "updates", "actions", "withholding", "holding_thresholds", "holdings", "decisions",
)  # fmt: skip
_LONG_HISTORY = 100_000  # prices
_PINNED = "As in the calendar of the loaded folder"


def store(load: Load) -> None:
    contents = load.contents
    for table in (*load.tables("prices"), *load.tables("fx")):
        _check_days(load, table)
    for table in load.tables("securities"):
        _store_securities(load, table)
    contents.findings.check()  # everything else needs their ids
    facts = [
        Placed(table, row, rows.FactRow(load.pk(security), *update))
        for table, row, (security, update) in contents.updates
    ]
    _store(load, "closures", contents.closures, record.record_closures)
    for table in load.tables("calendars")[:1]:
        with _batch(load, table) as batch:
            pinned = _calendar_differences(load)
            _add(load, table, record.record_closures(batch, pinned, hold=_hold(load, table)))
    _store(load, "updates", facts, record.record_facts)
    _store(load, "fx", contents.rates, record.record_rates)
    for file in contents.prices:
        _store_prices(load, file)
    _store(load, "actions", contents.actions, record.record_actions)
    _store(load, "lists", contents.lists, record.record_lists)
    _store(load, "withholding", contents.withholding, record.record_withholding)
    _store(load, "holding_thresholds", contents.thresholds, record.record_thresholds)
    _store(load, "holdings", contents.holdings, record.record_holdings)
    _store(load, "decisions", contents.judgements, record.record_judgements)


def _hold(load: Load, table: Table) -> Hold:
    if load.unattended:
        return Hold.NOTHING
    is_confirmed = table.layout.name in _ALWAYS_CONFIRMED and not load.moving_in
    return Hold.EVERYTHING if is_confirmed else Hold.CHANGES


def _add(load: Load, table: Table, tally: Tally) -> None:
    count = load.count(table)
    for name, figure in vars(tally).items():
        setattr(count, name, getattr(count, name) + figure)


@contextmanager
def _batch(load: Load, table: Table) -> Iterator[Recording]:
    """A file's batch. It is taken back, with its event, if it turns out to change nothing."""
    kind, count, before = table.layout.name, load.count(table), watermark()
    load.progress(f"Storing {table.name}", 0, 1)
    with load.step(table):
        source_file = load.keep(table.source)
        earlier = Batch.objects.filter(source_file=source_file).select_related("event").last()
        with record.recording(load.actor, f"{kind}.loaded", source_file=source_file) as batch:
            yield batch
            _check_held(batch)
        if earlier and count.changed:
            message = (
                f"This very file was loaded on {earlier.event.business_time.date()}. Loading it "
                "again undoes what has been corrected since."
            )
            load.contents.findings.warn(table.name, message)
        if submission := batch.submission:
            load.report.submissions.append(submission.pk)
            load.held += [(table.name, row) for row in batch.held]
            _describe(load, table, batch.held, before)
        if batch.batch_id or (submission and submission.event_id == batch.event.pk):
            load.report.stored = True
        else:
            transaction.set_rollback(True)
    if count.changed and load.unattended:
        message = "Changed values took effect at once: this store has no administrator to ask."
        load.contents.findings.note(table.name, message)


def _check_held(batch: Recording) -> None:
    if len(batch.held) > limits.HELD_VALUES:
        raise Refused(
            f"More than the limit of {limits.HELD_VALUES:,} values would wait for approval. "
            "Check that this is the right file, or split it."
        )


def _check_days(load: Load, table: Table) -> None:
    """A folder, or a store that nobody runs, may be fictional. Any other file is like a form."""
    last, findings = max(table.column("date"), default=None), load.contents.findings
    if why := entry_objection(PRICE["day"], last, load.actor.today):
        row = next(row for row, day in table.rows("date") if day == last)
        if not (load.unattended or load.is_folder):
            findings.problem(table.name, why, row, table.label("date"))
        elif table.layout.name != "prices":  # whose days are looked over with the rest
            findings.warn(table.name, why, row, table.label("date"))


def _describe(load: Load, table: Table, held: list[rows.Row], before: int) -> None:
    shown = held[: MOST_CHANGES - len(load.report.differences)]
    for change in descriptions.changes(shown, before):
        said = {name: getattr(change, name) for name in ("code", "what", "day", "before", "after")}
        load.report.differences.append(Difference(file=table.name, row=change.row.row, **said))


def _store(
    load: Load, kind: str, placed: list[Placed[R]], store_rows: Callable[..., Tally]
) -> None:
    for table in load.tables(kind):
        load.count(table)
        if own := [_with_stored_ids(load, item) for item in placed if item.table is table]:
            with _batch(load, table) as batch:
                _add(load, table, store_rows(batch, own, hold=_hold(load, table)))


def _with_stored_ids(load: Load, item: Placed[R]) -> R:
    named = {name: getattr(item.value, name, None) for name in ("security", "other")}
    ids: dict[str, Any] = {name: load.pk(it) for name, it in named.items() if it}
    return replace(item.value, row=item.row, **ids)


def _store_securities(load: Load, table: Table) -> None:
    own = [item for item in load.contents.securities if item.table is table]
    new = [item for item in own if item.value.is_new]
    # The file has no dates, so a value that the security has at any date is no change.
    entries = load.contents.names.entries
    revised = [
        rows.FactRow(int(security.id), BASE, name, value, row=row)
        for _, row, security in own
        for name in security.given
        if not security.is_new
        and not entries[security.id].has_had(name, value := getattr(security.facts, name))
    ]
    for fact in revised:
        message = (
            f"This changes {entries[str(fact.security)].code} from its first day, since the file "
            "has no dates. For a change on a date, load a file of updates."
        )
        load.contents.findings.warn(table.name, message, fact.row, table.label(fact.field))
    with _batch(load, table) as batch:
        ids = record.add_securities(batch, [(item.value.facts, item.row) for item in new])
        load.ids.update(zip((security.id for security in values(new)), ids, strict=True))
        record.record_facts(batch, revised, hold=_hold(load, table))
        changed = len({row.security for row in revised})
        held = len({pk for row in batch.held for pk in row.securities})
        _add(load, table, Tally(len(new), changed, len(own) - len(new) - changed, held))


def _store_prices(load: Load, file: PriceFile) -> None:
    # An upload leaves the site to its other users, whatever that costs.
    is_alone = load.actor.via == "command" and len(file) >= _LONG_HISTORY
    with _batch(load, file.table) as batch:
        parts, hold = _price_columns(load, file, batch), _hold(load, file.table)
        _add(load, file.table, record_price_columns(batch, parts, hold=hold, is_alone=is_alone))


def _price_columns(load: Load, file: PriceFile, batch: Recording) -> Iterator[PriceColumns]:
    table, total = file.table, len(file.table)
    ids = file.securities.map(lambda security: load.pk(security) if security else 0, np.int64)
    texts = [
        *map(table.spellings, ("close", "volume", "traded_value")),
        map(str, table.row_numbers()),
    ]
    for done in range(0, total, CHUNK):
        load.progress(f"Storing {table.name}", done, total)
        _check_held(batch)
        own, days = ids[done : done + CHUNK], file.ordinals[done : done + CHUNK]
        cells = (np.fromiter(column, object, len(own)) for column in texts)
        yield PriceColumns(own, days, *cells).take(own > 0)


def _calendar_differences(load: Load) -> list[rows.ClosureRow]:
    """The closures and openings that make this store's calendars equal to the folder's."""
    settled = {closure.key for closure in values(load.contents.closures)}
    found = []
    for mic, days in load.contents.calendars.items():
        years = {day.year for day in days}
        stored = TradingYear.objects.filter(exchange=mic, year__in=years)
        own = dict(stored.values_list("year", "days"))
        own |= {y: list(it.days) for y, it in trading_years(mic, years - own.keys()).items()}
        differing = days ^ {day for year in own.values() for day in year}
        found += [rows.ClosureRow(mic, day, day in days, _PINNED) for day in sorted(differing)]
        earlier = Closure.objects.current().filter(exchange=mic, day__year__in=years, note=_PINNED)
        found += [
            replace(rows.ClosureRow.of(it), void=True)
            for it in earlier.exclude(day__in=differing).order_by("day")
        ]
    return [row for row in found if row.key not in settled]
