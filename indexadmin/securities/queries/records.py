"""The record as people read it: each value with who entered it, and a security on one day."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import F, Prefetch, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from indexadmin.engine.arithmetic import multiply
from indexadmin.engine.currencies import major_unit
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.history import Security as History
from indexadmin.engine.securities import Facts
from indexadmin.securities.facts import BASE
from indexadmin.securities.models import Batch, Revision, Submission
from indexadmin.securities.queries.descriptions import codes_of, value_text, what
from indexadmin.securities.queries.market import Past, load_market
from indexadmin.securities.rows import (
    ActionRow,
    FactRow,
    JudgementRow,
    ListRow,
    PriceRow,
    Row,
    ShareholdingRow,
)


def with_provenance(revisions: QuerySet[Any]) -> QuerySet[Any]:
    """Adds each batch with its people and `file_name`, but not the file's bytes."""
    batches = (
        Batch.objects.select_related("event__user", "submission__event__user", "confirmed_by")
        .defer("submission__changes", "submission__subjects")
        .annotate(file_name=F("source_file__name"))
    )
    return revisions.prefetch_related(Prefetch("batch", batches))


def submissions() -> QuerySet[Submission]:
    """Newest first, with their changes left unread until they are asked for."""
    found = Submission.objects.select_related("event__user", "decision__event__user")
    return found.defer("changes", "subjects").order_by("-pk")


@dataclass(frozen=True)
class Snapshot:
    """A security at the close of a day. `problem` says why its figures are missing, if they are."""

    id: int
    facts: Facts
    listed_on: date | None
    shares: int | None = None
    price: Decimal | None = None
    price_date: date | None = None
    problem: str = ""

    @property
    def value_currency(self) -> str:
        return major_unit(self.facts.currency)[0]

    @property
    def full_value(self) -> Decimal | None:
        if self.price is None or self.shares is None:
            return None
        return multiply(self.price, self.shares) / major_unit(self.facts.currency)[1]


def snapshot(security: History, day: date) -> Snapshot:
    known = int(security.id), security.facts(day), security.listed_on
    try:
        return Snapshot(*known, security.shares(day), security.price(day), security.price_date(day))
    except CannotCalculate as error:
        return Snapshot(*known, problem=str(error))


def snapshots(ids: Iterable[int], day: date, watermark: int | None = None) -> list[Snapshot]:
    """In the order given, less any that were not yet recorded at the watermark."""
    ids = list(ids)
    market = load_market(watermark=watermark, securities=ids, since=day, past=Past.NOTHING)
    return [snapshot(market[str(pk)], day) for pk in ids if str(pk) in market]


class TimelineRow(NamedTuple):
    """A line of a timeline. `state` is current, superseded or cancelled."""

    day: date
    what: str
    text: str
    state: str = "current"
    row: Row | None = None
    revision: Revision | None = None


def timeline(security: int, watermark: int) -> list[TimelineRow]:
    """Every revision of a security but its first prices, latest first.

    A base fact has no date of its own, so it stands under the day on which it was recorded.
    """
    own = Q(security=security)
    conditions: dict[type[Row], Q] = {
        FactRow: own,
        ActionRow: own | Q(other=security),
        JudgementRow: own,
        ListRow: own,
        ShareholdingRow: own,
        PriceRow: own & Q(supersedes__isnull=False),
    }
    found: list[tuple[Row, Revision, str]] = []
    for kind, condition in conditions.items():
        revisions = kind.model.objects.filter(condition, batch_id__lte=watermark).order_by("pk")
        newest = set(revisions.newest(watermark).values_list("pk", flat=True))
        for revision in with_provenance(revisions):
            state = "current" if revision.pk in newest else "superseded"
            found.append((kind.of(revision), revision, "cancelled" if revision.void else state))
    codes = codes_of([row for row, _revision, _state in found])
    entries = []
    added = [r for r in found if r[0].effective == BASE and r[1].batch_id == found[0][1].batch_id]
    if added:
        text = "; ".join(f"{what(row)}: {value_text(row, codes)}" for row, _r, _s in added)
        entries.append(
            TimelineRow(_recorded_on(added[0][1]), _("Added"), text, revision=added[0][1])
        )
    for row, revision, state in found:
        if (row, revision, state) in added:
            continue
        day, name = row.effective, what(row)
        if day == BASE:
            day, name = _recorded_on(revision), _("%s, corrected from the start") % name
        elif isinstance(row, PriceRow):
            name = _("Price corrected")
        elif isinstance(row, ActionRow) and row.security != security:
            name = _("Corporate action of %s") % codes[row.security]
        entries.append(TimelineRow(day, name, value_text(row, codes), state, row, revision))
    return sorted(entries, key=lambda entry: entry.day)[::-1]


def _recorded_on(revision: Revision) -> date:
    return revision.batch.event.business_time.astimezone(timezone.get_default_timezone()).date()
