"""The form of a file: where its table is, which column is which, and how it spells its values.

The header is settled from the first rows alone. The spellings are settled from whole columns.
"""

import shlex
from dataclasses import dataclass, field

from indexadmin.tables.columns import ColumnMapper
from indexadmin.tables.context import NO_CONTEXT, Context
from indexadmin.tables.dates import is_date
from indexadmin.tables.ecb_xml import ecb_grid
from indexadmin.tables.findings import BadFile, Findings, Question, unreadable
from indexadmin.tables.grids import Grid, text_grids, untagged
from indexadmin.tables.header import Header, best_row, filled, plain_header
from indexadmin.tables.layout import Layout
from indexadmin.tables.numbers import looks_like_number
from indexadmin.tables.options import LIKE_SHEETS, Options
from indexadmin.tables.sources import Source
from indexadmin.tables.stacked import stacked_header
from indexadmin.tables.text import fold, quoted


@dataclass
class Form:
    header: Header
    # An option's name -> our column -> how it was settled, such as dates: {"date": "dmy"}.
    # A column is left out where the option makes no difference to it.
    spellings: dict[str, dict[str, str]] = field(default_factory=dict)
    # The text of the titles, rows of units and footers.
    remarks: list[str] = field(default_factory=list)

    def settle(self, option: str, column: str, value: str) -> None:
        self.spellings.setdefault(option, {})[column] = value


def find_header(
    source: Source,
    layout: Layout,
    options: Options,
    findings: Findings,
    context: Context = NO_CONTEXT,
) -> Header:
    """Raises BadFile if there is no table. Doubts about columns go to `findings`."""
    if source.form == "zip":
        raise unreadable(source.name, "Is a zip inside a zip. Unpack it first.")
    known = _known(layout, options)
    if source.form == "text":
        grids = _with_cells(source, text_grids(source, encoding=options.encoding, headings=known))
        grid = max(grids, key=lambda grid: best_row(grid, known)[0])
    elif source.form == "parquet":
        (grid,) = _with_cells(source, [context.parquet(source)])
    elif source.form == "ecb_xml":
        grid = ecb_grid(source)
    else:
        grid = choose_sheets(source, layout, options, findings, context)[0]
    header = _header(source.name, grid, layout, options, findings, context)
    passed_over = {*header.unused, *header.ignored}
    for position, (message, refuses) in sorted(grid.objections.items()):
        if position < len(header.headings) and position not in passed_over:
            report = findings.problem if refuses else findings.warn
            report(source.name, message, column=header.labels[position])
    return header


def _known(layout: Layout, options: Options) -> frozenset[str]:
    return layout.known_headings | {fold(label) for label in options.columns.values()} - {""}


def _with_cells(source: Source, grids: list[Grid]) -> list[Grid]:
    if found := [grid for grid in grids if any(map(filled, grid.head))]:
        return found
    raise unreadable(source.name, "Is empty.")


def _header(
    file: str, grid: Grid, layout: Layout, options: Options, findings: Findings, context: Context
) -> Header:
    header = plain_header(
        file, grid, _known(layout, options), grid.header_row or options.header_row
    )
    header = stacked_header(grid, layout, options, context) or header
    ColumnMapper(file, header, layout, options, findings).run(context)
    return header


def choose_sheets(
    source: Source, layout: Layout, options: Options, findings: Findings, context: Context
) -> list[Grid]:
    """One sheet, unless all that are alike were asked for. Raises BadFile with a question."""
    grids, known = _with_cells(source, context.sheets(source)), _known(layout, options)
    hidden = [grid for grid in grids if grid.is_hidden and not _is_named(grid, options)]
    shown = [grid for grid in grids if grid not in hidden]
    chosen = _among(shown, source, layout, options, findings, context) if shown else []
    if chosen and (not hidden or options.sheet not in ("", LIKE_SHEETS)):
        return chosen
    readable = [grid for grid in hidden if _is_readable(grid, layout, options, context)]
    if not chosen or (readable and not _is_readable(chosen[0], layout, options, context)):
        cause = f"The sheet {quoted((readable or hidden)[0].sheet)} is hidden."
        raise _which_sheet(source, layout, cause, grids, alike=False)
    shape = _shape(chosen[0], known)
    for grid in hidden:
        if grid in readable or _continues(grid, shape, known):
            message = (
                f"The hidden sheet {quoted(grid.sheet)} could hold {layout.name} too, and was "
                f"passed over. Unhide it, or read it alone with --sheet {shlex.quote(grid.sheet)}."
            )
            findings.warn(source.name, message)
    return chosen


def _is_named(grid: Grid, options: Options) -> bool:
    return options.sheet not in ("", LIKE_SHEETS) and fold(grid.sheet) == fold(options.sheet)


def _among(
    grids: list[Grid],
    source: Source,
    layout: Layout,
    options: Options,
    findings: Findings,
    context: Context,
) -> list[Grid]:
    known = _known(layout, options)
    wanted = layout.name if options.sheet in ("", LIKE_SHEETS) else options.sheet
    named = [grid for grid in grids if grid.sheet == wanted]
    named = named or [grid for grid in grids if fold(grid.sheet) == fold(wanted)]
    if len(grids) == 1 and (named or wanted == layout.name):
        return grids
    if options.sheet not in ("", LIKE_SHEETS):
        if len(named) == 1:
            return named
        cause = f"No sheet is named {quoted(options.sheet)}."
        raise _which_sheet(source, layout, cause, grids, alike=False)
    readable = [grid for grid in grids if _is_readable(grid, layout, options, context)]
    likely = named or readable or [grid for grid in grids if best_row(grid, known)[0][0]] or grids
    shape = _shape(likely[0], known)
    alike = [g for g in grids if g in likely or g in readable or _continues(g, shape, known)]
    if len(alike) > 1 and options.sheet != LIKE_SHEETS:
        cause = f"{len(alike)} sheets could hold the {layout.name}."
        raise _which_sheet(source, layout, cause, grids, alike=len(readable) == len(alike))
    if others := [quoted(grid.sheet) for grid in grids if grid not in alike]:
        findings.note(source.name, f"Sheets passed over: {', '.join(others[:30])}.")
    return alike


def _is_readable(grid: Grid, layout: Layout, options: Options, context: Context) -> bool:
    """Whether a sheet has every column that is needed, and rows under them."""
    findings = Findings()
    try:
        header = _header("", grid, layout, options, findings, context)
    except BadFile:
        return False
    return bool(header.first_rows) and len(findings.questions) <= len(header.doubts)


def _kinds(row: list[str]) -> list[str]:
    cells = (untagged(cell).strip() for cell in row)
    return [
        "date" if is_date(cell) else "number" if looks_like_number(cell) else "text"
        for cell in filter(None, cells)
    ]


def _shape(grid: Grid, known: frozenset[str]) -> tuple[list[str], list[str]]:
    """A sheet's likeliest headings, and what kinds of cell the row under them has."""
    number = best_row(grid, known)[1]
    return grid.head[number - 1], _kinds(next(filter(filled, grid.head[number:]), []))


def _continues(grid: Grid, shape: tuple[list[str], list[str]], known: frozenset[str]) -> bool:
    """Whether a sheet has the same headings as another, or carries its rows on with none."""
    first = _kinds(next(filter(filled, grid.head)))
    has_same_rows = first == shape[1] and set(first) != {"text"}
    return has_same_rows or _shape(grid, known)[0] == shape[0]


def _which_sheet(
    source: Source, layout: Layout, cause: str, grids: list[Grid], *, alike: bool
) -> BadFile:
    names = ", ".join(quoted(grid.sheet) for grid in grids[:50])
    text = f"{cause} Which sheet holds the {layout.name}? There are {names}."
    choices, flag = [(grid.sheet, grid.sheet) for grid in grids], "--sheet NAME"
    if alike:
        choices.append((LIKE_SHEETS, "All the sheets that are alike"))
        flag += f", or --sheet '{LIKE_SHEETS}' for all that are alike"
    return BadFile(Findings(questions=[Question(source.name, "sheet", text, tuple(choices), flag)]))
