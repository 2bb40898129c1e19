"""What reading turns up: problems that refuse a file, questions that hold it, and notes."""

from dataclasses import dataclass, field

from indexadmin.errors import Refused
from indexadmin.tables import limits
from indexadmin.tables.text import counted

MOST_LISTED = 500


@dataclass(frozen=True, slots=True)
class Remark:
    """A problem or a note, and where it is. Rows count from 1, as a spreadsheet shows them."""

    file: str
    message: str
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        row = f"row {self.row}" if self.row else ""
        column = f"column {self.column}" if self.column else ""
        place = ", ".join(filter(None, (self.file, row, column)))
        return f"{place}: {self.message}" if place else self.message


@dataclass(frozen=True, slots=True)
class Question:
    """Something that the file cannot settle. `Options.answered(key, value)` takes the answer."""

    file: str
    key: str
    text: str
    choices: tuple[tuple[str, str], ...]  # (value, label)
    flag: str  # how to answer on the command line
    row: int | None = None
    column: str = ""
    kind: str = ""  # in a data folder, the kind of file that the answer is for

    def __str__(self) -> str:
        return str(Remark(self.file, f"{self.text} Use {self.flag}.", self.row, self.column))


@dataclass
class Findings:
    """Gathers over many files, so that everything wrong is reported at once."""

    problems: list[Remark] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notes: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)  # suspicious, but allowed
    unlisted: int = 0
    unknown: int = 0  # how many of the problems are unknown securities, which can be skipped

    def problem(self, file: str, message: str, row: int | None = None, column: str = "") -> None:
        if len(self.problems) < MOST_LISTED:
            self.problems.append(Remark(file, message, row, column))
        else:
            self.unlisted += 1

    def note(self, file: str, message: str, row: int | None = None, column: str = "") -> None:
        if len(self.notes) < MOST_LISTED:
            self.notes.append(Remark(file, message, row, column))

    def warn(self, file: str, message: str, row: int | None = None, column: str = "") -> None:
        if len(self.warnings) < MOST_LISTED:
            self.warnings.append(Remark(file, message, row, column))

    def ask(self, question: Question) -> None:
        if not any((q.file, q.key) == (question.file, question.key) for q in self.questions):
            self.questions.append(question)

    def take(self, other: "Findings") -> None:
        for p in other.problems:
            self.problem(p.file, p.message, p.row, p.column)
        self.unlisted += other.unlisted
        self.questions += other.questions
        self.notes += other.notes
        self.warnings += other.warnings

    @property
    def clear(self) -> bool:
        return not self.problems and not self.questions

    def check(self) -> None:
        """Raise if anything stands in the way."""
        if not self.clear:
            files = list(dict.fromkeys(p.file for p in self.problems))
            self.problems.sort(key=lambda p: (files.index(p.file), p.row or 0))
            raise BadFile(self)


class BadFile(Refused):
    """Every problem and open question, one a line."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        lines = [*map(str, findings.questions), *map(str, findings.problems)]
        if findings.unlisted:
            lines.append(f"... and {counted(findings.unlisted, 'more problem')}.")
        if findings.unknown:
            lines.append("Load the unknown securities first, or use --skip-unknown.")
        super().__init__("\n".join(lines))

    def __reduce__(self) -> tuple[type["BadFile"], tuple[Findings]]:
        return BadFile, (self.findings,)


def unreadable(file: str, message: str, row: int | None = None) -> BadFile:
    """For a fault after which nothing more of the file can be read."""
    return BadFile(Findings(problems=[Remark(file, message, row)]))


def too_demanding(file: str) -> BadFile:
    size = limits.READING_BYTES // limits.MEGABYTE
    return unreadable(
        file,
        f"Cannot be read within the limits of {size:,} MB of memory and "
        f"{limits.OPENING_SECONDS // 60} minutes. Split it, or save it as CSV.",
    )
