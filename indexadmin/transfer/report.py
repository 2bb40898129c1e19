"""What a load did, or would do."""

from datetime import date

from indexadmin.tables.findings import Findings, Question, Remark
from indexadmin.trail.stored import Schema

MOST_CHANGES = 200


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
    warnings: list[Remark] = []
    notes: list[Remark] = []

    def take(self, findings: Findings) -> "Report":
        self.questions, self.problems = findings.questions, findings.problems
        self.unlisted_problems, self.unknown_securities = findings.unlisted, findings.unknown
        self.warnings, self.notes = findings.warnings, findings.notes
        return self

    @property
    def total(self) -> Count:
        figures = ("new", "changed", "unchanged", "held")
        sums = {name: sum(getattr(count, name) for count in self.counts) for name in figures}
        return Count(file="", kind="").model_copy(update=sums)
