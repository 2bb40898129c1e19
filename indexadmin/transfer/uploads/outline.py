"""A first look at a file: its headings, its first rows, and which column seems to be which."""

from indexadmin.securities.names import Names
from indexadmin.tables.findings import BadFile, Findings, Question, Remark
from indexadmin.tables.form import find_header
from indexadmin.tables.options import Options
from indexadmin.trail.stored import Schema
from indexadmin.transfer.folders import Files
from indexadmin.transfer.kinds import KINDS
from indexadmin.transfer.reading import context_of


class Outline(Schema):
    headings: list[str] = []  # as `Options.columns` names them
    rows: list[list[str]] = []
    header_row: int = 0
    columns: dict[str, str] = {}
    wide: bool = False
    mapping: str = ""  # the saved one that was applied
    # What must be settled before the columns can be confirmed.
    questions: list[Question] = []
    problems: list[Remark] = []
    supplied: list[str] = []  # our columns that the headings of series stand in for


def outline_of(files: Files, options: Options, names: Names) -> Outline:
    """Of the first table, where a zip holds several."""
    try:
        files.findings.check()
        source = files.tables[files.kind][0]
        header = find_header(source, KINDS[files.kind], options, Findings(), context_of(names))
    except BadFile as error:
        return Outline(questions=error.findings.questions, problems=error.findings.problems)
    return Outline(
        headings=header.labels,
        rows=header.samples,
        header_row=header.row,
        columns={name: header.labels[position] for name, position in header.positions.items()},
        wide=bool(header.series and KINDS[files.kind].wide),
        questions=header.doubts,
        supplied=sorted(header.supplied - header.positions.keys()),
    )
