"""legacy_levels.csv: the levels of an index's former calculator."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from indexadmin.engine.arithmetic import rounded
from indexadmin.engine.handover import Gap
from indexadmin.engine.index import Definition
from indexadmin.engine.variants import PRICE, VARIANTS
from indexadmin.tables.table import Table
from indexadmin.transfer.contents import Contents, LegacyRow, Placed, without_repeats
from indexadmin.transfer.index_files import IndexFiles
from indexadmin.transfer.market_files import records

GAPS = ("date", "index", "currency", "variant", "level", "legacy_level", "difference_bp")


def read_legacy_levels(files: IndexFiles, tables: Sequence[Table]) -> None:
    for item in records(tables):
        if index := files.index_of(item):
            r = item.value
            row = LegacyRow(r["date"], r["currency"] or "", r["variant"] or PRICE, r["level"])
            files.contents.legacy.setdefault(index, []).append(Placed(item.table, item.row, row))


def legacy_levels(
    contents: Contents, definition: Definition, start_date: date | None
) -> dict[tuple[date, str, str], Decimal]:
    """An index's rows, checked against its definition before any hand-over."""
    code, own, findings = definition.code, definition.currency, contents.findings
    rows = without_repeats(
        (
            Placed(table, number, row._replace(currency=row.currency or own))
            for table, number, row in contents.legacy.get(code, ())
        ),
        lambda row: row[:3],
        lambda row: f"The {row.variant} level of {code} on {row.day}",
        findings,
    )
    rules = definition.rules(start_date or definition.base_date)
    for (currency, variant), item in {it.value[1:3]: it for it in reversed(rows)}.items():
        if currency not in (own, *rules.calculation.currencies):
            item.refuse(findings, f"The rules of {code} have no series in {currency}.", "currency")
        elif not VARIANTS[variant].is_on(rules):
            item.refuse(findings, f"The rules of {code} have no {variant} series.", "variant")
    for item in rows:
        day, currency, variant, level = item.value
        if start_date is None and day < definition.base_date:
            text = f"{day} is before the base date of {code}, which has no start_date."
            item.refuse(findings, f"{text} Give it one in indices.csv.", "date")
            break
        is_base = (day, currency, variant) == (definition.base_date, own, PRICE)
        if is_base and level != definition.base_value:
            text = f"The base value of {code} is {definition.base_value:f}, and this is {level:f}."
            findings.warn(item.table.name, text, item.row)
    return {item.value[:3]: item.value.level for item in rows}


def gap_rows(code: str, gaps: Sequence[Gap]) -> Iterator[Sequence[object]]:
    for it in gaps:
        bp = None if it.bp is None else rounded(it.bp, 4)
        yield it.day, code, it.currency, it.variant, it.ours, it.theirs, bp
