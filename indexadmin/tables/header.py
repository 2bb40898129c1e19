"""Finding a file's table, its header row, and which column is which."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

from indexadmin.tables import limits
from indexadmin.tables.dates import looks_like_date
from indexadmin.tables.findings import BadFile, Findings, Question, unreadable
from indexadmin.tables.grids import Grid, text_grids, untagged
from indexadmin.tables.layout import Column, Layout, Number
from indexadmin.tables.numbers import CURRENCIES, looks_like_number, says_scaled
from indexadmin.tables.options import Options
from indexadmin.tables.sheets import sheet_grids
from indexadmin.tables.sources import Source
from indexadmin.tables.text import fold, quoted, read_text, tidy

# Only these are dropped from a heading. "Shares (000s)" must not pass for "Shares".
_HARMLESS_UNIT = re.compile(
    rf"[\s_(\[,]+(?:(?:in|σε)\s)?(?:{CURRENCIES}|euros?|ευρώ|[€$£₪%]|[dmy]{{2,4}}(?:[-/.][dmy]+)+)"
    r"[)\]]?$",
    re.I,
)


@dataclass
class Header:
    grid: Grid
    row: int  # counted from 1; 0 when the data starts at once
    headings: list[str]
    positions: dict[str, int] = field(default_factory=dict)  # our name -> column from 0
    spread: list[int] = field(default_factory=list)  # the columns of a wide table's values

    @property
    def samples(self) -> list[list[str]]:
        """The first rows of data, for a person to recognise the columns by."""
        width = len(self.headings)
        rows = [row for row in self.grid.head[self.row :] if len(_filled(row)) > 1]
        return [
            [tidy(untagged(cell))[:60] for cell in (row + [""] * width)[:width]] for row in rows[:5]
        ]

    @cached_property
    def labels(self) -> list[str]:
        """Each column's heading, or its number where the heading would not single it out."""
        counts = Counter(map(fold, self.headings))
        is_legible = self.grid.encoding is None or self.grid.encoding.certain
        return [
            heading
            if fold(heading)
            and counts[fold(heading)] == 1
            and (is_legible or heading.isascii())
            and not heading.startswith("#")
            else f"#{number}"
            for number, heading in enumerate(self.headings, 1)
        ]

    def find(self, label: str) -> int | None:
        if match := re.fullmatch(r"#([1-9][0-9]{0,4})", label):
            return int(match[1]) - 1 if int(match[1]) <= len(self.headings) else None
        found = [n for n, h in enumerate(self.headings) if h and fold(h) == fold(label)]
        return found[0] if len(found) == 1 else None


def find_header(source: Source, layout: Layout, options: Options, findings: Findings) -> Header:
    """Raises BadFile if there is no table. Doubts about columns go to `findings`."""
    if source.form == "zip":
        raise unreadable(source.name, "Is a zip inside a zip. Unpack it first.")
    known = layout.known_headings | {fold(label) for label in options.columns.values() if label}
    if source.form == "text":
        grids = text_grids(source, encoding=options.encoding, headings=known)
    else:
        grids = _choose_sheet(source, sheet_grids(source), layout, options, known)
    grids = [grid for grid in grids if any(map(_filled, grid.head))]
    if not grids:
        raise unreadable(source.name, "Is empty.")
    grid = max(grids, key=lambda grid: _best_row(grid, known)[0])
    header = _header(source, grid, known, options.header_row)
    _map_columns(source.name, header, layout, options, findings)
    return header


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell.strip()]


def _names(heading: str) -> tuple[str, str]:
    return fold(heading), fold(_HARMLESS_UNIT.sub("", tidy(heading)[:100]))


def _matches(row: list[str], known: frozenset[str]) -> int:
    return len({name for cell in row if (name := _names(cell)[1]) in known or fold(cell) in known})


def _best_row(grid: Grid, known: frozenset[str]) -> tuple[tuple[int, int], int]:
    """The likeliest header: the row that names most of our columns, or else the fullest."""

    def score(row: list[str]) -> tuple[int, int]:
        matches = _matches(row, known)
        return matches if matches > 1 else 0, len(_filled(row)) + 2 * matches

    scores = [score(row) for row in grid.head]
    return max(scores, default=(0, 0)), scores.index(max(scores)) + 1 if scores else 0


def _choose_sheet(
    source: Source, grids: list[Grid], layout: Layout, options: Options, known: frozenset[str]
) -> list[Grid]:
    grids = [grid for grid in grids if any(map(_filled, grid.head))]
    named = [grid for grid in grids if fold(grid.sheet) == fold(options.sheet or layout.name)]
    if len(named) == 1 or not grids:
        return named
    likely = [grid for grid in grids if _best_row(grid, known)[0][0]] or grids
    if len(likely) == 1 and not options.sheet:
        return likely
    names = ", ".join(quoted(grid.sheet) for grid in grids)
    choices = tuple((grid.sheet, grid.sheet) for grid in grids)
    text = f"Which sheet holds the {layout.name}? There are {names}."
    raise BadFile(
        Findings(questions=[Question(source.name, "sheet", text, choices, "--sheet NAME")])
    )


def _header(source: Source, grid: Grid, known: frozenset[str], given: int | None) -> Header:
    number = _best_row(grid, known)[1] if given is None else given
    if number > len(grid.head):
        raise unreadable(source.name, f"Has no row {number} among its first {len(grid.head)}.")
    cells = grid.head[number - 1] if number else max(grid.head, key=len)
    if len(cells) > limits.COLUMNS:
        raise unreadable(source.name, f"Has more than the limit of {limits.COLUMNS:,} columns.")
    cells = [read_text(untagged(cell)) or "" for cell in cells]
    is_data = not _matches(cells, known) and any(
        looks_like_date(cell) or looks_like_number(cell) for cell in cells
    )
    if number == 0 or (given is None and is_data):
        return Header(grid, 0, [f"#{n}" for n in range(1, len(cells) + 1)])
    while cells and not cells[-1]:
        cells.pop()
    return Header(grid, number, [" ".join(cell.split())[:200] for cell in cells])


def _map_columns(
    file: str, header: Header, layout: Layout, options: Options, findings: Findings
) -> None:
    for name in {**options.columns, **options.values}:
        if name not in layout.names:
            ours = ", ".join(layout.names)
            findings.problem(file, f"{quoted(name)} is not a column of {layout.name}: {ours}.")
    doubtful = set()
    for name, label in options.columns.items():
        if not label or name not in layout.names:
            continue
        position = header.find(label)
        if position is None:
            doubtful.add(name)
            cause = f"No single column is headed {quoted(label)}."
            findings.ask(_column_question(file, header, layout[name], cause))
        elif _is_forbidden(header.headings[position], layout[name]):
            doubtful.add(name)
            findings.problem(file, f"Is adjusted, and {name} must be as traded.", column=label)
        elif position in header.positions.values():
            findings.problem(file, "Is given for two different columns.", column=label)
        else:
            header.positions[name] = position
    names = [_names(heading) for heading in header.headings]
    # Our own names claim their columns before any synonym can.
    for column in sorted(layout.columns, key=lambda c: all(fold(c.name) != n for n, _ in names)):
        if column.name in options.columns:
            continue
        ranks = {
            position: (
                bool(_wrong_unit(header.headings[position], column)),
                min(column.ranks[name] for name in both if name in column.ranks),
            )
            for position, both in enumerate(names)
            if position not in header.positions.values() and column.ranks.keys() & both
        }
        best = [position for position, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) > 1:
            doubtful.add(column.name)
            cause = f"{len(best)} columns are headed {quoted(header.headings[best[0]])}."
            findings.ask(_column_question(file, header, column, cause))
        elif best:
            header.positions[column.name] = best[0]
    for name, position in header.positions.items():
        if fault := _wrong_unit(header.headings[position], layout[name]):
            findings.problem(file, fault, column=header.labels[position])
    for name in options.values.keys() & header.positions.keys():
        findings.problem(
            file,
            f"A {name} was given for every row, but the file has its own. Leave one of them out.",
            column=header.labels[header.positions[name]],
        )
    if not doubtful:
        header.spread = _wide_columns(header, layout, options)
    present = {*header.positions, *options.values, *doubtful}
    present |= set(layout.wide or ()) if header.spread else set()
    present |= set(layout.identity) if present & set(layout.identity) else set()
    for column in layout.columns:
        if column.required and column.name not in present:
            cause = f"No column is headed {column.name}, or anything like it."
            findings.ask(_column_question(file, header, column, cause))


def _wrong_unit(heading: str, column: Column) -> str:
    """Why the figures under a heading cannot be taken as they stand, or blank."""
    if not isinstance(column, Number):
        return ""
    remedy = f"or leave it out with --column {column.name}="
    if says_scaled(heading):
        return f"The figures are scaled. Write them in full, {remedy}"
    if "%" in heading and column.unit == "plain":
        return f"Is a percentage. Give the {column.name} itself, {remedy}"
    return ""


def _is_forbidden(heading: str, column: Column) -> bool:
    return any(fold(name) in fold(heading) for name in column.never) and (
        "unadj" not in fold(heading)
    )


def _column_question(file: str, header: Header, column: Column, cause: str) -> Question:
    labels = [header.labels[n] for n in range(min(len(header.headings), 40))]
    flag = f"--column {column.name}=HEADING"
    if column.name in ("code", "date"):
        flag += f", or --{column.name} {column.name.upper()} if it is the same for every row"
    else:
        flag += f", or --set {column.name}=VALUE if it is the same for every row"
    text = f"{cause} Which of {', '.join(map(quoted, labels))} holds the {column.name}?"
    choices = tuple((label, label) for label in labels)
    return Question(file, f"columns.{column.name}", text, choices, flag, header.row or None)


def _wide_columns(header: Header, layout: Layout, options: Options) -> list[int]:
    """The other columns, if there is nothing beside the date but named columns of numbers."""
    if not layout.wide or not header.row or len(header.positions) != 1:
        return []
    if {*layout.wide, *layout.identity} & {*header.positions, *options.values}:
        return []
    others = [
        position
        for position, heading in enumerate(header.headings)
        if heading and position not in header.positions.values()
    ]
    if any(_is_forbidden(header.headings[n], layout[layout.wide[1]]) for n in others):
        return []
    for position in others:
        cells = [text for row in header.samples if (text := read_text(row[position]))]
        if len(cells) > 2 * sum(map(looks_like_number, cells)):
            return []
    return others
