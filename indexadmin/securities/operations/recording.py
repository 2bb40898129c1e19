"""One operation, one batch."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indexadmin.accounts.roles import Role, require
from indexadmin.securities.models import Action, Submission
from indexadmin.securities.operations import holding
from indexadmin.securities.operations.actions import check_against_prices, record_entered_actions
from indexadmin.securities.operations.batches import LOCK, Hold, Recording, Tally
from indexadmin.securities.operations.calendars import (
    ensure_exchange,
    extend_calendars,
    missing_years,
)
from indexadmin.securities.operations.facts import add_from_rows, record_facts, stale_identities
from indexadmin.securities.operations.lists import record_lists
from indexadmin.securities.operations.registers import as_spelled, check_registers
from indexadmin.securities.queries.revisions import R, watermark
from indexadmin.securities.rows import (
    ActionRow,
    ClosureRow,
    FactRow,
    JudgementRow,
    ListRow,
    PriceRow,
    RateRow,
    Row,
    ShareholdingRow,
    ThresholdRow,
    WithholdingRow,
)
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock
from indexadmin.trail.models import SourceFile
from indexadmin.trail.operations import operation


@contextmanager
def recording(
    actor: Actor,
    name: str,
    *,
    reason: str = "",
    source_file: SourceFile | None = None,
    confirms: Submission | None = None,
    security: int | None = None,
    details: Mapping[str, Any] | None = None,
) -> Iterator[Recording]:
    """An operation in which to call `record_*`. What they hold back becomes one submission."""
    require(actor, Role.ADMINISTRATOR)
    with transaction.atomic():
        lock(LOCK)
        with operation(actor, name, reason=reason, security=security, details=details) as event:
            batch = Recording(actor, event, source_file, confirms)
            yield batch
            extend_calendars(batch)
            check_registers(batch)
            if batch.held:
                _submit_held(batch)


def _submit_held(batch: Recording) -> None:
    count, source = len(batch.held), str(batch.source_file or _("a load"))
    title = ngettext("%(count)s value from %(source)s", "%(count)s values from %(source)s", count)
    batch.submission = holding.waiting_twin(batch.held) or holding.hold(
        batch.event,
        batch.held,
        title=title % {"count": count, "source": source},
        based_on=watermark(),
        source=source,
        source_file=batch.source_file,
    )


def _record(batch: Recording, kind: type[R], rows: Iterable[R], hold: Hold) -> Tally:
    tally = Tally()
    batch.record(kind, batch.checked(rows), hold, tally)
    return tally


def record_rates(batch: Recording, rows: Iterable[RateRow], *, hold: Hold = Hold.NOTHING) -> Tally:
    return _record(batch, RateRow, rows, hold)


def record_withholding(
    batch: Recording, rows: Iterable[WithholdingRow], *, hold: Hold = Hold.NOTHING
) -> Tally:
    return _record(batch, WithholdingRow, rows, hold)


def record_holdings(
    batch: Recording, rows: Iterable[ShareholdingRow], *, hold: Hold = Hold.NOTHING
) -> Tally:
    tally = Tally()
    batch.record(ShareholdingRow, as_spelled(batch.checked(rows)), hold, tally)
    return tally


def record_thresholds(
    batch: Recording, rows: Iterable[ThresholdRow], *, hold: Hold = Hold.NOTHING
) -> Tally:
    return _record(batch, ThresholdRow, rows, hold)


def record_judgements(
    batch: Recording, rows: Iterable[JudgementRow], *, hold: Hold = Hold.NOTHING
) -> Tally:
    return _record(batch, JudgementRow, rows, hold)


def record_closures(
    batch: Recording, rows: Iterable[ClosureRow], *, hold: Hold = Hold.NOTHING
) -> Tally:
    checked = batch.checked(rows)
    for mic in sorted({row.exchange for row in checked}):
        ensure_exchange(batch, mic)
    return _record(batch, ClosureRow, checked, hold)


def record_rows(batch: Recording, rows: Sequence[Row]) -> None:
    """Record a few rows of any kinds, void ones included."""
    by_kind: dict[type[Row], list[Any]] = defaultdict(list)
    for row in rows:
        by_kind[type(row)].append(row)
    facts, prices = by_kind.pop(FactRow, []), by_kind.pop(PriceRow, [])
    add_from_rows(batch, [row for row in facts if row.security < 0])
    record_facts(batch, [row for row in facts if row.security >= 0])
    record_closures(batch, by_kind.pop(ClosureRow, []))
    record_rates(batch, by_kind.pop(RateRow, []))
    record_withholding(batch, by_kind.pop(WithholdingRow, []))
    _record(batch, PriceRow, prices, Hold.NOTHING)
    record_entered_actions(batch, by_kind.pop(ActionRow, []))
    record_lists(batch, by_kind.pop(ListRow, []))
    record_judgements(batch, by_kind.pop(JudgementRow, []))
    record_thresholds(batch, by_kind.pop(ThresholdRow, []))
    record_holdings(batch, by_kind.pop(ShareholdingRow, []))
    if by_kind:
        raise NotImplementedError(*by_kind)
    repriced = Action.objects.current().filter(security__in={row.security for row in prices})
    if securities := set(repriced.values_list("security", flat=True)):
        check_against_prices(securities)


def keep_up_to_date(actor: Actor) -> None:
    """Extend the calendars, and take up new codes and names, as the business date moves on."""
    if missing_years(actor.today) or stale_identities(actor.today):
        with recording(actor, "market.brought_up_to_date", reason=_("The business date moved on")):
            for security in stale_identities(actor.today):
                security.save()
