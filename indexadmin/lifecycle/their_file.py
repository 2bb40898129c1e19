"""The other calculator's constituent file for one close."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from indexadmin.engine import index as engine
from indexadmin.engine.arithmetic import ONE
from indexadmin.engine.errors import CannotCalculate
from indexadmin.indices.models import Close
from indexadmin.lifecycle.attribution import Line
from indexadmin.securities.names import Names, UnknownSecurity
from indexadmin.tables.findings import Findings
from indexadmin.tables.layout import Layout, Number
from indexadmin.tables.numbers import BadValue
from indexadmin.tables.options import Options
from indexadmin.tables.reader import read_table
from indexadmin.tables.sources import Source
from indexadmin.transfer.kinds import BASKETS, CODE, DATE, INDEX, ISIN, PRICES

CONSTITUENTS = Layout(
    "constituents",
    (
        CODE,
        ISIN,
        replace(DATE, required=False),
        INDEX,
        Number("price", ("close", *PRICES["close"].synonyms), zero=False),
        Number("rate", ("exchange rate", "fx rate", "fx"), zero=False),
        *(replace(BASKETS[it], required=False) for it in Line._fields[2:]),
        Number("dividend", ("dividend amount", "xd amount")),
        Number("divisor", ("index divisor",), zero=False),
    ),
    identity=("code", "isin"),
)


@dataclass
class TheirClose:
    """By security id, or by their own code for a security that is not on our record."""

    lines: dict[str, Line] = field(default_factory=dict)
    dividends: dict[str, Decimal] | None = None  # a share, going ex; None if the file does not say
    divisor: Decimal | None = None


def read_their_close(
    source: Source, options: Options, close: Close, bound: engine.Index, ours: Mapping[str, Line]
) -> TheirClose:
    """A figure that the file leaves out is taken to be ours. Raises BadFile with every problem."""
    findings, found = Findings(), TheirClose()
    table = read_table(source, CONSTITUENTS, options, findings)
    findings.check()
    names = Names(security.listing for security in bound.market)
    rows = [(number, it) for number, it in table.records() if it["date"] in (None, close.day)]
    if len({it["index"] for _number, it in rows}) > 1:  # theirs may go by another code
        rows = [
            (n, it) for n, it in rows if (it["index"] or "").upper() == close.index.code.upper()
        ]
    if not rows:
        text = _("It has no row for %(index)s on %(day)s.")
        findings.problem(source.name, text % {"index": close.index.code, "day": close.day})
    elif not any(table.label(name) for name in Line._fields):
        findings.problem(source.name, _("It needs one or more of: %s.") % ", ".join(Line._fields))
    if table.label("dividend"):
        found.dividends = {}
    for number, row in rows:
        try:
            security = _security(names, row, close)
            if security in found.lines:
                raise BadValue(_("%s has a row already.") % (row["code"] or row["isin"]))
            found.lines[security] = _line(row, ours.get(security), security, close, bound)
        except (BadValue, CannotCalculate) as error:
            findings.problem(source.name, str(error), number)
            continue
        if found.dividends is not None and row["dividend"]:
            found.dividends[security] = row["dividend"]
    divisors = {row["divisor"] for _number, row in rows} - {None}
    if len(divisors) > 1:
        findings.problem(source.name, _("Its rows give different divisors."))
    findings.check()
    found.divisor = next(iter(divisors), None)
    return found


def _security(names: Names, row: dict[str, Any], close: Close) -> str:
    try:
        return names.find(row["code"], row["isin"], close.day)
    except UnknownSecurity:
        return f"?{row['code'] or row['isin']}"  # the mark keeps a numeric code from our ids


def _line(
    row: dict[str, Any], ours: Line | None, security: str, close: Close, bound: engine.Index
) -> Line:
    given = {name: Decimal(row[name]) for name in Line._fields if row[name] is not None}
    if ours:
        return ours._replace(**given)
    if not {"price", "shares"} <= given.keys():
        text = _("%s is not in our basket, so its row needs a price and shares.")
        raise BadValue(text % (row["code"] or row["isin"]))
    if "rate" not in given and security in bound.market:
        given["rate"] = bound.rate(bound.market[security].facts(close.day).currency, close.day)
    return Line(**{"rate": ONE, "free_float": ONE, "capping_factor": ONE} | given)
