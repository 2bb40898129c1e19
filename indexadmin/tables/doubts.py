"""Columns that would be passed over, though they look as if they change what the others mean."""

import re
import shlex
from collections.abc import Iterator

from indexadmin.tables.findings import Question
from indexadmin.tables.header import Header, is_one
from indexadmin.tables.layout import Column, Layout, Number
from indexadmin.tables.options import Options
from indexadmin.tables.series import date_columns, differ
from indexadmin.tables.text import fold, quoted

# Dates that are plainly of something other than the row itself.
OTHER_DATES = re.compile(
    "pay|record|announc|declar|settle|listing|listed|matur|expir|creat|updat|modif|load|publi|"
    "prev|prior|next|high|low|meeting|agm|cum|closure|start|end|πληρωμ|καταβολ|ανακοιν|εισαγωγ"
)
_PER = re.compile("^per(?!c|f|iod|m)")  # in a folded heading, where no space ends the word
_MULTIPLIER = re.compile(f"multipl|scal|unit|{_PER.pattern}|quot|pricefactor")
_POWER_OF_TEN = re.compile(r"10*(?:[.,]0+)?|0[.,]0*10*")


def doubts_about_unused(
    file: str, header: Header, layout: Layout, options: Options
) -> Iterator[Question]:
    """Naming one of our columns, or ignoring the other, settles each of them."""
    filters = set(map(header.find, options.where))
    unused = [n for n in header.unused if n not in header.stacked and header.cells(n)]
    taken: set[int] = set()

    def resembles(column: Column, n: int) -> bool:
        cells = header.figures_after_ones(n) if isinstance(column, Number) else header.cells(n)
        return bool(column.resembles and column.resembles(header.headings[n], cells))

    for column in layout.columns:
        name, own = column.name, header.positions.get(column.name)
        if name in options.columns or name in header.supplied:
            continue
        if column is layout.dating:
            rivals = [] if own is None else _rival_dates(header, layout, own, unused)
        elif column.resembles and name not in options.values:
            rivals = [n for n in unused if resembles(column, n)]
            if own is not None and resembles(column, own):
                # Beside a rate's currency, another is likelier to be its base.
                others = [other for other in layout.columns if other is not column]
                rivals = [n for n in rivals if not any(resembles(other, n) for other in others)]
        else:
            continue
        rivals = [n for n in rivals if n not in taken and (own is None or differ(header, own, n))]
        if rivals:
            taken.update(rivals)
            yield _rival_question(file, header, column, own, rivals)
    figure = header.positions.get(layout.money)
    twin = "" if figure is None or layout.money in options.columns else header.headings[figure]
    for n in (n for n in unused if layout.money and n not in taken | filters):
        label, heading = header.labels[n], fold(header.headings[n])
        if _MULTIPLIER.search(heading) and _multiplies(
            heading, header.figures_after_ones(n), is_action=bool(layout.events)
        ):
            text = (
                f"{quoted(label)} may give the quantity or the scale of the {layout.money}, which "
                "must be for one share. If it does, correct the file."
            )
        elif twin and re.fullmatch(rf"{fold(twin)}\d", heading):
            text = f"{quoted(label)} may belong to a second table. If it does, load that apart."
        else:
            continue
        flag = f"--ignore {shlex.quote(label)} if it does not"
        yield Question(file, "ignore", text, ((label, "It does not: pass it over"),), flag)


def _rival_dates(header: Header, layout: Layout, own: int, unused: list[int]) -> list[int]:
    dating = layout.dating
    assert dating
    if header.series and layout.wide:
        return []  # the series have asked about their own dates

    def resembles(n: int) -> bool:
        return bool(dating.resembles and dating.resembles(header.headings[n], header.cells(n)))

    dates = date_columns(header, layout)
    is_explicit = resembles(own) or fold(header.headings[own]) == fold(dating.name) != "date"
    return [
        n
        for n in unused
        if (resembles(n) and header.holds_dates(n, serials=True))
        or (n in dates and not is_explicit and not OTHER_DATES.search(fold(header.headings[n])))
    ]


def _multiplies(heading: str, cells: list[str], *, is_action: bool) -> bool:
    is_count = is_action and bool(_PER.match(heading)) and all(map(str.isdigit, cells))
    is_round = all(map(_POWER_OF_TEN.fullmatch, cells))
    return (is_count or is_round) and not all(map(is_one, cells))


def _rival_question(
    file: str, header: Header, column: Column, own: int | None, rivals: list[int]
) -> Question:
    name, labels = column.name, [header.labels[n] for n in rivals]
    choices = [(label, label) for label in labels]
    shown = " or ".join(map(quoted, labels))
    if own is None:
        text = f"Does {shown} hold the {name}?"
        choices.append(("", f"No: the file gives no {name}"))
    else:
        text = f"Does {quoted(header.labels[own])} hold the {name}, or does {shown}?"
        choices.append((header.labels[own], header.labels[own]))
    pairs = (shlex.quote(f"{name}={label}") if label else f"'{name}='" for label, _ in choices)
    flag = " or ".join(f"--column {pair}" for pair in pairs)
    return Question(file, f"columns.{name}", text, tuple(choices), flag, header.row or None)
