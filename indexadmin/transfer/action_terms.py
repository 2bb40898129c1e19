"""The terms of corporate actions as vendors give them: ratios, and columns of their own naming."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from indexadmin.engine.actions import TERMS, ActionType
from indexadmin.tables.columns import column_question
from indexadmin.tables.findings import Findings, Question
from indexadmin.tables.header import Header
from indexadmin.tables.numbers import BadValue, parse_number
from indexadmin.tables.options import Options
from indexadmin.tables.table import Table
from indexadmin.tables.text import fold, quoted

NEW_FIRST, OLD_FIRST = "new:old", "old:new"
EX_DATE = re.compile(r"(?<![a-z])(?:ex|xd)(?![a-z])|ex-?(?:da?t|div)|αποκοπ|d[ée]tach", re.I)

_FIGURE = r"([0-9][0-9.,]*)"
_SHARES = r"(?: ?(?:new|old|existing|held|shares?))*"
_RATIO = re.compile(
    rf"{_FIGURE}{_SHARES}[- ]*(:|/|to|into|for(?: every| each)?|προς)[- ]*{_FIGURE}{_SHARES}", re.I
)
# A reverse split of one for three is written 0.333333.
_ROUNDED_PLACES = 5


def is_ex_date(heading: str, cells: list[str]) -> bool:
    return bool(EX_DATE.search(heading))


def complete_terms(table: Table, options: Options, findings: Findings) -> None:
    """Turn ratios into `new` and `old`, and ask for any column that the actions need."""
    if not table.complete or not table.form:
        return
    asked = len(findings.questions)
    _ask_for_columns(table, table.form.header, options, findings)
    if "ratio" in table.distinct and len(findings.questions) == asked:
        _read_ratios(table, options, findings)
    if len(findings.questions) > asked:
        table.blocks, table.complete = [], False
    elif table.form.header.series:
        _warn_of_adjusted_dividends(table, findings)


def _needs(action_type: str) -> list[str]:
    terms = TERMS.get(ActionType(action_type), ())
    return ["other_code" if name == "other" else name for name in terms]


def _ask_for_columns(table: Table, header: Header, options: Options, findings: Findings) -> None:
    present = {*header.positions, *header.supplied, *options.values}
    present |= {"new", "old"} if "ratio" in present else set()
    free = [n for n in header.unused if header.cells(n, 1)]
    ratios = [n for n in free if all(map(_RATIO.fullmatch, header.cells(n)))]
    for action_type in sorted(set(table.column("type"))) if free else ():
        for name in _needs(action_type):
            if name in present or name not in table.layout.names:
                continue
            wanted, among = ("ratio", ratios) if ratios and name in ("new", "old") else (name, free)
            cause = f"A {action_type.replace('_', ' ')} needs its {wanted}, which no heading names."
            findings.ask(column_question(table.name, header, table.layout[wanted], cause, among))


def _read_ratios(table: Table, options: Options, findings: Findings) -> None:
    label = table.label("ratio")
    order = options.ratios or _order_in(label)
    records: list[tuple[int, dict[str, Any]]] = []
    for row, record in table.records():
        has_ratio = record["type"] == ActionType.MERGER or "new" in _needs(record["type"])
        if has_ratio and record["ratio"] and not (record["new"] or record["old"]):
            try:
                first, link, second = _parts(record["ratio"])
            except BadValue as error:
                findings.problem(table.name, str(error), row, label)
                continue
            if first == second and table.form and table.form.header.series:
                continue  # a history's way of saying that there was no split that day
            linked = {"for": NEW_FIRST, "int": OLD_FIRST}.get(link[:3], order)
            own = _order_named(record["ratio"]) or linked
            # Yahoo has written a split of two for one both as 2:1 and as 1/2.
            own = own or (NEW_FIRST if fold(label) == "stocksplits" and link in (":", "") else "")
            if not own and first != second:
                findings.ask(_which_way(table, row, record["ratio"], first, second))
            record["new"], record["old"] = (second, first) if own == OLD_FIRST else (first, second)
        records.append((row, record))
    held = {name for block in table.blocks for name in block.columns} | {"new", "old"}
    table.rewrite(records, [name for name in table.layout.names if name in held - {"ratio"}])


def _order_in(heading: str) -> str:
    """`Ratio (new:old)` says which way its ratios run."""
    words = re.findall("new|old", heading.lower())
    return ":".join(words) if sorted(words) == ["new", "old"] else ""


def _order_named(ratio: str) -> str:
    """`1 old for 2 new` names its sides, which outweighs the word between them."""
    match = _RATIO.fullmatch(" ".join(ratio.lower().split()))
    if not match:
        return ""
    first, second = (
        ("new" in side) - bool(re.search("old|existing|held", side))
        for side in (match[0][: match.start(2)], match[0][match.end(2) :])
    )
    return NEW_FIRST if first > second else OLD_FIRST if first < second else ""


def _parts(text: str) -> tuple[Decimal, str, Decimal]:
    """A ratio's two figures and the word between them. A lone factor of 2 is 2 to 1."""
    if match := _RATIO.fullmatch(" ".join(text.split())):
        return parse_number(match[1]), match[2].lower(), parse_number(match[3])
    try:
        factor = parse_number(text.rstrip("xX×"), decimal_mark=None if "," in text else ".")
    except BadValue:
        raise BadValue(f"{quoted(text)} is not a ratio. Write it like 3 for 2.") from None
    places = -int(factor.as_tuple().exponent)
    near = Fraction(factor).limit_denominator(1000)
    if places >= _ROUNDED_PLACES and abs(near - Fraction(factor)) * 2 <= Fraction(1, 10**places):
        return Decimal(near.numerator), "", Decimal(near.denominator)
    return factor, "", Decimal(1)


def _which_way(table: Table, row: int, text: str, first: Decimal, second: Decimal) -> Question:
    choices = (
        (NEW_FIRST, f"{first:f} new for {second:f} old"),
        (OLD_FIRST, f"{second:f} new for {first:f} old"),
    )
    asked = f"Is {quoted(text)} {' or '.join(f'{label} ({value})' for value, label in choices)}?"
    flag = f"--ratios {NEW_FIRST} or --ratios {OLD_FIRST}"
    return Question(table.name, "ratios", asked, choices, flag, row, table.label("ratio"))


def _warn_of_adjusted_dividends(table: Table, findings: Findings) -> None:
    rows = list(table.rows("code", "ex_date", "type"))
    in_order = sorted(rows, key=lambda row: row[2])
    splits = {code: day for _, code, day, kind in in_order if kind == ActionType.SPLIT}
    for row, code, day, kind in rows:
        if kind == ActionType.DIVIDEND and day < splits.get(code, day):
            message = (
                f"Yahoo divides dividends by later splits, such as that of {splits[code]}. "
                "Check that this one, and any others before the split, are as they were paid."
            )
            findings.warn(table.name, message, row, table.label("amount"))
            return
