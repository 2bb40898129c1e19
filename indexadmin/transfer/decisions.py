"""decisions.csv: the engine's changes and judgements as flat rows, and back again.

A change is the rows that share an index, a date, a kind and a key, each giving one item of it.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.judgements import JudgementKind
from indexadmin.securities.rows import JudgementRow
from indexadmin.tables.numbers import is_whole
from indexadmin.tables.table import Table
from indexadmin.transfer.contents import Placed, without_repeats
from indexadmin.transfer.index_files import IndexFiles
from indexadmin.transfer.kinds import DECISIONS
from indexadmin.transfer.matching import Matcher, Record

SPAN, BACK_TESTED = "span", "back_tested"
Group = tuple[str, date, str, str]  # the index, date, kind and key of a change's rows

# Each item, and the field of a change that it fills.
_FIGURES = {
    "member": "members",
    "add": "add",
    "price": "prices",
    "shares": "shares",
    "free_float": "free_floats",
    "capping": "capping",
}
# For these the value is the position, so that sorting the file changes nothing.
_ORDERED = {"remove": "remove", "reserve": "reserves", "rank": "ranking"}
# A row of one of these with no code says that the list is empty, rather than left as it was.
_MAY_BE_EMPTY = ("member", "reserve", "rank")
_FACTORS = ("member", "add", "free_float")


def _row(**cells: object) -> list[object]:
    return [cells.get(name) for name in DECISIONS.names]


def span_row(index: str, first: date, last: date, kind: str = SPAN) -> list[object]:
    return _row(index=index, date=first, kind=kind, until=date.fromordinal(last.toordinal() + 1))


def judgement_row(judged: JudgementRow, code_of: Callable[[str], str]) -> list[object]:
    j = judged.for_engine()
    return _row(
        index=j.index,
        date=j.start,
        kind=j.kind,
        code=j.security and code_of(j.security),
        value=j.value,
        until=j.end,
        reason=judged.reason,
        statement=judged.statement,
    )


def change_rows(
    index: str, change: Change, code_of: Callable[[str], str]
) -> Iterator[list[object]]:
    head = {"index": index, "date": change.effective, "kind": change.kind, "key": change.key}
    yield _row(**head, item="sequence", value=change.sequence, cut_off=change.cut_off)
    for item, name in (_FIGURES | _ORDERED).items():
        held = getattr(change, name)
        if held is not None and not held and item in _MAY_BE_EMPTY:
            yield _row(**head, item=item)
        for position, security in enumerate(held or (), 1):
            value = position if item in _ORDERED else held[security]
            yield _row(**head, item=item, code=code_of(security), value=value)


def read_decisions(files: IndexFiles, tables: Sequence[Table]) -> None:
    contents = files.contents
    groups: dict[Group, list[Placed[Record]]] = defaultdict(list)
    judgements = []
    for table in tables:
        matcher = Matcher(table, contents.names, contents.findings)
        for row, r in table.records():
            item = Placed(table, row, r)
            is_judgement = r["kind"] in list(JudgementKind)
            index = files.index_of(item) if r["index"] or not is_judgement else ""
            r["security"] = matcher.find(row, r["code"], None, r["date"]) if r["code"] else ""
            if index is None or r["security"] is None:
                continue
            if r["security"]:
                currency = table.currency_by_row[row]
                matcher.check_currency(row, r["security"], r["date"], currency, "value")
            if is_judgement:
                terms = r["kind"], r["date"], r["until"], r["security"] or None, index, r["value"]
                texts = r["reason"] or "", r["statement"] or ""
                judgements += item.as_row(contents.findings, JudgementRow, *terms, *texts)
            elif fault := _fault(r):
                item.refuse(contents.findings, *fault)
            elif r["kind"] == SPAN:
                span = r["date"], date.fromordinal(r["until"].toordinal() - 1)
                if contents.spans.setdefault(index, span) != span:
                    item.refuse(contents.findings, f"{index} has a span already.", "kind")
            elif r["kind"] == BACK_TESTED:
                days = Placed(table, row, (r["date"], date.fromordinal(r["until"].toordinal() - 1)))
                if contents.back_tested.setdefault(index, days).value != days.value:
                    item.refuse(contents.findings, f"{index} has back-tested days already.", "kind")
            else:
                key = r["key"] or f"{r['kind']}:{r['date']}"
                groups[index, r["date"], r["kind"], key].append(item)
    contents.judgements = without_repeats(
        judgements, lambda j: j.key, lambda j: f"The {j.kind} from {j.start}", contents.findings
    )
    keys = _own_keys(groups)
    for group, rows in groups.items():
        (index, day, kind, _), key = group, keys[group]
        rows = without_repeats(
            rows, lambda r: (r["item"], r["security"]), lambda r: f"The {r['item']}", files.findings
        )
        change = _change(day, ChangeKind(kind), key, [item.value for item in rows])
        contents.changes.append(Placed(rows[0].table, rows[0].row, (index, change)))


def _own_keys(groups: Collection[Group]) -> dict[Group, str]:
    """An index stores one change for each key. Of those that share one, the earliest keeps it."""
    given = {(index, key) for index, _, _, key in groups}
    taken: set[tuple[str, str]] = set()
    keys = {}
    for group in sorted(groups):
        index, day, kind, key = group
        while (index, key) in taken or (key != group[-1] and (index, key) in given):
            key = f"{key}:{kind}:{day}"
        taken.add((index, key))
        keys[group] = key
    return keys


def _fault(r: Record) -> tuple[str, str] | None:
    """What is wrong with a row, and in which column."""
    kind, item, value = r["kind"], r["item"], r["value"]
    if r["until"] and r["until"] <= r["date"]:
        return f"The end must be after the start, {r['date']}.", "until"
    if kind in (SPAN, BACK_TESTED):
        return None if r["until"] else ("A span needs the first day after it.", "until")
    if item is None:
        return "A change's row needs an item, such as add or remove.", "item"
    if not r["code"] and item != "sequence":
        is_empty_list = item in _MAY_BE_EMPTY and value is None
        return None if is_empty_list else ("The code is missing.", "code")
    if value is None:
        return None if item in _ORDERED else (f"The item {item} needs a value.", "value")
    if item in _FACTORS and value > 1:
        return "A factor from 0 to 1 is needed.", "value"
    if item in ("shares", "sequence") and not is_whole(value):
        return "A whole number is needed.", "value"
    return None


def _change(day: date, kind: ChangeKind, key: str, rows: list[Record]) -> Change:
    fields: dict[str, Any] = {}
    for r in sorted(rows, key=lambda r: r["value"] or 0 if r["item"] in _ORDERED else 0):
        item, security, value = r["item"], r["security"], r["value"]
        if r["cut_off"]:
            fields["cut_off"] = r["cut_off"]
        if item == "sequence":
            fields["sequence"] = int(value)
        elif item in _ORDERED:
            listed = fields.get(_ORDERED[item], ())
            fields[_ORDERED[item]] = (*listed, security) if security else listed
        else:
            figures: dict[str, Decimal | int] = fields.setdefault(_FIGURES[item], {})
            if security:
                figures[security] = int(value) if item == "shares" else value
    return Change(day, kind, key, **fields)
