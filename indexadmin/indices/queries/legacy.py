"""The former calculator's levels: the history that was inherited, and the answers to compare."""

from decimal import Decimal

from django.db.models import QuerySet, Window
from django.db.models.functions import Lead

from indexadmin.engine.handover import Gap, compare
from indexadmin.indices.models import Index, LegacyLevel, Level


def legacy_levels(index: Index) -> QuerySet[LegacyLevel]:
    """All of them, oldest first. Only `inherited` may be shown to the public."""
    rows = LegacyLevel.objects.filter(index=index)
    # Found in one pass. On a table just loaded, PostgreSQL joins each row with every other.
    revision = Window(Lead("pk"), partition_by=["currency", "variant", "day"], order_by="pk")
    revised = rows.annotate(revision=revision).filter(revision__isnull=False).values("pk")
    return rows.exclude(pk__in=revised).order_by("day", "currency", "variant")


def inherited(index: Index) -> QuerySet[LegacyLevel]:
    rows = legacy_levels(index)
    return rows.filter(day__lt=index.start_date) if index.start_date else rows.none()


def legacy_start(index: Index) -> dict[tuple[str, str], Decimal | None]:
    """Each of the former calculator's series, with its level on the index's first day."""
    if not index.is_taken_over:
        return {}
    series = dict.fromkeys(index.legacy_levels.values_list("currency", "variant").distinct())
    rows = index.legacy_levels.filter(day=index.first_day).order_by("pk")
    return series | {(it.currency, it.variant): it.level for it in rows}


def gaps(index: Index) -> list[Gap]:
    """Our closes beside the other calculator's, in date order. Never public."""
    ours = Level.objects.filter(index=index).current()
    theirs = legacy_levels(index).filter(day__gt=index.first_day)
    columns = "day", "currency", "variant", "level"
    return compare(
        *({it[:3]: it[3] for it in rows.values_list(*columns)} for rows in (ours, theirs))
    )
