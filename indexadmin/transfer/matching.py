"""A table's rows, each matched to its security."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from indexadmin.securities.names import Names, UnknownSecurity, plain_code
from indexadmin.tables.findings import Findings
from indexadmin.tables.layout import Layout
from indexadmin.tables.numbers import BadValue
from indexadmin.tables.table import Table
from indexadmin.tables.text import quoted

Record = dict[str, Any]

# The currencies that share each sign: dollars and pesos, pounds and liras, and so on.
_SIGNS = {
    **{"$": "..D|MXN|BRL|ARS|CLP|COP|UYU", "£": "..P|MTL", "¥": "JPY|CN[YH]"},
    **{"kr": "..K", "lei": "RON|MDL", "franc": "..F", "rupee": "..R(?<!EUR)"},
}


def can_skip(layout: Layout) -> bool:
    """A basket without one of its members is another basket, so nothing is skipped there."""
    return bool(layout.identity) and layout.name != "baskets"


class Matcher:
    """Reports each unknown code once, at its first row, however many rows have it."""

    def __init__(self, table: Table, names: Names, findings: Findings) -> None:
        self.table, self.names, self.findings = table, names, findings
        self._reported: set[tuple[str | None, str | None]] = set()
        self._currency_settled: set[tuple[str, str]] = set()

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
                is_own = column == "code" and can_skip(table.layout)
                self.findings.unknown += is_own and isinstance(error, UnknownSecurity)
            return None
        is_sure = not code or (isin and security in self.names.with_isin(isin))
        if is_sure or not is_first or table.layout.name == "updates":
            return security
        entry = self.names.entries[security]
        if isin and (known := entry.ever("isin")):
            label = table.label("isin")
            message = f"{quoted(code)} has the ISIN {isin} here, and {min(known)} on record."
        elif (end := self.names.gave_up(security, code or "")) and end <= day:
            message = (
                f"{quoted(code)} is taken for {entry.code}, which gave up that code on {end}. "
                "If another security has it now, add that one first."
            )
        else:
            return security
        self._reported.add((code, isin))
        self.findings.warn(table.name, message, row, label)
        return security

    def check_currency(
        self, row: int, security: str, day: date, given: str | None, column: str
    ) -> None:
        """Money in another currency or unit than its security's would be wrong by the rate."""
        if not given or (security, given) in self._currency_settled:
            return
        entry = self.names.entries[security]
        own = entry.on(day).currency  # blank if the security's own row was refused
        fits = own in (given, "") or bool(re.fullmatch(_SIGNS.get(given, given), own))
        if not fits:
            message = f"{entry.code} is quoted in {own} on {day}, not {quoted(given)}."
            self.findings.problem(self.table.name, message, row, self.table.label(column))
        if not fits or len(entry.ever("currency")) < 2:
            self._currency_settled.add((security, given))

    def records(self, dated_by: str) -> Iterator[tuple[int, str, Record]]:
        for row, record in self.table.records():
            if security := self.find(row, record["code"], record["isin"], record[dated_by]):
                yield row, security, record


class Skipper:
    """Keeps the rows of known securities, and remembers the others."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.skipped: dict[str, None] = {}
        self._coming: set[str] = set()

    def __call__(self, code: str | None, isin: str | None) -> bool:
        name = code or isin
        if not name or plain_code(name) in self._coming or self.names.knows(code, isin):
            return True
        self.skipped[name] = None
        return False

    def admit(self, codes: Iterable[str]) -> bool:
        """Know the new codes that kept rows bring in. True if the file must be read again."""
        self._coming.update(map(plain_code, codes))
        if self._coming.isdisjoint(map(plain_code, self.skipped)):
            return False
        self.skipped.clear()
        return True

    def report(self, file: str, findings: Findings) -> None:
        if not self.skipped:
            return
        listed = ", ".join(quoted(name) for name in list(self.skipped)[:2000])
        findings.note(file, f"Unknown securities skipped ({len(self.skipped):,}): {listed}.")
        for name in self.skipped:
            if self.names.lookalike(name):
                findings.warn(file, f"Skipped: {self.names.unknown(name)}")
