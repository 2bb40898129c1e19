"""Rows that are well formed but not wanted: filtered out, cancelled, or a fund's cash."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from indexadmin.tables.blocks import Coded
from indexadmin.tables.body import Line
from indexadmin.tables.dates import is_date
from indexadmin.tables.findings import Findings, Question, unreadable
from indexadmin.tables.grids import untagged
from indexadmin.tables.header import Header
from indexadmin.tables.layout import Layout
from indexadmin.tables.numbers import looks_like_number
from indexadmin.tables.options import Options
from indexadmin.tables.text import counted, fold, quoted, read_figure, tidy
from indexadmin.tables.units import is_unit

_NOT_FINAL = (
    r"cancell?ed|cancel|canc|cxl|withdrawn|void|voided|deleted|rescinded|revoked|annull?ed"
    r"|postponed|deferred|rejected|superseded|reversed|omitted|proposed|provisional|preliminary"
    r"|estimated?|forecast|tentative|unconfirmed|not confirmed|pending|indicative"
    r"|ακυρ\w+|άκυρ\w+|ανακλ[ήη]\w+|αναβλ[ήη]\w+|προτειν[όο]μεν\w+|storniert|annul[ée]e?"
)
_SAYS_NOT_FINAL = re.compile(rf"\b(?:{_NOT_FINAL})\b", re.I)
# These are innocent in a remark or beside a price, but not as the status of an action. A lone
# letter is asked about, since C may be either confirmed or cancelled.
_BAD_STATUS = re.compile(
    r"\b(?:cancel\w+|inactive|lapsed|called off|draft|aborted|abandoned|expected|projected|planned"
    r"|suspended|terminated|invalid|obsolete|replaced|removed|retracted|duplicate|on hold|error"
    r"|un(?:approved|verified)|not \w+|subject to \w+|awaiting \w+)\b|^(?:[cdwx]|del|can|tb[acd])$",
    re.I,
)
_OWN_STATUS = re.compile("status|state$|κατασταση")
_NAME = re.compile("name|company|issuer|επωνυμ|ονομ|εταιρει")
_STATUS = re.compile("status|state|remark|note|comment|flag|κατασταση|παρατηρησ|σχολι")
_YES_OR_NO = re.compile(rf"(?:is)?(?:{_NOT_FINAL})(?:flag)?")
_YES = ("y", "yes", "t", "true", "1", "x", "ναι")
_IN_FORCE = re.compile("(?:is)?(?:active|valid|confirmed|approved)(?:flag)?")
_NO = ("n", "no", "f", "false", "0", "όχι")
_CANCELLED_ON = re.compile("(?:date(?:of)?)?(?:cancel|withdraw|delet|rescind|void)[a-z]*")
_CASH = re.compile(
    r"\b(?:cash|margin|collateral|net (?:current|other) assets|other (?:net )?assets|accrued"
    r"|receivables?|payables?|liquidit\w+|μετρητ[άα]|διαθ[έε]σιμα)\b",
    re.I,
)


class Selection:
    def __init__(
        self, file: str, header: Header, layout: Layout, options: Options, findings: Findings
    ) -> None:
        self.file, self.header, self.layout = file, header, layout
        self.options, self.findings = options, findings
        self.filters: dict[int, set[str]] = {}
        for label, values in options.where.items():
            position = header.find(label)
            if position is None:
                raise unreadable(file, f"No single column is headed {quoted(label)} to filter by.")
            self.filters[position] = {tidy(value).casefold() for value in values}
        words = [n for n in header.unused if n not in self.filters and n not in header.stacked]
        # The columns that may mark a row as cancelled, and those that a row of cash leaves empty.
        self.statuses = [n for n in words if options.cancelled != "keep" and self._may_cancel(n)]
        self.codes = [header.positions[n] for n in layout.identity if n in header.positions]
        self.codes = self.codes if words or "name" in header.positions else []

    @property
    def columns(self) -> set[int]:
        return {*self.filters, *self.statuses, *self.codes}

    def __call__(self, lines: Iterable[Line]) -> Iterable[Line]:
        """Each step is added only to a file that has a column for it, so a clean one has none."""
        lines = self._filtered(lines) if self.filters else lines
        lines = self._final(lines, self.statuses) if self.statuses else lines
        return self._without_cash(lines, self.codes) if self.codes else lines

    def in_bulk(self, column: Callable[[int], Coded], count: int) -> NDArray[np.bool_] | None:
        """Which rows the filters keep. None if one of those may be cancelled, or cash."""
        kept, has_code = np.ones(count, bool), np.full(count, not self.codes)
        for position in self.filters:
            kept &= column(position).map(partial(self._is_wanted, position), bool)
        for position in self.codes:
            has_code |= column(position).map(lambda cell: bool(read_figure(cell)), bool)
        marked = (column(n).map(partial(self._said, n), bool) for n in self.statuses)
        if not has_code[kept].all() or any(rows[kept].any() for rows in marked):
            return None
        if self.filters:
            self._note_filtered(count - int(kept.sum()))
        return kept

    def _is_wanted(self, position: int, cell: str) -> bool:
        return tidy(untagged(cell)).casefold() in self.filters[position]

    def _note_filtered(self, count: int) -> None:
        self.findings.note(self.file, f"The filter left out {counted(count, 'row')}.")

    def _said(self, position: int, cell: str) -> str:
        heading, text = self.header.headings[position], tidy(untagged(cell))
        return _mark(heading, text.lower(), is_action=bool(self.layout.events))

    def _filtered(self, lines: Iterable[Line]) -> Iterator[Line]:
        dropped = 0
        for number, row in lines:
            if all(self._is_wanted(n, row[n]) for n in self.filters):
                yield number, row
            else:
                dropped += 1
        self._note_filtered(dropped)

    def _may_cancel(self, position: int) -> bool:
        heading = fold(self.header.headings[position])
        return bool(
            _STATUS.search(heading)
            or _YES_OR_NO.fullmatch(heading)
            # Actions are few, and a wrong one moves every later level.
            or (self.layout.events and not _NAME.search(heading))
            or any(map(_SAYS_NOT_FINAL.fullmatch, self.header.cells(position, 100)))
        )

    def _final(self, lines: Iterable[Line], statuses: list[int]) -> Iterator[Line]:
        said = lru_cache(maxsize=1000)(self._said)
        found: dict[str, tuple[int, int]] = {}  # each word, and where it first is
        count = 0
        for number, row in lines:
            marks = [(word, n) for n in statuses if (word := said(n, row[n]))]
            if marks:
                count += 1
                found.setdefault(marks[0][0], (number, marks[0][1]))
            else:
                yield number, row
        if not found:
            return
        number, position = next(iter(found.values()))
        marked = f"marked {' or '.join(map(quoted, list(found)[:10]))}"
        place = number, self.header.labels[position]
        if self.options.cancelled == "skip":
            message = f"Passed over as {marked}, with any like it: {count:,} in all."
            self.findings.note(self.file, message, *place)
            return
        text = f"Some rows are {marked}: {count:,} in all. Should they be left out?"
        choices = (("skip", "Yes, leave them out"), ("keep", "No, load them like the others"))
        flag = "--cancelled skip or --cancelled keep"
        self.findings.ask(Question(self.file, "cancelled", text, choices, flag, *place))

    def _without_cash(self, lines: Iterable[Line], codes: list[int]) -> Iterator[Line]:
        first = codes[0]
        # Where every row has a currency, a row with only that has merely lost its code.
        header = self.header
        columns = (header.cells(n, 1) for n in range(len(header.headings)))
        may_be_bare = not any(is_unit(cell) for cells in columns for cell in cells)
        for line in lines:
            row = line[1]
            if (
                row[first].isalnum()
                or any(read_figure(row[n]) for n in codes)
                or not (name := _cash_in(row, may_be_bare=may_be_bare))
            ):
                yield line
            else:
                message = f"Passed over, as it is cash and has no code: {quoted(name)}."
                self.findings.note(self.file, message, line[0])


def _mark(heading: str, text: str, *, is_action: bool) -> str:
    """The words by which a cell says that its row does not count, or blank."""
    name, words = fold(heading), text.replace("_", " ")
    if text in _YES and _YES_OR_NO.fullmatch(name):
        return heading.lower()
    if is_action and text in _NO and _IN_FORCE.fullmatch(name):
        return f"{heading.lower()}: {text}"
    if is_action and _CANCELLED_ON.fullmatch(name) and is_date(text):
        return heading.lower()
    match = _SAYS_NOT_FINAL.search(words)
    if not match and is_action and _OWN_STATUS.search(name):
        match = _BAD_STATUS.search(words)
    return match[0] if match else ""


def _cash_in(row: list[str], *, may_be_bare: bool) -> str:
    """The cell that calls a row cash, or a currency if the row names nothing else."""
    texts = filter(None, (read_figure(untagged(cell)) for cell in row))
    words = [text for text in texts if not looks_like_number(text) and not is_date(text)]
    named = next(filter(_CASH.search, words), "")
    return named or (words[0] if len(words) == 1 and may_be_bare and is_unit(words[0]) else "")
