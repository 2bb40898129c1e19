"""Recording the levels of an index's former calculator."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.handover import Levels
from indexadmin.errors import Refused
from indexadmin.indices.models import Index, LegacyLevel
from indexadmin.indices.operations.definitions import locked
from indexadmin.indices.queries.legacy import legacy_levels, legacy_start
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import SourceFile
from indexadmin.trail.operations import operation


class Recorded(NamedTuple):
    new: int
    changed: int


def supply_legacy_levels(
    actor: Actor, *, index: Index, levels: Levels, source_file: SourceFile | None = None
) -> Recorded:
    """Once the index has a close, its history can be added to, and only later rows revised."""
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        rows = legacy_levels(index).values_list("day", "currency", "variant", "level")
        stored = {row[:3]: row[3] for row in rows}
        fresh = {key: level for key, level in sorted(levels.items()) if stored.get(key) != level}
        if index.is_taken_over and index.closes.exists():
            _refuse_to_alter_the_past(index, fresh, stored)
        changed = len(fresh.keys() & stored.keys())
        if fresh:
            details = {"rows": len(fresh), "revised": changed}
            with operation(
                actor, "legacy_levels.supplied", index=index.code, details=details
            ) as event:
                shared = {"index": index, "source_file": source_file, "event": event}
                LegacyLevel.objects.bulk_create(
                    (
                        LegacyLevel(day=day, currency=currency, variant=name, level=level, **shared)
                        for (day, currency, name), level in fresh.items()
                    ),
                    batch_size=2000,
                )
    return Recorded(len(fresh) - changed, changed)


def _refuse_to_alter_the_past(index: Index, fresh: Levels, stored: Levels) -> None:
    continued = legacy_start(index)
    for key, level in fresh.items():
        day, currency, variant = key
        names = {"index": index.code, "series": f"{variant} in {currency}", "day": day}
        if (currency, variant) not in continued:
            text = _("%(index)s has closes already, and did not continue %(series)s from a row.")
            raise Refused(text % names)
        if day <= index.first_day and key in stored:
            text = _(
                "%(index)s has closes already, so its history stands: %(series)s on %(day)s is "
                "%(old)s, and cannot become %(new)s."
            )
            raise Refused(text % (names | {"old": f"{stored[key]:f}", "new": f"{level:f}"}))
        if day == index.first_day:
            raise Refused(
                _("%(index)s has closes already, so its start on %(day)s stands.") % names
            )
