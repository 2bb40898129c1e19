"""Giving each flag to the files that it is meant for, and refusing one that fits none."""

import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from indexadmin.errors import Refused
from indexadmin.tables.context import Context
from indexadmin.tables.encoding import declared, same_encoding
from indexadmin.tables.findings import BadFile, Findings, Question
from indexadmin.tables.form import find_header
from indexadmin.tables.header import Header
from indexadmin.tables.layout import Text
from indexadmin.tables.options import LIKE_SHEETS, Options
from indexadmin.tables.table import Table
from indexadmin.tables.text import fold, quoted
from indexadmin.transfer.folders import FOLDER, Files
from indexadmin.transfer.kinds import KINDS

# How values are spelt. In a folder these go only to a file that asks, and never to a clean one.
SPELLINGS = ("dates", "decimal", "free_float", "encoding")
# These change nothing in a file that they do not concern, so every file has them.
_SHARED = ("skip_unknown", "time_zone", "date_columns", "cancelled", "rates", "ratios")
# A flag that only some kinds of file can obey, and the columns that those have.
_NEEDS = {"rates": {"base"}, "ratios": {"ratio"}, "free_float": {"free_float", "free_float_pct"}}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


class Flags:
    """`self[kind]` is what a kind of file is first read with. Raises Refused."""

    def __init__(self, files: Files, options: Options, context: Context) -> None:
        self.files, self.options, self.context = files, options, context
        self.is_folder = files.kind == FOLDER
        self.kinds = [kind for kind in KINDS if files.tables.get(kind)]
        for kind in options.files:
            if kind not in self.kinds:
                raise Refused(f"Flags are given for {quoted(kind)}, but there is no such file.")
        given = {name: value for name, value in options.given().items() if name != "files"}
        shared = {n: v for n, v in given.items() if n in _SHARED or not self.is_folder}
        self._own = {
            k: Options.of(shared).plus(options.files.get(k, Options())) for k in self.kinds
        }
        self._refuse_misfits(options, self.kinds)
        for kind, own in options.files.items():
            self._refuse_misfits(own, [kind])
        if self.is_folder and given.keys() - {*_SHARED, *SPELLINGS}:
            self._deal()

    def __getitem__(self, kind: str) -> Options:
        return self._own[kind]

    def _refuse_misfits(self, options: Options, kinds: list[str]) -> None:
        names = {name for kind in kinds for name in KINDS[kind].names}
        for option, columns in _NEEDS.items() if kinds else ():
            if getattr(options, option) and not names & columns:
                raise Refused(
                    f"{flag_of(option)} means nothing for {', '.join(kinds)}. Leave it out."
                )
        forms = {source.form for kind in kinds for source in self.files.tables[kind]}
        if options.sheet and forms and forms <= {"text", "parquet"}:
            raise Refused("--sheet needs a workbook, and there is none. Leave it out.")

    def _deal(self) -> None:
        """In a folder, a flag about the layout goes to the files that have what it names."""
        options = self.options
        if options.header_row is not None:
            row = str(options.header_row)
            self._give("--header-row", "header_row", row, self.kinds, only_one=True)
        if options.sheet:
            self._deal_sheet(options.sheet)
        for name in {**options.columns, **options.values}:
            if not any(name in KINDS[kind].names for kind in self.kinds):
                raise Refused(f"{quoted(name)} is not a column of any file in the folder.")
        # The headings that were given help to find the row of headings.
        headers = {kind: self._look(kind, hinted=True)[0] for kind in self.kinds}

        def headed(label: str, kinds: Iterable[str]) -> list[str]:
            return [k for k in kinds if (header := headers[k]) is None or header.has(label)]

        for label, values in options.where.items():
            kinds = headed(label, self.kinds)
            if not kinds:
                raise Refused(f"No file in the folder has a column {quoted(label)} to filter by.")
            for kind in kinds:
                where = {label: values} | self[kind].where
                self._own[kind] = self[kind].model_copy(update={"where": where})
        for label in options.ignore:
            self._give("--ignore", "ignore", label, headed(label, self.kinds))
        looks = {kind: self._look(kind) for kind in self.kinds}
        for name, label in options.columns.items():
            kinds = [kind for kind in self.kinds if name in KINDS[kind].names]
            asking = [kind for kind in kinds if f"columns.{name}" in looks[kind][1]]
            if not label:
                optional = [kind for kind in kinds if not KINDS[kind][name].required]
                kinds = [kind for kind in asking if kind in optional] or optional
            elif label.startswith("#"):
                kinds = asking or kinds
            else:
                kinds = headed(label, kinds)
                odds = {k: k not in asking and _misfit(looks[k][0], name, label) for k in kinds}
                kinds = [kind for kind in kinds if odds[kind] == min(odds.values())] or asking
            self._give("--column", f"columns.{name}", label, kinds, only_one=label.startswith("#"))
        looks = {kind: self._look(kind) for kind in self.kinds} if options.values else {}
        for name, value in options.values.items():
            kinds = [kind for kind in self.kinds if name in KINDS[kind].names]
            lacking = [kind for kind in kinds if not _has(looks[kind][0], name)]
            asking = [kind for kind in lacking if f"columns.{name}" in looks[kind][1]]
            self._give(
                "--set", f"values.{name}", value, asking or lacking or kinds, only_one=not asking
            )

    def _deal_sheet(self, sheet: str) -> None:
        def has_it(kind: str) -> bool:
            books = (source for source in self.files.tables[kind] if source.is_workbook)
            try:
                names = {fold(grid.sheet) for book in books for grid in self.context.sheets(book)}
            except BadFile:
                return True  # reading it will say what is wrong
            return bool(names) and (sheet == LIKE_SHEETS or fold(sheet) in names)

        kinds = list(filter(has_it, self.kinds))
        asking = [kind for kind in kinds if "sheet" in self._look(kind)[1]]
        self._give("--sheet", "sheet", sheet, asking or kinds)

    def _look(self, kind: str, *, hinted: bool = False) -> tuple[Header | None, set[str]]:
        """A file's header, and the keys of the questions that it raises."""
        layout, findings = KINDS[kind], Findings()
        hints = {n: label for n, label in self.options.columns.items() if n in layout.names}
        extra = Options(columns=hints if hinted else {}, encoding=self.options.encoding)
        source, header = self.files.tables[kind][0], None
        try:
            header = find_header(source, layout, extra.plus(self[kind]), findings, self.context)
        except BadFile as error:
            findings = error.findings
        return header, {question.key for question in findings.questions}

    def _give(
        self, flag: str, key: str, value: str, kinds: list[str], *, only_one: bool = False
    ) -> None:
        name = key.partition(".")[2]
        text = f"{name}={value}" if name else value
        if not kinds:
            raise Refused(f"{flag} {quoted(text)} fits no file in the folder. Leave it out.")
        if only_one and len(kinds) > 1:
            ways = " or ".join(f"{flag} {shlex.quote(f'{kind}:{text}')}" for kind in kinds)
            raise Refused(f"{flag} {quoted(text)} could be meant for several files. Use {ways}.")
        for kind in kinds:
            if key == "ignore" or self[kind].answer_to(key) is None:
                self._own[kind] = self[kind].answered(key, value)

    def with_answers(self, own: Options, table: Table, questions: Iterable[Question]) -> Options:
        """A file's options, with the spellings that it turns out to need."""
        keys = {question.key for question in questions}
        encoding = table.form and table.form.header.grid.encoding
        keys |= {"encoding"} if encoding and not encoding.certain else set()
        keys |= {"dates", "decimal"} if own.values.keys() & _spelt(table) else set()
        for key in keys.intersection(SPELLINGS):
            if (answer := getattr(self.options, key)) and not getattr(own, key):
                own = own.answered(key, answer)
        return own

    def check_obeyed(self, tables: Sequence[Table], findings: Findings) -> None:
        """Refuse a spelling that every file contradicts."""
        scopes = [("", self.options), *self.options.files.items()]
        for kind, options in scopes:
            own = [table for table in tables if kind in ("", table.layout.name)]
            for key in SPELLINGS:
                if value := getattr(options, key):
                    self._check_spelling(key, value, own, findings)

    def _check_spelling(
        self, key: str, value: str, tables: Sequence[Table], findings: Findings
    ) -> None:
        same: Callable[[str, str], bool] = same_encoding if key == "encoding" else str.__eq__
        ways = [(table, way) for table in tables for way in _spellings(table, key)]
        flag = flag_of(key)
        if not ways:
            findings.note(self.files.name, f"{flag} {value} made no difference.")
        elif not any(same(way, value) for _, way in ways):
            table, way = ways[0]
            message = f"Is read as {flag} {way}, and no file fits {flag} {value}. Leave it out"
            if key != "dates" and not (key == "encoding" and declared(table.source.data)):
                message += f", or insist with {flag} {table.layout.name}:{value}"
            findings.problem(table.name, f"{message}.")

    def addressed(self, asked: Sequence[tuple[str, Question]]) -> list[Question]:
        """Questions, given with their files' kinds. One that a plain flag would not do names it."""
        questions = []
        for kind, question in asked:
            is_shared = any(q.key == question.key and k != kind for k, q in asked)
            if self.is_folder and (is_shared or self.options.answer_to(question.key) is not None):
                flag = re.sub(r"(--[\w-]+ '?)", rf"\g<1>{kind}:", question.flag)
                question = replace(question, key=f"{kind}:{question.key}", flag=flag)
            questions.append(replace(question, kind=kind) if self.is_folder else question)
        return questions


def _has(header: Header | None, name: str) -> bool:
    return header is not None and name in {*header.positions, *header.supplied}


def _misfit(header: Header | None, name: str, label: str) -> int:
    """How unlikely it is that `--column` means a file that has the heading, from 0 to 2."""
    if header is None or (position := header.find(label)) == header.positions.get(name):
        return 0
    if position in header.positions.values():
        return 2  # the heading is another of our columns there
    own = header.positions.get(name)
    return int(own is not None and fold(header.headings[own]) == fold(name))


def _spelt(table: Table) -> set[str]:
    return {column.name for column in table.layout.columns if not isinstance(column, Text)}


def _spellings(table: Table, key: str) -> list[str]:
    """How a table's cells were read, in the respect that an option settles."""
    if table.form is None:
        return []
    if key == "encoding":
        encoding, data = table.form.header.grid.encoding, table.source.data
        return [encoding.name] if encoding and (declared(data) or not data.isascii()) else []
    return list(table.form.spellings.get(key, {}).values())
