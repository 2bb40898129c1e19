"""What a load did, or would do."""

from collections.abc import Iterable
from datetime import date
from itertools import groupby

from indexadmin.securities.checks import Doubt, Kind, worst_first
from indexadmin.tables.findings import Findings, Question, Remark
from indexadmin.trail.stored import Schema

MOST_CHANGES = 200
MOST_OF_A_KIND = 50


class Count(Schema):
    """`held` is how many of the new and changed values wait for approval."""

    file: str
    kind: str
    new: int = 0
    changed: int = 0
    unchanged: int = 0
    held: int = 0

    def __str__(self) -> str:
        text = (
            f"{self.file}: {self.new:,} new, {self.changed:,} changed, {self.unchanged:,} unchanged"
        )
        return text + (f"; {self.held:,} wait for approval" if self.held else "")


class Difference(Schema):
    """A value that waits for approval, beside the one that it would replace."""

    file: str
    row: int | None
    code: str
    what: str
    day: date | None
    before: str
    after: str


class Sample(Schema):
    """A file's first rows, as they were understood."""

    file: str
    columns: list[str]
    rows: list[list[str]]


class Doubts(Schema):
    """The warnings of one kind: how many there are, and the worst of them."""

    kind: str
    title: str
    count: int
    worst: list[Remark]


def grouped(
    placed: Iterable[tuple[Doubt, Remark]], findings: Findings, *, refusing: bool
) -> list[Doubts]:
    """By kind, worst first. With `refusing`, what is impossible becomes a problem instead."""
    pairs = list(placed)
    remarks = {id(doubt): remark for doubt, remark in pairs}
    groups = []
    for kind, doubts in groupby(worst_first(doubt for doubt, _ in pairs), lambda it: it.kind):
        own = [remarks[id(doubt)] for doubt in doubts]
        if kind == Kind.IMPOSSIBLE and refusing:
            for remark in own:
                findings.problem(remark.file, remark.message, remark.row)
        else:
            worst, title = own[:MOST_OF_A_KIND], str(kind.label)
            groups.append(Doubts(kind=kind.value, title=title, count=len(own), worst=worst))
    return groups


class Report(Schema):
    counts: list[Count] = []
    differences: list[Difference] = []
    samples: list[Sample] = []
    submissions: list[int] = []
    proposals: list[int] = []
    launched: list[str] = []  # the codes of the new indices that are public
    drafts: list[str] = []  # and of those that are not
    stored: bool = False  # whether anything was, or would be, put on the record
    questions: list[Question] = []
    problems: list[Remark] = []
    unlisted_problems: int = 0
    unknown_securities: int = 0
    warnings: list[Remark] = []  # those listed in `doubts`, then those about the reading
    doubts: list[Doubts] = []
    notes: list[Remark] = []

    def take(self, findings: Findings) -> "Report":
        self.questions, self.problems = findings.questions, findings.problems
        self.unlisted_problems, self.unknown_securities = findings.unlisted, findings.unknown
        self.warnings, self.notes = [*self._listed_doubts, *findings.warnings], findings.notes
        return self

    @property
    def _listed_doubts(self) -> list[Remark]:
        return [remark for group in self.doubts for remark in group.worst]

    @property
    def other_warnings(self) -> list[Remark]:
        listed = set(self._listed_doubts)
        return [remark for remark in self.warnings if remark not in listed]

    @property
    def warning_count(self) -> int:
        return len(self.other_warnings) + sum(group.count for group in self.doubts)

    @property
    def total(self) -> Count:
        figures = ("new", "changed", "unchanged", "held")
        sums = {name: sum(getattr(count, name) for count in self.counts) for name in figures}
        return Count(file="", kind="").model_copy(update=sums)
