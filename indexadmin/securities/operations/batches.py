"""The batch that is being recorded, and the one way in which a value supersedes another."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from operator import attrgetter

from django.db import connection
from django.utils.translation import gettext as _

from indexadmin.errors import Refused
from indexadmin.securities.models import Batch, Security, Submission
from indexadmin.securities.queries.revisions import R, stored
from indexadmin.securities.rows import Row, columns_of
from indexadmin.trail.actors import Actor
from indexadmin.trail.copying import copy_rows
from indexadmin.trail.models import Event, SourceFile

# Held from before a batch takes its id until it commits, so that ids commit in order.
LOCK = "securities"
# The planner must know of this many new rows before anything in the transaction reads them.
ANALYSE_FROM = 5_000


class Hold(Enum):
    """Which values wait for a second administrator instead of being recorded."""

    NOTHING = "nothing"
    CHANGES = "changes"
    EVERYTHING = "everything"


@dataclass
class Tally:
    """`held` counts those of the new and changed values that wait for a second administrator."""

    new: int = 0
    changed: int = 0
    unchanged: int = 0
    held: int = 0


@dataclass
class Recording:
    """Made by `recording`. Its batch comes into being with the first value that is stored."""

    actor: Actor
    event: Event
    source_file: SourceFile | None = None
    confirms: Submission | None = None
    held: list[Row] = field(default_factory=list)
    written: list[Row] = field(default_factory=list)  # by `write`, so not prices in bulk
    # Set when the recording ends, if anything was held.
    submission: Submission | None = None

    @cached_property
    def batch(self) -> Batch:
        return Batch.objects.create(
            event=self.event,
            source_file=self.source_file,
            submission=self.confirms,
            confirmed_by=self.actor.user if self.confirms else None,
        )

    @property
    def batch_id(self) -> int | None:
        """None while nothing has been stored."""
        return self.batch.pk if "batch" in vars(self) else None

    @contextmanager
    def reading(self, row: int | None) -> Iterator[None]:
        """Make a refusal name its file and row."""
        try:
            yield
        except Refused as error:
            raise self._located(error, row) from None

    def _located(self, error: Refused, row: int | None) -> Refused:
        if row is None:
            return error
        where = _("%(file)s, row %(row)s") if self.source_file else _("Row %(row)s")
        return type(error)(f"{where % {'file': self.source_file, 'row': row}}: {error}")

    def checked(self, rows: Iterable[R]) -> list[R]:
        found = []
        for row in rows:
            try:
                found.append(row.checked())
            except Refused as error:
                raise self._located(error, row.row) from None
        require_securities({pk for row in found for pk in row.securities})
        return found

    def write(
        self, changes: Iterable[tuple[R, int | None, Row | None]], hold: Hold, tally: Tally
    ) -> list[R]:
        """Store or hold each row, given the id and the row that it supersedes."""
        written = []
        for row, pk, old in changes:
            if row.values == (old.values if old else ()):
                tally.unchanged += 1
                continue
            changed = old is not None and (not old.void or hold is Hold.CHANGES)
            tally.changed += changed
            tally.new += not changed
            if hold is Hold.EVERYTHING or (hold is Hold.CHANGES and changed):
                tally.held += 1
                self.held.append(row)
            else:
                written.append((row, pk))
        if written:
            self._copy(written)
            self.written += [row for row, _pk in written]
        return [row for row, _pk in written]

    def _copy(self, rows: Sequence[tuple[Row, int | None]]) -> None:
        kind, batch = type(rows[0][0]), self.batch.pk
        columns = {
            name: column for name, column in columns_of(kind).items() if name != "supersedes"
        }
        values, names = attrgetter(*columns), ["batch_id", "supersedes_id", *columns.values()]
        copy_rows(kind.model, names, ((batch, pk, *values(row)) for row, pk in rows))
        if len(rows) >= ANALYSE_FROM:
            with connection.cursor() as cursor:
                cursor.execute(f"ANALYZE {connection.ops.quote_name(kind.model._meta.db_table)}")

    def without_repeats(self, rows: Iterable[R]) -> list[R]:
        by_key: dict[tuple[object, ...], R] = {}
        for row in rows:
            if (first := by_key.setdefault(row.key, row)) is not row and first.values != row.values:
                with self.reading(row.row):
                    raise Refused(_("Two different values are given for one thing on one date."))
        return list(by_key.values())

    def record(self, kind: type[R], rows: Sequence[R], hold: Hold, tally: Tally) -> list[R]:
        """Record checked rows of a kind whose key says which value each supersedes."""
        rows = self.without_repeats(rows)
        known = stored(kind, rows) if rows else {}
        changes = (
            (row, *known[row.key]) if row.key in known else (row, None, row.unrecorded())
            for row in rows
        )
        return self.write(changes, hold, tally)


def require_securities(ids: set[int]) -> None:
    if ids and (unknown := ids - set(Security.objects.values_list("pk", flat=True))):
        raise Refused(_("There is no security with the id %s.") % min(unknown))
