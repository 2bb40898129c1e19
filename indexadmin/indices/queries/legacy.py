"""The former calculator's levels: the history that was inherited, and the answers to compare."""

from decimal import Decimal

from indexadmin.engine.handover import Gap, compare
from indexadmin.indices.models import Index, LegacyLevel, Level
from indexadmin.indices.models.legacy import LegacyLevelQuerySet


def legacy_levels(index: Index) -> LegacyLevelQuerySet:
    """All of them, oldest first. Only `inherited` may be shown to the public."""
    return LegacyLevel.objects.filter(index=index).current().order_by("day", "currency", "variant")


def inherited(index: Index) -> LegacyLevelQuerySet:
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
