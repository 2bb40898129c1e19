"""Checking the files of holdings and of their thresholds."""

from collections.abc import Callable, Sequence

from indexadmin.engine.market import Market
from indexadmin.engine.register import Registers
from indexadmin.engine.shareholdings import name_key
from indexadmin.securities.checks.holdings import objection_to_register
from indexadmin.securities.rows import ShareholdingRow, ThresholdRow
from indexadmin.tables.table import Table
from indexadmin.transfer.contents import Contents, values, without_repeats
from indexadmin.transfer.market_files import matched, records


def read_holdings(contents: Contents, tables: Sequence[Table]) -> None:
    findings, placed = contents.findings, []
    for item, security in matched(contents, tables, "date"):
        r = item.value
        who = security, r["date"], r["holder"], r["category"]
        terms = r["held_pct"], r["held_shares"], r["group"] or "", r["until"], r["source"] or ""
        placed += item.as_row(findings, ShareholdingRow, *who, *terms)
    for table in tables:
        sizes = [it.value.held_pct for it in placed if it.table is table and it.value.held_pct]
        if sizes and max(sizes) < 1:
            findings.warn(table.name, "Every holding is below 1%. Write 45 for 45%, not 0.45.")
    contents.holdings = without_repeats(
        placed,
        lambda it: (it.security, name_key(it.holder), it.day),
        lambda it: f"The holding of {it.holder} on {it.day}",
        findings,
    )


def read_thresholds(contents: Contents, tables: Sequence[Table]) -> None:
    placed = []
    for item in records(tables):
        r = item.value
        terms = r["restricted"], r["from_pct"], r["below_pct"], r["exchange"] or ""
        placed += item.as_row(contents.findings, ThresholdRow, r["date"], r["category"], *terms)
    contents.thresholds = without_repeats(
        placed,
        lambda it: it.key,
        lambda it: f"The threshold for {it.category} from {it.day}",
        contents.findings,
    )


def registers_of(contents: Contents) -> Registers:
    return Registers(
        [row.for_engine() for row in values(contents.holdings)],
        [row.for_engine() for row in values(contents.thresholds)],
    )


def refuse_impossible_registers(
    contents: Contents, market: Market, report: Callable[[str, str, int], None]
) -> None:
    """For a folder that is not going on the record. Each is reported at its latest row."""
    for security in market.registers.holdings:
        if found := objection_to_register(market[security]):
            own = (it for it in contents.holdings if str(it.value.security) == security)
            by_then = (it for it in own if it.value.day <= found.day)
            last = max(by_then, key=lambda it: (it.value.day, it.row))
            report(last.table.name, found.message, last.row)
