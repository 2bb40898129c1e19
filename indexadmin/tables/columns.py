"""Which of a file's columns is which of ours."""

import re
from collections.abc import Iterable
from functools import partial

from indexadmin.tables.context import Context
from indexadmin.tables.dates import is_time
from indexadmin.tables.doubts import OTHER_DATES, doubts_about_unused
from indexadmin.tables.findings import Findings, Question
from indexadmin.tables.header import Header, first_dated_row, names_of
from indexadmin.tables.headings import is_forbidden, wrong_unit
from indexadmin.tables.layout import Column, Layout, Number
from indexadmin.tables.options import Options
from indexadmin.tables.series import SeriesFinder, date_columns, wide_columns
from indexadmin.tables.text import fold, quoted

_MOST_CHOICES = 200
_MOST_SHOWN = 40
# What pandas and R put over an index that has no name.
_UNNAMED = re.compile(r"|unnamed\d+|index|x|rownames?")


class ColumnMapper:
    """Fills in a header's `positions`, `series` and `doubts`."""

    def __init__(
        self, file: str, header: Header, layout: Layout, options: Options, findings: Findings
    ) -> None:
        self.file, self.header, self.layout = file, header, layout
        self.options, self.findings = options, findings
        self.doubtful: set[str] = set()  # our columns that have a question or a problem already

    def run(self, context: Context) -> None:
        file, header, layout, options = self.file, self.header, self.layout, self.options
        self._obey()
        self._recognise()
        self._find_dates()
        if not self.doubtful:
            finder = SeriesFinder(file, header, layout, options, self.findings, context)
            header.series = finder.find()
        self._find_times()
        for name, position in header.positions.items():
            label = header.labels[position]
            if fault := wrong_unit(header.headings[position], layout[name]):
                self.findings.problem(file, fault, column=label)
            if name in options.values:
                message = f"A {name} was given for every row, but the file has its own."
                self.findings.problem(file, f"{message} Leave one of them out.", column=label)
        if not header.doubts:
            self._ask_for_missing()
        if not self.doubtful and not header.doubts:
            header.doubts = list(doubts_about_unused(file, header, layout, options))
        for question in header.doubts:
            self.findings.ask(question)

    def _obey(self) -> None:
        header, layout, options = self.header, self.layout, self.options
        for name in {**options.columns, **options.values}:
            if name not in layout.names:
                ours = ", ".join(layout.names)
                message = f"{quoted(name)} is not a column of {layout.name}: {ours}."
                self.findings.problem(self.file, message)
        for label in options.ignore:
            if (position := header.find(label)) is None:
                message = f"No single column is headed {quoted(label)} to ignore."
                self.findings.problem(self.file, message)
            else:
                header.ignored.add(position)
        for name, label in options.columns.items():
            if not label or name not in layout.names:
                continue
            position = header.find(label)
            if header.stacked and layout[name] is not layout.dating:
                if not self._is_field(name):
                    message = f"The headings take several rows, so no column is the {name}."
                    self.findings.problem(self.file, message, header.row)
            elif position is None:
                self._ask(layout[name], f"No single column is headed {quoted(label)}.")
            elif position in header.ignored:
                self.findings.problem(self.file, "Is both chosen and ignored.", column=label)
            elif position in header.positions.values():
                self.findings.problem(
                    self.file, "Is given for two different columns.", column=label
                )
            else:
                header.positions[name] = position

    def _is_field(self, name: str) -> bool:
        events = (event.column for event in self.layout.events)
        return isinstance(self.layout[name], Number) or name in events

    def _recognise(self) -> None:
        header, layout = self.header, self.layout
        names = {n: names_of(header.headings[n]) for n in header.unused if n not in header.stacked}
        exact = {name for name, _ in names.values()}
        tied = []
        # Our own names claim their columns before any synonym can.
        for column in sorted(layout.columns, key=lambda c: fold(c.name) not in exact):
            if column.name in self.options.columns:
                continue
            if header.stacked and column is not layout.dating:
                continue
            ranks = {
                position: (
                    bool(wrong_unit(header.headings[position], column)),
                    min(column.ranks[name] for name in both if name in column.ranks),
                )
                for position, both in names.items()
                if position not in header.positions.values() and column.ranks.keys() & both
            }
            best = [position for position, rank in ranks.items() if rank == min(ranks.values())]
            if best:
                header.positions[column.name] = best[0]
            if len(best) > 1:
                tied.append((column, best))
        for column, best in tied:
            if not (column is layout.dating and self._has_series()):
                del header.positions[column.name]
                heading = quoted(header.headings[best[0]])
                self._ask(column, f"{len(best)} columns are headed {heading}.")

    def _has_series(self) -> bool:
        return bool(self.header.stacked or wide_columns(self.header, self.layout, self.options))

    def _find_dates(self) -> None:
        """Dates with no heading are the dates, if nothing else could be."""
        header, dating = self.header, self.layout.dating
        if not dating or not header.row or dating.name in {*self.options.values, *self.doubtful}:
            return
        dates = [n for n in date_columns(header, self.layout) if n in header.unused]
        if header.stacked and not dates and (start := first_dated_row(header.grid)):
            dates = [start[1]]
        own = header.positions.get(dating.name)
        if own is not None:
            # Side by side, the first dates may be the ones with no heading.
            if dating.name not in self.options.columns and dates and self._has_series():
                is_blank = dates[0] < own and not header.headings[dates[0]]
                header.positions[dating.name] = dates[0] if is_blank else own
            return
        if not dates or dating.name in self.options.columns:
            return
        is_unnamed = header.stacked or _UNNAMED.fullmatch(fold(header.headings[dates[0]]))
        is_sure = header.stacked or header.holds_dates(dates[0])
        if is_unnamed and is_sure and (len(dates) == 1 or self._has_series()):
            header.positions[dating.name] = dates[0]
        elif self._has_series():
            # Until it is known, it cannot be told that the other columns need no naming.
            self.doubtful.add(dating.name)
            cause = f"No column is headed {dating.name}, or anything like it."
            header.doubts.append(column_question(self.file, header, dating, cause, dates))

    def _find_times(self) -> None:
        """A time with a zone can put its date on another day at the exchange."""
        header, dating = self.header, self.layout.dating
        if not dating or dating.name not in header.positions or header.series:
            return
        own = header.positions[dating.name]
        for n in header.unused:
            is_time_of_day = partial(is_time, zoned=not header.is_in_utc(own, n))
            is_of_row = not OTHER_DATES.search(fold(header.headings[n]))
            if is_of_row and (cells := header.cells(n)) and all(map(is_time_of_day, cells)):
                header.time = n
                return

    def _ask_for_missing(self) -> None:
        header, layout = self.header, self.layout
        present = {*header.positions, *self.options.values, *self.doubtful, *header.supplied}
        present |= set(layout.identity) if present & set(layout.identity) else set()
        if header.stacked and layout.wide:
            present |= set(layout.wide)
        for column in layout.columns:
            if column.required and column.name not in present:
                self._ask(column, f"No column is headed {column.name}, or anything like it.")

    def _ask(self, column: Column, cause: str) -> None:
        header = self.header
        chosen = {header.find(label) for label in self.options.columns.values() if label}
        free = (n for n in range(len(header.headings)) if n not in chosen | header.ignored)
        self.doubtful.add(column.name)
        question = column_question(self.file, header, column, cause, free)
        if question.choices:
            self.findings.ask(question)
        else:
            self.findings.problem(self.file, f"{cause} No other column is left to hold it.")


def column_question(
    file: str, header: Header, column: Column, cause: str, among: Iterable[int]
) -> Question:
    usable = [n for n in among if not is_forbidden(header.headings[n], column)]
    labels = [header.labels[n] for n in usable[:_MOST_CHOICES]]
    name = column.name
    constant = f"--{name} {name.upper()}" if name in ("code", "date") else f"--set {name}=VALUE"
    flag = f"--column {name}=HEADING, or {constant} if it is the same for every row"
    text = f"{cause} Which of {', '.join(map(quoted, labels[:_MOST_SHOWN]))} holds the {name}?"
    choices = tuple((label, label) for label in labels)
    return Question(file, f"columns.{name}", text, choices, flag, header.row or None)
