"""Making a store old cheaply: one real trading day is copied in SQL onto each later one.

Every share closes at 10 euros each day, so a copy is what the product would have written on its
day, and passes `verify`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

from django.apps import apps
from django.core.management.color import no_style
from django.db import connection, models

from indexadmin.engine.calendars import DAY
from indexadmin.live.models import FeedBatch
from indexadmin.oversight import hashing
from indexadmin.oversight.hashing import quote
from indexadmin.oversight.models import Block, Seal
from indexadmin.oversight.operations.sealing import add_to_chain, blocks_of
from indexadmin.securities.models import Batch
from indexadmin.trail.models import Event

Model = type[models.Model]
Ids = Mapping[Model, int]
_FEED_BATCHES = ("feed", "changed", "recorded")  # columns that hold one, and are no foreign keys


def last_ids() -> Ids:
    return {
        model: model._base_manager.aggregate(last=models.Max("pk"))["last"] or 0
        for model in apps.get_models()
        if isinstance(model._meta.pk, models.AutoField) and model not in (Seal, Block)
    }


@dataclass
class Pattern:
    """A day's rows lie between `before` and `after`. They can name those of the day before."""

    day: date
    before_eve: Ids
    before: Ids
    after: Ids
    copies: int = 0

    def __post_init__(self) -> None:
        self.rows = {it: self.after[it] - self.before[it] for it in self.after}
        self._statements = {it: self._statement(it) for it, count in self.rows.items() if count}

    def copy_to(self, day: date) -> None:
        self.copies += 1
        values = {"copy": self.copies, "days": (day - self.day).days, "day": str(day)}
        (last_event,) = hashing.fetch("SELECT max(id) FROM trail_event")[0]
        values["events"] = last_event - self.before[Event]  # others may have been written since
        with hashing.canonical(), connection.cursor() as cursor:
            cursor.execute("SET LOCAL session_replication_role = replica")  # no foreign key checks
            for statement in self._statements.values():
                cursor.execute(statement, values)

    def copy_and_seal(self, days: Iterable[date]) -> None:
        """With a seal for every day, trading or not. All that went before must be sealed."""
        tables, sealed = hashing.sealed_tables(), Seal.objects.exclude(day=None).last().day
        for day in days:
            self.copy_to(day)
            with hashing.canonical():
                while (sealed := sealed + DAY) < day:
                    add_to_chain(sealed, [])
                blocks = [
                    block
                    for model in self._statements
                    if (table := tables.get(model._meta.db_table))
                    for last in [self.after[model] + self.copies * self.rows[model]]
                    for block in blocks_of(table, table.columns, last - self.rows[model], last)
                ]
                add_to_chain(day, blocks)

    def advance_sequences(self) -> None:
        with connection.cursor() as cursor:
            for statement in connection.ops.sequence_reset_sql(no_style(), self._statements):
                cursor.execute(statement)

    def _statement(self, model: Model) -> str:
        fields, key = model._meta.concrete_fields, quote(model._meta.pk.column)
        table = quote(model._meta.db_table)
        return (
            f"INSERT INTO {table} ({', '.join(quote(it.column) for it in fields)}) "
            f"SELECT {', '.join(self._cell(model, it) for it in fields)} FROM {table} "
            f"WHERE {key} > {self.before[model]} AND {key} <= {self.after[model]} ORDER BY {key}"
        )

    def _cell(self, model: Model, field: models.Field) -> str:
        column = quote(field.column)
        if field.primary_key or field.related_model in self.rows:
            return self._moved(column, field.related_model or model)
        if field.name == "id":  # of the record that a history row belongs to
            return self._moved(column, model.instance_type)
        if field.name in _FEED_BATCHES:
            return self._moved(column, FeedBatch)
        if field.name == "inputs":
            return f"{self._moved(f'{column}[1]', Batch)} || {column}[2:]"
        if isinstance(field, models.DateField):  # and times
            return f"{column} + make_interval(days => %(days)s::int)"
        if isinstance(field, models.JSONField) and field.name in ("body", "details"):
            return f"replace({column}::text, '{self.day}', %(day)s)::jsonb"
        return column

    def _moved(self, column: str, model: Model) -> str:
        step = "%(events)s::bigint" if model is Event else f"%(copy)s::bigint * {self.rows[model]}"
        return f"({column} + CASE WHEN {column} > {self.before_eve[model]} THEN {step} ELSE 0 END)"
