"""Exchange rates as banks quote them, turned into units for one euro.

A rate is against a base currency. It is `per-base` if it counts a currency's units for one of the
base, as the ECB's do, and `in-base` if it is the currency's price in the base. Either may be for a
quantity such as 100.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from indexadmin.engine.arithmetic import ONE, divide, multiply
from indexadmin.securities import words
from indexadmin.tables.findings import Findings, Question
from indexadmin.tables.numbers import BadValue
from indexadmin.tables.options import Options
from indexadmin.tables.table import Table
from indexadmin.tables.text import fold, quoted
from indexadmin.tables.units import CURRENCIES, currencies_in, is_unit, quantity_in, says_percentage
from indexadmin.transfer.rate_directions import IN_EUROS, conventions, counts_per_base

PER_BASE, IN_BASE = "per-base", "in-base"

_SIDE = r"(?:(\d{1,7}) ?)?([A-Z]{3})(?: ?\(?(?:PER |X ?)?(\d{1,7})(?: UNITS)?\)?)?"
_QUOTE = re.compile(rf"{_SIDE}(?:( PER | TO | ?[-/_. ] ?|){_SIDE})?(=X|(?: \w+)? CURNCY)?")
_TURNED = re.compile(r"invers|recipro|direct|\bper\b", re.I)
_AGAINST = re.compile(r"\b(?:against|base|per|vs|versus|in)\b", re.I)


class Quote(NamedTuple):
    """What is said of a rate's terms. Whatever is not said is blank."""

    currency: str
    base: str = ""
    direction: str = ""
    quantity: int | None = None


def quote(text: str) -> str | Quote:
    """A currency's code, or a quote such as `100 JPY`, `EURUSD` or `EUR/USD`."""
    plain = re.sub(r" ?\(([A-Z]{3})\)$", r"/\1", " ".join(text.upper().split()))
    plain = re.sub(r" \(((?:IN|PER) [A-Z]{3})\)$", r" \1", plain).replace(" IN ", " TO ")
    match = _QUOTE.fullmatch(plain)
    if not match or len(text) == 3:
        return words.currency(text)
    before, first, after, link, before_second, second, after_second, suffix = match.groups()
    count, second_count = int(before or after or 0), int(before_second or after_second or 0)
    if not second:
        if count:
            return Quote(first, "", IN_BASE, count)
        # Yahoo and Bloomberg leave the dollar out of a pair, on whichever side it is.
        return Quote(first, "USD") if suffix else words.currency(text)
    # Three letters may be a word, as in `per EUR`.
    known = (first in CURRENCIES) + (second in CURRENCIES)
    if known < (2 if link in (" ", "_") else 1) or (count and second_count):
        return words.currency(text)
    if second_count or link == " PER ":
        return Quote(first, second, PER_BASE, second_count or None)
    # USD/EUR is dollars for a euro to a statistician, and euros for a dollar to a dealer.
    is_clear = count or link in ("", " TO ")
    return Quote(second, first, PER_BASE if is_clear else "", count or None)


def holds_currencies(heading: str, cells: list[str]) -> bool:
    """Whether a column that is not being read looks like one of currencies."""
    try:
        found = set(map(words.currency, cells))
    except BadValue:
        return False
    is_named = re.search("curr|ccy|crncy|base|νομισμ", fold(heading))
    is_coded = all(cell[:2].isupper() for cell in cells)
    return bool(is_named and is_coded) or found <= set(CURRENCIES)


def holds_units(heading: str, cells: list[str]) -> bool:
    """The same beside a price, where a sign or a word such as `cents` matters too."""
    is_named = re.search("unit|basis|denom|curr|ccy|μοναδ", fold(heading))
    is_brief = all(is_unit(f"({cell})") or says_percentage(cell) for cell in cells)
    return (
        holds_currencies(heading, cells) or all(map(is_unit, cells)) or bool(is_named and is_brief)
    )


def holds_quantities(heading: str, cells: list[str]) -> bool:
    is_named = re.search("^units?$|^per$|amount|quantit|qty|multipl", fold(heading))
    is_round = all(re.fullmatch(r"1(?:[ ,.]?0)*", cell) for cell in cells)
    return is_round and bool(is_named or any(map(quantity_in, cells)))


class _Line(NamedTuple):
    row: int
    record: dict[str, Any]
    terms: Quote


def to_per_euro(table: Table, options: Options, findings: Findings) -> None:
    """Rewrite a table of rates in the clean form, or ask what that needs."""
    if table.complete and table.form:
        _Conversion(table, table.form.remarks, options, findings).run()


class _Conversion:
    def __init__(
        self, table: Table, remarks: list[str], options: Options, findings: Findings
    ) -> None:
        self.table, self.options, self.findings = table, options, findings
        self.remarks = [text for text in remarks if _AGAINST.search(text) or is_unit(text)]
        header = table.form.header if table.form else None
        position = header.positions.get("per_eur") if header else None
        self.heading = header.headings[position] if header and position is not None else ""
        if header and header.stacked and header.series:
            self.heading = header.stacked[header.series[0].value][1]
        self.conventions = conventions(header) if header else set()
        self.currencies = table.distinct.get("currency", set())

    def run(self) -> None:
        table = self.table
        if self._is_clean():
            return
        if len(self.conventions) > 1 and not self.options.where:
            kinds = " and ".join(map(quoted, sorted(self.conventions)))
            message = f"Has both {kinds} rates. Put each kind in a file of its own."
            self.findings.problem(table.name, message)
            table.blocks, table.complete = [], False
            return
        headed = cache(self._from_heading)
        lines = []
        for row, record in table.records():
            own = record["currency"]
            own = own if isinstance(own, Quote) else Quote(own)
            try:
                lines.append(_Line(row, record, self._merged(own, headed(own.currency), record)))
            except BadValue as error:
                self.findings.problem(table.name, str(error), row)
                break
        else:
            settled = self._with_directions(self._with_bases(lines))
            if settled and self._knows_quantity(settled):
                records = sorted(self._per_euro(settled), key=lambda pair: pair[0])
                table.rewrite(records, ("date", "currency", "per_eur", "fixing"))
                return
        table.blocks, table.complete = [], not len(table)

    def _is_clean(self) -> bool:
        said = {*self.table.labels, *self.options.values} & {"base", "quantity"}
        if said or self.remarks or self.conventions or self.options.rates == IN_BASE:
            return False
        return all(
            isinstance(currency, str)
            and self._from_heading(currency)[1:] in (("", "", None), ("EUR", PER_BASE, None))
            and currency != "EUR"
            for currency in self.currencies
        ) and (fold(self.heading) == "pereur" or not self._is_heading_in_doubt())

    def _is_heading_in_doubt(self) -> bool:
        return bool(currencies_in(self.heading) or _TURNED.search(self.heading))

    def _from_heading(self, currency: str) -> Quote:
        """`Units per USD`, `Rate in EUR`, `EUR per 100`, `Rate (EUR)` or `EURUSD`."""
        heading = self.heading.replace("_", " ")
        with suppress(BadValue):
            pair = quote(heading)
            if isinstance(pair, Quote) and pair.base and currency in pair[:2]:
                turned = {PER_BASE: IN_BASE, "": ""}[pair.direction]
                mirror = Quote(currency, pair.currency, turned, pair.quantity)
                return pair if pair.currency == currency else mirror
        named = [name for name in currencies_in(heading) if name.isupper()]
        base = next((name for name in named if name != currency), named[0] if named else "")
        direction = ""
        if base and (is_per_base := counts_per_base(heading, base)) is not None:
            direction = PER_BASE if is_per_base else IN_BASE
        return Quote(currency, base, direction, quantity_in(heading))

    def _merged(self, own: Quote, headed: Quote, record: dict[str, Any]) -> Quote:
        """A flag overrules a heading on the direction. Any other disagreement is a fault."""
        given = record["base"]
        if own.base and own.currency in (given, headed.base):  # a pair, named from its other side
            turned = {PER_BASE: IN_BASE, IN_BASE: PER_BASE, "": ""}[own.direction]
            own = Quote(own.base, own.currency, turned, own.quantity)
        bases = sorted({own.base, headed.base, given} - {"", None})
        if len(bases) > 1:
            raise BadValue(f"The base is given both as {bases[0]} and as {bases[1]}.")
        counts = sorted({n for n in (own.quantity, headed.quantity, record["quantity"]) if n})
        if len(counts) > 1:
            raise BadValue(f"The quantity is given both as {counts[0]} and as {counts[1]}.")
        if own.quantity and self.options.rates not in ("", own.direction):
            raise BadValue(
                f"A rate for a quantity of {own.quantity} is the price of that quantity, so "
                f"--rates {self.options.rates} does not fit. Leave it out."
            )
        direction = self.options.rates or own.direction or headed.direction
        return Quote(own.currency, "".join(bases), direction, counts[0] if counts else None)

    def _with_bases(self, lines: list[_Line]) -> list[_Line]:
        """With no base named it is the euro, unless something suggests another."""
        own = {line.terms.currency for line in lines}
        titled = {name for text in self.remarks for name in currencies_in(text)} - own - {"EUR"}
        for row, record, terms in lines:
            if terms.base:
                continue
            if terms.currency == "EUR" and record["per_eur"] != 1:
                cause = "The euro has a rate of its own here."
            elif terms.quantity:
                cause = "A rate for a quantity is a price, and nothing says in what."
            elif named := sorted(titled) or currencies_in(self.heading):
                cause = f"The file speaks of {named[0]}."
            else:
                continue
            others = own - ({"EUR"} if terms.currency != "EUR" else set())
            likely = [name for name in (*sorted(titled), "EUR", "USD") if name in CURRENCIES]
            names = [n for n in dict.fromkeys((*likely, *sorted(CURRENCIES))) if n not in others]
            text = f"{cause} Against which currency are the rates quoted?"
            self._ask("values.base", text, [(n, n) for n in names], "--set base=CURRENCY", row)
            return []
        return lines

    def _with_directions(self, lines: list[_Line]) -> list[_Line]:
        label = self.table.label("base")
        is_conventional = fold(label) in self.table.layout["base"].ranks
        is_doubted = bool(self.conventions) or any(
            IN_EUROS.search(text) or is_unit(text) for text in self.remarks
        )
        settled = []
        for row, record, terms in lines:
            base = terms.base or "EUR"
            is_plain = (
                base == "EUR"
                and not (terms.quantity or is_doubted or self._is_heading_in_doubt())
                and (not terms.base or (is_conventional and record["base"]))
            )
            direction = terms.direction or (PER_BASE if is_plain or terms.currency == base else "")
            settled.append(_Line(row, record, terms._replace(base=base, direction=direction)))
        if not self._reach_the_euro(settled):
            return []
        if doubtful := next((line for line in settled if not line.terms.direction), None):
            currency, base, _, quantity = doubtful.terms
            rate, count = f"{doubtful.record['per_eur']:f}", quantity or 1
            choices = [
                (PER_BASE, f"{count} {base} = {rate} {currency}"),
                (IN_BASE, f"{count} {currency} = {rate} {base}"),
            ]
            text = f"Does {rate} mean {' or '.join(f'{b} ({a})' for a, b in choices)}?"
            flag = f"--rates {PER_BASE} or --rates {IN_BASE}"
            self._ask("rates", text, choices, flag, doubtful.row)
            return []
        return settled

    def _knows_quantity(self, lines: list[_Line]) -> bool:
        title = next(filter(quantity_in, self.remarks), "")
        if not title or any(line.terms.quantity for line in lines):
            return True
        text = (
            f"The file says {quoted(title)}. For how many units is every rate? "
            "If they differ, give the file a column headed quantity."
        )
        choices = [(str(count), str(count)) for count in (1, quantity_in(title))]
        flag = " or ".join(f"--set quantity={count}" for count, _ in choices)
        self._ask("values.quantity", text, choices, flag, None)
        return False

    def _reach_the_euro(self, lines: list[_Line]) -> bool:
        for (day, _), own in _by_fixing(lines).items():
            linked = {name for name, _, _ in _links(own)}
            if stray := next((line for line in own if line.terms.base not in linked), None):
                base = stray.terms.base
                message = (
                    f"The rates are against {base}, and the file has no rate between {base} and "
                    f"EUR on {day} to turn them into rates for one euro. Add it."
                )
                self.findings.problem(self.table.name, message, stray.row)
                return False
        return True

    def _per_euro(self, lines: list[_Line]) -> Iterator[tuple[int, dict[str, Any]]]:
        crosses = 0
        for own in _by_fixing(lines).values():
            steps = {name: count for name, count, _ in _links(own)}
            known = {name: fraction for name, _, fraction in _links(own)}
            for line in own:
                (first, units), (second, worth) = sorted(_sides(line), key=lambda s: steps[s[0]])
                if first == second and units != worth and first != "EUR":
                    message = f"The rates are against {first}, so its own is always 1."
                    self.findings.problem(self.table.name, message, line.row)
                elif steps[first] == steps[second] and not first == second == "EUR":
                    crosses += first != second
                else:
                    above, below = (
                        multiply(known[first][0], worth),
                        multiply(known[first][1], units),
                    )
                    rate = above if below == ONE else divide(above, below)
                    yield line.row, line.record | {"currency": second, "per_eur": rate}
        if crosses:
            message = f"Cross rates passed over, as both sides have their own: {crosses:,}."
            self.findings.note(self.table.name, message)
        if any(line.terms[1:3] != ("EUR", PER_BASE) or line.terms.quantity for line in lines):
            self.findings.note(self.table.name, "The rates were turned into units for one euro.")

    def _ask(
        self, key: str, text: str, choices: list[tuple[str, str]], flag: str, row: int | None
    ) -> None:
        self.findings.ask(Question(self.table.name, key, text, tuple(choices), flag, row))


def _by_fixing(lines: list[_Line]) -> dict[tuple[date, str | None], list[_Line]]:
    groups = defaultdict(list)
    for line in lines:
        groups[line.record["date"], line.record["fixing"]].append(line)
    return groups


def _sides(line: _Line) -> list[tuple[str, Decimal]]:
    """Two amounts of money that are worth the same."""
    currency, base, direction, quantity = line.terms
    counted, priced = (currency, base) if direction == IN_BASE else (base, currency)
    return [(counted, Decimal(quantity or 1)), (priced, line.record["per_eur"])]


def _links(lines: list[_Line]) -> list[tuple[str, int, tuple[Decimal, Decimal]]]:
    """Each currency that the euro can be changed into, in how many steps, and its units for one.

    The units are a fraction, so that a cross rate is rounded only once.
    """
    neighbours = defaultdict(list)
    for line in lines:
        (first, units), (second, worth) = _sides(line)
        neighbours[first].append((second, worth, units))
        neighbours[second].append((first, units, worth))
    found, seen = [("EUR", 0, (ONE, ONE))], {"EUR"}
    for name, steps, (above, below) in found:
        for other, worth, units in neighbours[name]:
            if other not in seen:
                seen.add(other)
                found.append((other, steps + 1, (multiply(above, worth), multiply(below, units))))
    return found
