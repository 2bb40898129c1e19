"""Settling how a file spells its values, and asking where it cannot be settled."""

from collections.abc import Callable, Iterable
from functools import partial

from indexadmin.tables.blocks import SEPARATOR, unpack
from indexadmin.tables.context import Context
from indexadmin.tables.date_column import DateReader, DateSurvey
from indexadmin.tables.dates import parse_date
from indexadmin.tables.encoding import CODE_PAGES, readings
from indexadmin.tables.findings import Findings, Question
from indexadmin.tables.form import Form
from indexadmin.tables.grids import DATE_TAG, untagged
from indexadmin.tables.layout import Column, Date, Number, Text
from indexadmin.tables.number_column import MARKS, NumberReader, NumberSurvey
from indexadmin.tables.numbers import BadValue, Mark, parse_number, shift
from indexadmin.tables.options import Options
from indexadmin.tables.table import Table
from indexadmin.tables.text import fold, quoted, read_text

CellReader = Callable[[str], object]

# Fewer words than in a column of numbers, and in these spellings only, since text can be anything.
_MISSING_TEXT = ("NA", "NaN", "nan", "<NA>", "#N/A N/A", "#N/A Field Not Applicable")
_SPREADSHEET_ERRORS = ("#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#UNCALCULATED!")


class Conventions:
    """Works on a table whose blocks still hold the file's own cells."""

    def __init__(
        self, table: Table, form: Form, options: Options, findings: Findings, context: Context
    ) -> None:
        self.table, self.form, self.grid = table, form, form.header.grid
        self.options, self.findings, self.context = options, findings, context

    def readers(self, names: Iterable[str]) -> dict[str, CellReader]:
        """A reader for each column but those that wait on a question."""
        columns = [self.table.layout[name] for name in names]
        if not self._encoding_holds(columns):
            return {}
        return {
            **{c.name: self._text_reader(c, columns) for c in columns if isinstance(c, Text)},
            **self._date_readers([c for c in columns if isinstance(c, Date)]),
            **self._number_readers([c for c in columns if isinstance(c, Number)]),
        }

    def _blocks(self, column: Column) -> list[str]:
        return [it.columns[column.name] for it in self.table.blocks if column.name in it.columns]

    def _has(self, column: Column, cell: str) -> bool:
        whole = f"{SEPARATOR}{cell}{SEPARATOR}"
        return any(whole in f"{SEPARATOR}{block}{SEPARATOR}" for block in self._blocks(column))

    def _text_reader(self, column: Text, columns: list[Column]) -> CellReader:
        """R writes NA for no value. It is also a security's code, and Namibia's."""
        if column.required:
            return partial(_read_text, column)
        is_text = False
        if self._has(column, "NA") and column.accepts("NA"):
            others = (c for c in columns if c is not column and not c.required)
            is_a_code = any(c.name == "code" and self._has(c, "NA") for c in columns)
            could_be = is_a_code or column.name.endswith(("code", "country", "index"))
            is_text = self._has(column, "") or (
                could_be and not any(self._has(other, "NA") for other in others)
            )
        return partial(_read_optional_text, column, is_text)

    def _row_of(self, column: Column, cell: str) -> int:
        return next(
            block.rows[cells.index(cell)]
            for block in self.table.blocks
            if column.name in block.columns
            and cell in (cells := unpack(block.columns[column.name]))
        )

    def _ask(
        self,
        key: str,
        column: Column,
        cell: str,
        asked: tuple[str, tuple[tuple[str, str], ...], str],
    ) -> None:
        place = self._row_of(column, cell), self.table.label(column.name)
        self.findings.ask(Question(self.table.name, key, *asked, *place))

    def _encoding_holds(self, columns: list[Column]) -> bool:
        """An unknown code page matters only if a cell that is used depends on it."""
        encoding = self.grid.encoding
        for column in columns if encoding and encoding.name in (*CODE_PAGES, "latin-1") else ():
            blocks = (block for block in self._blocks(column) if not block.isascii())
            cell = next((c for block in blocks for c in unpack(block) if not c.isascii()), None)
            if cell is None or encoding is None:
                continue
            if encoding.certain:
                name = CODE_PAGES.get(encoding.name, encoding.name)
                self.findings.note(self.table.name, f"Read as {name}, as in {quoted(cell)}.")
                return True
            choices = readings(cell, self.table.source.data)
            shown = "; ".join(f"{page} gives {quoted(label)}" for page, label in choices)
            text = (
                f"The file is not UTF-8, and its encoding cannot be told. Which is right? {shown}."
            )
            self._ask("encoding", column, cell, (text, choices, "--encoding NAME"))
            return False
        return True

    def _date_readers(self, columns: list[Date]) -> dict[str, CellReader]:
        surveys, distinct = {}, {}
        for column in columns:
            cells: dict[str, None] = {}
            for block in self._blocks(column):
                cells |= dict.fromkeys(unpack(block))
            surveys[column], distinct[column] = DateSurvey(cells), cells
        shown = {s.orders[0] for s in surveys.values() if len(s.orders) == 1}
        readers: dict[str, CellReader] = {}
        for column, survey in surveys.items():
            if survey.half_swapped:
                self.findings.problem(
                    self.table.name,
                    "Some dates are text and the rest may have had day and month swapped by the "
                    "spreadsheet. Load the original download instead.",
                    self._row_of(column, next(iter(survey.readings))),
                    self.table.label(column.name),
                )
                continue
            order: str = self.options.dates
            cell = survey.doubtful
            if order or cell is None or survey.contradicts_itself:
                chosen = order or next(iter(survey.orders), "")
            elif len(shown) == 1 and shown <= set(survey.orders):
                (chosen,) = shown
            else:
                self._ask("dates", column, cell, survey.question(cell))
                continue
            if survey.readings:
                self.form.settle("dates", column.name, chosen)
            reader = DateReader(chosen, self.options.time_zone, self._is_in_utc(column))
            if not reader.zone and (
                doubt := reader.zone_question(distinct[column], self.context.zones)
            ):
                self._ask("time_zone", column, *doubt)
                continue
            readers[column.name] = reader
        return readers

    def _is_in_utc(self, column: Date) -> bool:
        header = self.form.header
        time = header.time if column is self.table.layout.dating else None
        return header.is_in_utc(header.positions.get(column.name), time)

    def _number_readers(self, columns: list[Number]) -> dict[str, CellReader]:
        surveys = {column: NumberSurvey(column, self._blocks(column)) for column in columns}
        shown = {survey.evident for survey in surveys.values() if survey.evident}
        readers: dict[str, CellReader] = {}
        for column, survey in surveys.items():
            mark = MARKS.get(self.options.decimal) or survey.decide(
                elsewhere=shown, delimiter=self.grid.delimiter
            )
            if mark is None:
                assert survey.doubtful
                self._ask("decimal", column, survey.doubtful, survey.question(survey.doubtful))
                continue
            if survey.votes or survey.doubtful:
                self.form.settle("decimal", column.name, "point" if mark == "." else "comma")
            reader = NumberReader(
                column, mark, keeps_currency=column.money and survey.names_currency
            )
            if not column.either_scale or self._settle_scale(reader):
                readers[column.name] = reader
        return readers

    def _settle_scale(self, reader: NumberReader) -> bool:
        """Whether figures with no % sign are percentages or fractions. False if it is asked."""
        column = reader.column
        figures = reader.unsigned(self._blocks(column))
        if not figures:
            return True
        scale = self.options.free_float
        label = self.table.label(column.name)
        says_percent = "%" in label or any(w in fold(label) for w in ("pct", "percent", "ποσοστο"))
        if not scale and (column.unit == "percent" or says_percent):
            scale = "percent" if max(figures.values()) > 1 else ""
        elif not scale:
            scale = "" if 1 < min(figures.values()) <= max(figures.values()) <= 100 else "fraction"
        if not scale:
            cell, value = next(iter(figures.items()))
            small, large = f"{value:f}%", f"{shift(value, 2):f}%"
            if value > 1:
                text = (
                    f"A factor from 0 to 1 is expected. Does {quoted(untagged(cell))} mean {small}?"
                )
                asked = (text, (("percent", f"Yes, {small}"),), "--free-float percent")
                self._ask("free_float", column, cell, asked)
                return False
            text = f"Every figure is 1 or less. Is {quoted(untagged(cell))} {large} or {small}?"
            choices = (("fraction", large), ("percent", small))
            flag = "--free-float fraction or --free-float percent"
            self._ask("free_float", column, cell, (text, choices, flag))
            return False
        self.form.settle("free_float", column.name, scale)
        if column.unit == "percent":
            reader.places = 2 if scale == "fraction" else 0
        else:
            reader.places = -2 if scale == "percent" else 0
        return True


def _read_text(column: Text, cell: str) -> object:
    if cell.startswith(DATE_TAG) and column.name.endswith("code"):
        raise BadValue(f"The spreadsheet has turned this code into a date ({cell[1:]}).")
    if cell in _SPREADSHEET_ERRORS:
        raise BadValue(f"{quoted(cell)} is a spreadsheet's error, not a value.")
    text = read_text(untagged(cell))
    return None if text is None else column.parse(text)


def _read_optional_text(column: Text, na_is_text: bool, cell: str) -> object:
    if cell.strip() in _MISSING_TEXT and not (na_is_text and cell.strip() == "NA"):
        return None
    return _read_text(column, cell)


def read_constant(column: Column, text: str, options: Options) -> object:
    """A value that a person gave for every row."""
    if read_text(text) is None:
        raise BadValue("It is empty.")
    if isinstance(column, Number):
        if mark := MARKS.get(options.decimal):
            return NumberReader(column, mark)(text)
        clean: Mark | None = None if "," in text else "."
        value = parse_number(text, unit=column.unit, whole=column.whole, decimal_mark=clean)
        return NumberReader(column, ".")(f"{value:f}")
    if isinstance(column, Text):
        return _read_text(column, text)
    return parse_date(text, order=options.dates)
