"""Tables with a column for each security, currency or kind of event."""

import re
from collections import defaultdict

from indexadmin.tables.context import Context
from indexadmin.tables.findings import Findings, Question
from indexadmin.tables.grids import HEAD_ROWS
from indexadmin.tables.header import Header, Series, names_of
from indexadmin.tables.headings import is_forbidden, wrong_unit
from indexadmin.tables.layout import Column, Layout, Number
from indexadmin.tables.options import Options
from indexadmin.tables.stacked import BLOOMBERG
from indexadmin.tables.text import fold, quoted
from indexadmin.tables.units import currency_in, without_unit


def date_columns(header: Header, layout: Layout) -> list[int]:
    """Every column of dates. Serial numbers count under a heading for a date, or under none."""
    names = {"", *(layout.dating.ranks if layout.dating else ())}
    return [
        n
        for n, heading in enumerate(header.headings)
        if n not in header.ignored
        and header.holds_dates(n, serials=re.sub(r"\d+$", "", fold(heading)) in names)
    ]


def differ(header: Header, first: int, second: int) -> bool:
    """Whether two columns may differ. Only a short file can show that they never do."""
    is_longer = len(header.grid.head) == HEAD_ROWS
    return is_longer or any(row[first].strip() != row[second].strip() for row in header.first_rows)


def wide_columns(header: Header, layout: Layout, options: Options) -> list[int]:
    """The columns of values, if beside the dates there are only named columns of numbers."""
    if not layout.wide or not header.row or header.stacked:
        return []
    given = {*header.positions, *options.values}
    if given & {*layout.wide, *layout.identity}:
        return []
    if any(isinstance(layout[name], Number) for name in header.positions):
        return []
    dates = date_columns(header, layout)
    others = [n for n in header.unused if header.headings[n] and n not in dates]
    if any(is_forbidden(header.headings[n], layout[layout.wide[1]]) for n in others):
        return []
    return others if all(map(header.holds_numbers, others)) else []


class SeriesFinder:
    def __init__(
        self,
        file: str,
        header: Header,
        layout: Layout,
        options: Options,
        findings: Findings,
        context: Context,
    ) -> None:
        self.file, self.header, self.layout = file, header, layout
        self.options, self.findings, self.context = options, findings, context
        self._shortened: list[tuple[str, str]] = []

    def find(self) -> list[Series]:
        header, layout = self.header, self.layout
        if header.stacked:
            found = self._stacked()
        elif layout.wide:
            found = [
                self._named(header.headings[n], {layout.wide[1]: n})
                for n in wide_columns(header, layout, self.options)
            ]
        else:
            columns = {*header.unused, *(header.positions.get(e.column) for e in layout.events)}
            found = self._events({n: h for n, h in enumerate(header.headings) if n in columns})
        if self._shortened:
            full, code = self._shortened[0]
            message = f"{quoted(full)} is taken for {code}, and so are any headings like it."
            self.findings.note(self.file, message, header.row)
        return self._with_own_dates(found)

    def _named(self, heading: str, positions: dict[str, int], field: str = "") -> Series:
        """A heading may add a unit or Bloomberg's suffix to a code."""
        layout, knows = self.layout, self.context.knows
        subject = layout.wide[0] if layout.wide else "code"
        name, currency = heading, currency_in(field) if layout.money else ""
        if layout.identity and not knows(heading):
            if knows(bare := without_unit(heading)):
                name, currency = bare, currency_in(heading.removeprefix(bare)) or currency
            elif (match := BLOOMBERG.fullmatch(heading)) and knows(match[1]):
                name = match[1]
                self._shortened.append((heading, name))
        return Series(
            {} if subject in self.options.values else {subject: name}, positions, currency
        )

    def _events(self, headings: dict[int, str]) -> list[Series]:
        """`Dividends` and `Stock Splits`, in a file that has no column of types."""
        header, options = self.header, self.options
        found = []
        for event in self.layout.events if "type" not in header.positions else ():
            label = options.columns.get(event.column)
            names = {fold(label)} if label else set(map(fold, event.headings))
            own = [n for n, heading in headings.items() if names & {*names_of(heading)}]
            is_named = not label or fold(label) in map(fold, event.headings)
            is_wanted = fold(options.values.get("type", event.type)) == fold(event.type)
            is_free = header.positions.get(event.column) in (None, *own)
            if len(own) == 1 and is_named and is_wanted and is_free and label != "":
                header.positions.pop(event.column, None)
                says = {} if "type" in options.values else {"type": event.type}
                unit = currency_in(headings[own[0]]) if event.column == self.layout.money else ""
                found.append(Series(says, {event.column: own[0]}, unit, sparse=True))
                self._check_unit(headings[own[0]], own[0], self.layout[event.column])
        return found

    def _stacked(self) -> list[Series]:
        layout, header = self.layout, self.header
        by_name: dict[str, dict[int, str]] = defaultdict(dict)
        for n, (name, field) in header.stacked.items():
            # A column of words is a remark, unless it is headed as one that is read.
            is_ours = not layout.known_headings.isdisjoint(names_of(field))
            if n not in header.ignored and (is_ours or header.holds_numbers(n)):
                by_name[name][n] = field
        subject = layout.wide[0] if layout.wide else "code"
        if subject in self.options.values and len(by_name) > 1:
            message = f"A {subject} was given for every row, but the headings name several."
            self.findings.problem(self.file, f"{message} Leave it out.", header.row)
        found = []
        for name, fields in by_name.items():
            if not layout.wide:
                for event in self._events(fields):
                    named = self._named(name, event.positions, fields[event.value])
                    says = named.says | event.says
                    found.append(Series(says, event.positions, named.currency, sparse=True))
                continue
            value = layout[layout.wide[1]]
            others = (c for c in layout.columns if isinstance(c, Number) and c is not value)
            positions = {c.name: self._field(c, name, fields) for c in (value, *others)}
            if (position := positions[value.name]) is None:
                self._ask_for_field(value, name, fields)
            else:
                own = {column: n for column, n in positions.items() if n is not None}
                found.append(self._named(name, own, fields[position]))
        return found

    def _field(self, column: Column, name: str, fields: dict[int, str]) -> int | None:
        label = self.options.columns.get(column.name)
        ranks = column.ranks if label is None else {fold(label): 0}
        fitting = {
            n: min(ranks[it] for it in names_of(field) if it in ranks)
            for n, field in fields.items()
            if ranks.keys() & names_of(field)
        }
        best = [n for n, rank in fitting.items() if rank == min(fitting.values())]
        if len(best) > 1:
            message = f"{quoted(name)} has {len(best)} columns of {quoted(fields[best[0]])}."
            self.findings.problem(self.file, message, self.header.row)
        elif best:
            self._check_unit(fields[best[0]], best[0], column)
        elif label and not column.required:
            self._ask_for_field(column, name, fields)
        return best[0] if best else None

    def _check_unit(self, heading: str, position: int, column: Column) -> None:
        if fault := wrong_unit(heading, column):
            self.findings.problem(self.file, fault, column=self.header.labels[position])

    def _ask_for_field(self, column: Column, name: str, fields: dict[int, str]) -> None:
        usable = [f for f in dict.fromkeys(fields.values()) if not is_forbidden(f, column)]
        if not usable:
            message = (
                f"{quoted(name)} has only adjusted figures, and {column.name} must be as traded."
            )
            self.findings.problem(self.file, message, self.header.row)
            return
        text = (
            f"Which of {', '.join(map(quoted, usable))} holds the {column.name} of {quoted(name)}?"
        )
        choices = tuple((field, field) for field in usable)
        self._ask(f"columns.{column.name}", text, choices, f"--column {column.name}=HEADING")

    def _with_own_dates(self, found: list[Series]) -> list[Series]:
        """Tables side by side: each column of values belongs to the dates on its left."""
        header, dating = self.header, self.layout.dating
        main = header.positions.get(dating.name) if dating else None
        if dating is None or main is None or self.options.date_columns == "first":
            return found
        if not any(series.says.keys() - {"type"} for series in found):
            return found
        dates = sorted({main, *date_columns(header, self.layout)})
        own = [max((n for n in dates if n < s.value), default=main) for s in found]
        other = next(((s, n) for s, n in zip(found, own, strict=True) if n != main), None)
        if other is None:
            return found
        is_apart = any(row[n] != row[main] for row in header.first_rows for n in set(own))
        if is_apart and not self.options.date_columns:
            text = (
                f"Column {header.labels[other[1]]} holds dates too, and they differ from the "
                f"first. Do they date {quoted(header.headings[other[0].value])}?"
            )
            choices = (
                ("each", "Yes: each column has the dates on its left"),
                ("first", f"No: the dates of column {header.labels[main]} serve every column"),
            )
            self._ask("date_columns", text, choices, "--date-columns each or --date-columns first")
        return [
            Series(s.says, s.positions | {dating.name: n}, s.currency, s.sparse)
            for s, n in zip(found, own, strict=True)
        ]

    def _ask(self, key: str, text: str, choices: tuple[tuple[str, str], ...], flag: str) -> None:
        self.header.doubts.append(Question(self.file, key, text, choices, flag, self.header.row))
