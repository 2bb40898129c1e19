"""One load under way."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice

from django.db import transaction

from indexadmin.engine.changes import Change
from indexadmin.errors import Conflict, Refused
from indexadmin.securities.rows import Row
from indexadmin.tables.reader import Progress
from indexadmin.tables.sources import Source
from indexadmin.tables.table import Table
from indexadmin.tables.writing import cell_text
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Event, SourceFile
from indexadmin.trail.operations import keep_source_file
from indexadmin.transfer.contents import Contents, IndexRow, Placed
from indexadmin.transfer.report import Count, Report, Sample

_SAMPLE_ROWS = 5
_MOST_SAMPLES = 12


def kept_file(event: Event, source: Source) -> SourceFile:
    """The original on the record. The same name and bytes are kept only once."""
    digest = hashlib.sha256(source.data).hexdigest()
    kept = SourceFile.objects.filter(sha256=digest, name=source.name).defer("bytes").first()
    return kept or keep_source_file(event, name=source.name, content=source.data)


@dataclass
class Load:
    actor: Actor
    event: Event
    contents: Contents
    progress: Progress
    unattended: bool  # a command, on a store with no administrator to give a second approval
    moving_in: bool  # a whole folder, before anything has been published
    is_folder: bool
    is_export: bool
    launches: bool  # whether a new index may be launched
    report: Report = field(default_factory=Report)
    created: list[Placed[IndexRow]] = field(default_factory=list)
    ids: dict[str, int] = field(default_factory=dict)  # of the securities that this load adds
    held: list[tuple[str, Row]] = field(default_factory=list)  # for approval, each with its file
    baskets: dict[int, list[Placed[Change]]] = field(default_factory=dict)  # new ones, by index

    def pk(self, security: str) -> int:
        return self.ids.get(security) or int(security)

    def keep(self, source: Source) -> SourceFile:
        return kept_file(self.event, source)

    def tables(self, kind: str) -> list[Table]:
        return [table for table in self.contents.tables if table.layout.name == kind]

    def count(self, table: Table) -> Count:
        for count in self.report.counts:
            if (count.file, count.kind) == (table.name, table.layout.name):
                return count
        self.report.counts.append(Count(file=table.name, kind=table.layout.name))
        return self.report.counts[-1]

    @contextmanager
    def step(self, table: Table, row: int | None = None) -> Iterator[None]:
        """A refusal from below becomes one more problem, so that the rest are still found."""
        try:
            with transaction.atomic():
                yield
        except Conflict:
            raise
        except Refused as error:
            placed = re.match(rf"{re.escape(table.name)}, row (\d+): (.*)", str(error), re.S)
            message, row = (placed[2], int(placed[1])) if placed else (str(error), row)
            self.contents.findings.problem(table.name, message, row)

    def finished(self) -> Report:
        for table in self.contents.tables[:_MOST_SAMPLES]:
            names = [n for n in table.layout.names if table.blocks and n in table.blocks[0].columns]
            rows = [list(map(cell_text, row)) for row in islice(table.rows(*names), _SAMPLE_ROWS)]
            if rows:
                self.report.samples.append(Sample(file=table.name, columns=names, rows=rows))
        return self.report.take(self.contents.findings)
