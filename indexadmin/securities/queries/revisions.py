"""What was known when, and what has been revised since."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple, TypeVar

from django.db.models import F, Max, Q, QuerySet

from indexadmin.securities.facts import BASE
from indexadmin.securities.models import Batch, Revision
from indexadmin.securities.queries.prices import fetch
from indexadmin.securities.rows import KINDS, FactRow, PriceRow, Row, columns_of

R = TypeVar("R", bound=Row)

_LATER_PRICES = """
    SELECT day, security_id, batch_id FROM securities_price
    WHERE batch_id > %(watermark)s AND day <= %(through)s
"""
# Every close asks what has been revised, and of most kinds nothing has.
_OTHER_KINDS = [kind for kind in KINDS.values() if kind is not PriceRow]
_LAST_BATCHES = "SELECT " + ", ".join(
    f"(SELECT max(batch_id) FROM {kind.model._meta.db_table})" for kind in _OTHER_KINDS
)


def watermark() -> int:
    """The id of the last batch, or 0. Everything up to it has been committed."""
    return Batch.objects.aggregate(last=Max("pk"))["last"] or 0


def watermark_at(moment: datetime) -> int:
    """The watermark at a business time."""
    batches = Batch.objects.filter(event__business_time__lte=moment)
    return batches.aggregate(last=Max("pk"))["last"] or 0


def rows_of(kind: type[R], revisions: QuerySet[Any]) -> Iterator[tuple[int, R]]:
    """Each revision's id and row, without the cost of a model instance."""
    columns = columns_of(kind)
    for pk, *values in revisions.values_list("pk", *columns.values()):
        yield pk, kind(**dict(zip(columns, values, strict=True)))


def any_of(kind: type[Row], rows: Sequence[Row], names: Iterable[str]) -> Q:
    """A filter that lets through at least the revisions that share these fields with a row."""
    condition = Q()
    for name in names:
        values = {getattr(row, name) for row in rows}
        if None not in values:
            condition &= Q(**{f"{name}__in": values})
    return condition


def stored(
    kind: type[R], rows: Sequence[R], watermark: int | None = None
) -> dict[tuple[Any, ...], tuple[int, R]]:
    """By key, the newest revision of each of these values, void or not. Not for actions."""
    revisions = kind.model.objects.newest(watermark).filter(any_of(kind, rows, kind.key_fields))
    return {row.key: (pk, row) for pk, row in rows_of(kind, revisions)}


class Revised(NamedTuple):
    """`kind` is the name of a kind of row, such as price, fact or holding.

    `day` is the first day that it can affect: `date.min` for a base fact. `detail` is a fact's
    field, a rate's fixing, an action's type, a list's name, a judgement's kind, a closure's MIC,
    a tax's country or a holding's category. `security` and `other` are the engine's ids, or blank.
    """

    kind: str
    day: date
    security: str
    currency: str
    detail: str
    batch: int
    other: str = ""


def revised_since(watermark: int, *, through: date) -> list[Revised]:
    """Each revision after a watermark that takes effect on or before `through`.

    An amended action is given twice, as it was and as it is. The base facts of a security added
    since are left out: alone they change nothing.
    """
    found = [
        Revised(PriceRow.name, day, str(security), "", "", batch)
        for day, security, batch in fetch(_LATER_PRICES, watermark=watermark, through=through)
    ]
    (last_batches,) = fetch(_LAST_BATCHES)
    for kind, last in zip(_OTHER_KINDS, last_batches, strict=True):
        if last is None or last <= watermark:
            continue
        later = kind.model.objects.filter(batch_id__gt=watermark).select_related("supersedes")
        later = later.filter(
            Q(**{f"{kind.day_field}__lte": through})
            | Q(**{f"supersedes__{kind.day_field}__lte": through})
        )
        if kind is FactRow:
            later = later.exclude(Q(day=BASE, security__batch=F("batch")))
        for revision in later:
            found += [r for r in _revised(kind, revision) if r.day <= through]
    return sorted(found)


def _revised(kind: type[Row], revision: Revision) -> set[Revised]:
    rows = [kind.of(r) for r in (revision, revision.supersedes) if r is not None]
    day = _first_end_moved(rows) if hasattr(revision, "end") else None
    details = ("field", "fixing", "type", "list", "kind", "exchange", "country", "category")
    return {
        Revised(
            kind.name,
            day or row.effective,
            str(getattr(row, "security", None) or ""),
            getattr(row, "currency", ""),
            next(getattr(row, name) for name in details if hasattr(row, name)),
            revision.batch_id,
            str(getattr(row, "other", None) or ""),
        )
        for row in rows
    }


def _first_end_moved(rows: Sequence[Any]) -> date | None:
    """Moving only the end of a spell changes nothing before the earlier of the two ends."""
    if len(rows) == 2 and not any(row.void for row in rows):
        new, old = rows
        if getattr(new, "value", None) == getattr(old, "value", None):
            return min(new.end or date.max, old.end or date.max)
    return None
