"""The base of everything that is edited in place."""

from collections.abc import Collection, Iterable
from typing import Any, ClassVar, Self, TypeVar

from django.db import models, transaction
from django.utils import timezone
from simple_history.models import HistoricalRecords

from indexadmin.trail.models.events import AppendOnly, Event, current_event

_Model = TypeVar("_Model", bound=models.Model)


class HistoryRow(AppendOnly):
    """The base of every history table."""

    history_event = models.ForeignKey(Event, models.PROTECT, null=True, related_name="+")

    class Meta:
        abstract = True


def _record(model: Any, keys: Collection[Any], kind: str) -> None:
    """Copy rows into history as the database holds them, which may not be as Python does."""
    history = model.history.model
    event = current_event.get()
    stamp = {
        "history_type": kind,
        "history_date": timezone.now(),
        "history_event": event,
        "history_user_id": event.user_id if event else None,
        "history_change_reason": event.reason if event else None,
    }
    columns = [field.attname for field in history.tracked_fields]
    rows: Any = models.QuerySet(model).filter(pk__in=keys).order_by("pk").values(*columns)
    history.objects.bulk_create((history(**row, **stamp) for row in rows), batch_size=1000)


def _only_untracked(model: Any, fields: Collection[str] | None) -> bool:
    return fields is not None and set(fields) <= set(model.untracked)


class _Records(HistoricalRecords):  # type: ignore[misc]
    def fields_included(self, model: Any) -> list[Any]:
        return [field for field in model._meta.fields if field.name not in model.untracked]

    def _get_history_change_reason_field(self) -> Any:
        return models.TextField(null=True)

    def post_save(self, instance: Any, created: bool, **kwargs: Any) -> None:
        if not _only_untracked(instance, kwargs["update_fields"]):
            _record(type(instance), [instance.pk], "+" if created else "~")

    def pre_delete(self, instance: Any, **kwargs: Any) -> None:
        _record(type(instance), [instance.pk], "-")

    def post_delete(self, instance: Any, **kwargs: Any) -> None:
        """Recorded before the delete, while the row could still be read."""


class HistoriedQuerySet(models.QuerySet[_Model]):
    """Bulk writes that leave history. A historied model's own query set must extend this."""

    def update(self, **kwargs: Any) -> int:
        # bulk_update() comes through here too.
        if _only_untracked(self.model, kwargs):
            return super().update(**kwargs)
        if {"pk", self.model._meta.pk.name} & set(kwargs):
            raise TypeError("Changing a primary key would cut a row off from its history.")
        with transaction.atomic():
            locked = self.select_for_update(of=["self"], no_key=True).order_by("pk")
            keys = list(locked.values_list("pk", flat=True))
            count = models.QuerySet.update(self.filter(pk__in=keys), **kwargs)
            _record(self.model, keys, "~")
        return count

    def bulk_create(  # type: ignore[override]
        self, objs: Iterable[_Model], batch_size: int | None = None, **conflicts: Any
    ) -> list[_Model]:
        if any(conflicts.values()):
            raise TypeError("History cannot tell which rows a conflict skipped or changed.")
        with transaction.atomic():
            created = super().bulk_create(objs, batch_size)
            _record(self.model, [row.pk for row in created], "+")
        return created


class HistoriedManager(models.Manager[_Model]):
    def get_queryset(self) -> HistoriedQuerySet[_Model]:
        return HistoriedQuerySet(self.model, using=self._db)


class Historied(models.Model):
    """Every write adds a history row with the user, reason and event of the open operation."""

    # Fields kept out of history: secrets, and stamps such as "last used".
    untracked: ClassVar[tuple[str, ...]] = ()

    objects: ClassVar[models.Manager[Self]] = HistoriedManager()
    history: ClassVar[Any] = _Records(
        inherit=True,
        bases=[HistoryRow],
        history_id_field=models.BigAutoField(),
    )

    class Meta:
        abstract = True
        # Related managers write through the base manager.
        base_manager_name = "objects"

    def save_base(self, *args: Any, **kwargs: Any) -> None:
        # Django sends post_save outside its own transaction.
        with transaction.atomic(savepoint=False):
            super().save_base(*args, **kwargs)

    @property
    def history_version(self) -> int:
        """Grows with every change. A form carries it, to notice an edit made meanwhile."""
        return int(self.history.aggregate(last=models.Max("history_id"))["last"] or 0)
