"""Checking the files of market data, but for prices."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import assert_never

from indexadmin.engine.actions import ActionType
from indexadmin.engine.securities import Facts, Status, Update
from indexadmin.reference.exchanges import ALIASES, VENUES
from indexadmin.securities.names import DatedFacts, Names, plain_code
from indexadmin.securities.rows import ActionRow, ClosureRow, ListRow, RateRow, WithholdingRow
from indexadmin.tables.table import Table
from indexadmin.tables.text import quoted
from indexadmin.transfer.contents import Contents, Placed, SecurityRow, without_repeats
from indexadmin.transfer.matching import Matcher, Record
from indexadmin.transfer.prices import check_prices

NEW = "new:"  # starts the id of a security that is not yet on the record


def records(tables: Sequence[Table]) -> Iterator[Placed[Record]]:
    return (Placed(table, row, record) for table in tables for row, record in table.records())


def matched(
    contents: Contents, tables: Sequence[Table], dated_by: str
) -> Iterator[tuple[Placed[Record], str]]:
    for table in tables:
        matcher = Matcher(table, contents.names, contents.findings)
        for row, security, record in matcher.records(dated_by):
            yield Placed(table, row, record), security


def read_closures(contents: Contents, tables: Sequence[Table]) -> None:
    contents.closures = without_repeats(
        (
            Placed(
                table, row, ClosureRow(r["exchange"], r["date"], bool(r["trades"]), r["note"] or "")
            )
            for table, row, r in records(tables)
        ),
        lambda closure: closure.key,
        lambda closure: f"{closure.exchange} on {closure.day}",
        contents.findings,
    )


def read_calendars(contents: Contents, tables: Sequence[Table]) -> None:
    for table in tables:
        for _, mic, day in table.rows("exchange", "date"):
            contents.calendars.setdefault(mic, set()).add(day)


def read_securities(contents: Contents, tables: Sequence[Table]) -> None:
    names, findings = contents.names, contents.findings
    rows = without_repeats(
        records(tables), lambda r: plain_code(r["code"]), lambda r: quoted(r["code"]), findings
    )
    taken: set[str] = set()
    for item in rows:
        key, given = item.value["code"], _given_facts(item.value)
        facts = Facts(**given)
        same = _same_on_record(names, facts) - taken
        if len(same) > 1:
            message = f"{quoted(key)} could be {names.either(same)}. Give its exchange."
            item.refuse(findings, message, "code")
        security = min(same, default=NEW + key)
        taken.add(security)
        row = SecurityRow(security, facts, tuple(given), is_new=not same)
        contents.securities.append(Placed(item.table, item.row, row))
    for item, (table, number, row) in zip(rows, contents.securities, strict=True):
        if row.is_new:
            similar = names.lookalike(row.facts.code)
            if similar and similar.isascii() != row.facts.code.isascii():
                message = f"{quoted(row.facts.code)} looks like {similar}, in other letters."
                findings.warn(table.name, message, number, table.label("code"))
            names.add(DatedFacts(row.id, row.facts))
        names.add_key(item.value["code"], row.id)
    # A refused row has been reported once. Its code is not also unknown in every other file.
    for code in sorted({code for table in tables for code in table.distinct.get("code", ())}):
        if not names.knows(code):
            names.add(DatedFacts(NEW + code, Facts(code, code, "")))


def _given_facts(record: Record) -> Record:
    given = {name: value for name, value in record.items() if value is not None}
    key = given["code"]
    code, _, suffix = key.rpartition(".")
    mic = ALIASES.get(suffix.upper(), suffix.upper())
    if local := given.pop("local_code", None):
        given["code"] = local
    elif code and mic == given.get("exchange", mic if mic in VENUES else None):
        # Namesakes on two exchanges are two issuers, unless the file says otherwise.
        given = {"issuer": key, **given, "code": code, "exchange": mic}
    return given


def _same_on_record(names: Names, facts: Facts) -> set[str]:
    def fits(entry: DatedFacts) -> bool:
        exchanges, isins = entry.ever("exchange"), entry.ever("isin")
        is_reused = isins and facts.isin and facts.isin not in isins
        return not (facts.exchange and exchanges and facts.exchange not in exchanges) and not (
            is_reused and entry.on(date.max).status == Status.DELISTED
        )

    found: list[DatedFacts] = []
    for ids in (names.with_isin(facts.isin), names.with_code(facts.code)):
        found = found or [entry for s in sorted(ids) if fits(entry := names.entries[s])]
    for name in ("code", "exchange", "listed_on", "name"):
        found = [e for e in found if getattr(e.facts, name) == getattr(facts, name)] or found
    return {entry.id for entry in found}


def read_updates(contents: Contents, tables: Sequence[Table]) -> None:
    names = contents.names
    for table in tables:
        # A row may use a code that another row of the same file brings in.
        renamed = table.rows("date", "code", "new_code") if "new_code" in table.distinct else ()
        for _, day, code, new_code in sorted(renamed, key=lambda row: row[1]):
            if new_code and code and len(found := names.candidates(code)) == 1:
                names.update(found.pop(), Update(day, "code", new_code))
    placed = []
    for (table, row, record), security in matched(contents, tables, "date"):
        day, code = record.pop("date"), record.pop("code")
        record["code"] = record.pop("new_code")
        entry = names.entries[security]
        # Beside a code, an ISIN that the security already has only identifies it.
        if not code or (record["isin"] == entry.facts.isin and len(entry.ever("isin")) == 1):
            record["isin"] = None
        record["isin"] = record.pop("new_isin") or record["isin"]
        cleared = record.pop("clear")
        updates = [Update(day, name, value) for name, value in record.items() if value is not None]
        updates += [Update(day, cleared, Facts._field_defaults[cleared])] if cleared else []
        for update in updates:
            placed.append(Placed(table, row, (security, update)))
            names.update(security, update)
    for table in tables:
        if len(table) and not placed and contents.findings.clear and not any(table.column("isin")):
            message = "Holds no facts, such as shares or free_float_pct. Name them with --column."
            contents.findings.problem(table.name, message)
    contents.updates = without_repeats(
        placed,
        lambda pair: (pair[0], pair[1].day, pair[1].field),
        lambda pair: f"{names.entries[pair[0]].code}'s {pair[1].field} on {pair[1].day}",
        contents.findings,
    )


def read_prices(contents: Contents, tables: Sequence[Table]) -> None:
    contents.prices = check_prices(tables, contents.names, contents.findings)


def read_rates(contents: Contents, tables: Sequence[Table]) -> None:
    placed = []
    for item in records(tables):
        r = item.value
        terms = r["date"], r["currency"], r["per_eur"], r["fixing"] or ""
        placed += item.as_row(contents.findings, RateRow, *terms)
    contents.rates = without_repeats(
        placed,
        lambda rate: rate.key,
        lambda rate: f"The {rate.currency} rate on {rate.day}",
        contents.findings,
    )


def read_actions(contents: Contents, tables: Sequence[Table]) -> None:
    names, findings = contents.names, contents.findings
    placed = []
    for item, security in matched(contents, tables, "ex_date"):
        table, row, r = item
        matcher = Matcher(table, names, findings)
        if r["amount"] and (r["currency"] or table.currency_by_row[row]):
            matcher.check_currency(row, security, r["ex_date"], r["currency"], "currency")
            matcher.check_currency(
                row, security, r["ex_date"], table.currency_by_row[row], "amount"
            )
        other = r["other_code"] and matcher.find(
            row, r["other_code"], None, r["ex_date"], "other_code"
        )
        if other or not r["other_code"]:
            terms = r["new"], r["old"], r["amount"], other, r["reverses"], bool(r["distinct"])
            placed += item.as_row(findings, ActionRow, security, r["ex_date"], r["type"], *terms)
    contents.actions = [item for item in placed if item.value.distinct] + without_repeats(
        (item for item in placed if not item.value.distinct),
        _action_key,
        lambda action: f"{names.entries[str(action.security)].code}'s {action.type}",
        findings,
    )


def _action_key(action: ActionRow) -> object:
    """Two payments can share a day. Two splits or mergers are a slip, unless marked distinct."""
    match kind := ActionType(action.type):
        case ActionType.SPLIT | ActionType.BONUS | ActionType.RIGHTS | ActionType.MERGER:
            return action.key
        case (
            ActionType.DIVIDEND
            | ActionType.DIVIDEND_REVERSAL
            | ActionType.SPECIAL_DIVIDEND
            | ActionType.CAPITAL_REPAYMENT
            | ActionType.SPIN_OFF
        ):
            return action
    assert_never(kind)


def read_withholding(contents: Contents, tables: Sequence[Table]) -> None:
    placed = []
    for item in records(tables):
        terms = (item.value[name] for name in ("date", "country", "tax_pct"))
        placed += item.as_row(contents.findings, WithholdingRow, *terms)
    for table, row, rate in placed:
        if 0 < rate.tax_pct < 1:
            message = f"Row {row} gives a tax of {rate.tax_pct}%. Write 15 for 15%, not 0.15."
            contents.findings.warn(table.name, message)
    contents.withholding = without_repeats(
        placed,
        lambda rate: rate.key,
        lambda rate: f"The tax of {rate.country} from {rate.day}",
        contents.findings,
    )


def read_lists(contents: Contents, tables: Sequence[Table]) -> None:
    findings = contents.findings
    placed = []
    for item, security in matched(contents, tables, "from"):
        r = item.value
        placed += item.as_row(findings, ListRow, r["list"], security, r["from"], r["to"])
    contents.lists = without_repeats(placed, lambda e: e.key, lambda _: "The end date", findings)
    spells = defaultdict(list)
    for spell in sorted(contents.lists, key=lambda spell: spell.value.start):
        spells[spell.value.subject].append(spell)
    for own in spells.values():
        for earlier, later in pairwise(own):
            if (earlier.value.end or date.max) > later.value.start:
                later.refuse(findings, f"It is on the list already, by row {earlier.row}.", "from")
