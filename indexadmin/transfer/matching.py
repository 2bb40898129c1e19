"""A table's rows, each matched to its security."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from indexadmin.securities.names import Names, UnknownSecurity
from indexadmin.tables.findings import Findings
from indexadmin.tables.numbers import BadValue
from indexadmin.tables.table import Table
from indexadmin.tables.text import quoted

Record = dict[str, Any]


class Matcher:
    """Reports each unknown code once, at its first row, however many rows have it."""

    def __init__(self, table: Table, names: Names, findings: Findings) -> None:
        self.table, self.names, self.findings = table, names, findings
        self._reported: set[tuple[str | None, str | None]] = set()

    def find(
        self, row: int, code: str | None, isin: str | None, day: date, column: str = "code"
    ) -> str | None:
        table = self.table
        label = table.label(column) or table.label("isin")
        is_first = (code, isin) not in self._reported
        try:
            security = self.names.find(code, isin, day)
        except BadValue as error:
            if is_first or not (code or isin):
                self._reported.add((code, isin))
                self.findings.problem(table.name, str(error), row, label)
                self.findings.unknown += isinstance(error, UnknownSecurity)
            return None
        is_strange = isin and security not in self.names.with_isin(isin)
        if not (is_first and is_strange) or table.layout.name == "updates":
            return security
        if known := self.names.entries[security].ever("isin"):
            self._reported.add((code, isin))
            message = f"{quoted(code)} has the ISIN {isin} here, and {min(known)} on record."
            self.findings.warn(table.name, message, row, table.label("isin"))
        return security

    def records(self, dated_by: str) -> Iterator[tuple[int, str, Record]]:
        for row, record in self.table.records():
            if security := self.find(row, record["code"], record["isin"], record[dated_by]):
                yield row, security, record


class Skipper:
    """Keeps the rows of known securities, and remembers the others."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.skipped: dict[str, None] = {}

    def __call__(self, code: str | None, isin: str | None) -> bool:
        name = code or isin
        if not name or self.names.knows(code, isin):
            return True
        self.skipped[name] = None
        return False

    def report(self, file: str, findings: Findings) -> None:
        if not self.skipped:
            return
        listed = ", ".join(quoted(name) for name in list(self.skipped)[:2000])
        findings.note(file, f"Unknown securities skipped ({len(self.skipped):,}): {listed}.")
        for name in self.skipped:
            if self.names.lookalike(name):
                findings.warn(file, f"Skipped: {self.names.unknown(name)}")
