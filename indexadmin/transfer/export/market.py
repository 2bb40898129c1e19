"""Market data as input files."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from indexadmin.engine.securities import Facts
from indexadmin.securities import models, rows
from indexadmin.securities.names import plain_code
from indexadmin.securities.queries import load_market
from indexadmin.securities.queries.revisions import R, rows_of
from indexadmin.tables.reader import Progress
from indexadmin.transfer import decisions
from indexadmin.transfer.kinds import KINDS
from indexadmin.transfer.results import Output

_CHUNK = 20_000
_RENAMED = {"code": "new_code", "isin": "new_isin"}


def table(
    kind: str, records: Iterable[Mapping[str, Any]], always: str
) -> tuple[list[str], list[list[Any]]]:
    """The columns named in `always`, then those of the kind's others that are used."""
    filled = [{k: v for k, v in record.items() if v not in (None, "")} for record in records]
    names = always.split(",")
    used = {name for record in filled for name in record}
    names += [name for name in KINDS[kind].names if name in used and name not in names]
    return names, [[record.get(name) for name in names] for record in filled]


def _current(kind: type[R], *order: str) -> list[R]:
    return [row for _, row in rows_of(kind, kind.model.objects.current().order_by(*order, "pk"))]


def _with_percent_signs(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Free floats that are all 1 or less would be asked about when read."""
    given = [record for record in records if record.get("free_float_pct")]
    if all(record["free_float_pct"] <= 1 for record in given):
        for record in given:
            record["free_float_pct"] = f"{record['free_float_pct']:f}%"
    return records


class MarketExport:
    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        listings = (security.listing for security in load_market(since=date.max))
        self.listings = sorted(listings, key=lambda listing: int(listing.id))
        self.codes = self._unique_codes()

    def _unique_codes(self) -> dict[str, str]:
        """Each security's first code: with its exchange if need be, and failing that a number."""
        shared = Counter(plain_code(listing.facts.code) for listing in self.listings)
        codes, taken = {}, {code for code, count in shared.items() if count == 1}
        for listing in self.listings:
            code = stem = listing.facts.code
            if shared[plain_code(code)] > 1:
                code = stem = ".".join(filter(None, (code, listing.facts.exchange)))
                number = 1
                while plain_code(code) in taken:
                    number += 1
                    code = f"{stem}~{number}"
                taken.add(plain_code(code))
            codes[listing.id] = code
        return codes

    def code_of(self, security: object) -> str:
        return self.codes[str(security)] if security else ""

    def output(self) -> Output:
        code = self.code_of
        rates = (vars(r) | {"date": r.day} for r in _current(rows.RateRow, "day", "currency"))
        actions = (
            vars(a)
            | {
                "code": code(a.security),
                "other_code": code(a.other),
                "distinct": a.distinct or None,
            }
            for a in _current(rows.ActionRow, "ex_date")
        )
        lists = (
            (e.list, code(e.security), e.start, e.end) for e in _current(rows.ListRow, "start")
        )
        taxes = (vars(t) | {"date": t.day} for t in _current(rows.WithholdingRow, "day", "country"))
        holdings = (
            vars(it) | {"date": it.day, "code": code(it.security)}
            for it in _current(rows.ShareholdingRow, "day", "security_id", "holder")
        )
        thresholds = (
            vars(it) | {"date": it.day, "exchange": it.mic}
            for it in _current(rows.ThresholdRow, "day", "mic", "category")
        )
        closures = (
            vars(c) | {"date": c.day, "trades": c.trades or None}
            for c in _current(rows.ClosureRow, "exchange", "day")
        )
        years = models.TradingYear.objects.order_by("exchange", "year")
        figures = ["close", "volume"]
        if models.Price.objects.current().filter(traded_value__isnull=False).exists():
            figures.append("traded_value")
        return {
            "securities.csv": table("securities", self._securities(), "code,name,currency"),
            "updates.csv": table("updates", self._updates(), "date,code,shares,free_float_pct"),
            "prices.csv": (("date", "code", *figures), self._prices(figures)),
            "fx.csv": table("fx", rates, "date,currency,per_eur,fixing"),
            "actions.csv": table("actions", actions, "ex_date,code,type,new,old,amount,other_code"),
            "lists.csv": (("list", "code", "from", "to"), lists),
            "withholding.csv": table("withholding", taxes, "date,country,tax_pct"),
            "holdings.csv": table("holdings", holdings, "date,code,holder,category,held_pct"),
            "holding_thresholds.csv": table(
                "holding_thresholds", thresholds, "date,category,restricted"
            ),
            "closures.csv": table("closures", closures, "exchange,date"),
            "calendars.csv": (
                ("exchange", "date"),
                ((mic, day) for mic, days in years.values_list("exchange", "days") for day in days),
            ),
        }

    def judgements(self) -> Iterator[list[object]]:
        for row in _current(rows.JudgementRow, "start"):
            yield decisions.judgement_row(row, self.code_of)

    def _securities(self) -> list[dict[str, Any]]:
        records = []
        for listing in self.listings:
            record = {
                name: value
                for name, value in listing.facts._asdict().items()
                if value != Facts._field_defaults.get(name)
            }
            code = self.codes[listing.id]
            if code != listing.facts.code or "." in code:
                record |= {"code": code, "local_code": listing.facts.code}
            records.append(record)
        return _with_percent_signs(records)

    def _updates(self) -> list[dict[str, Any]]:
        days: dict[tuple[date, str], dict[str, Any]] = defaultdict(dict)
        cleared = []
        for listing in self.listings:
            code = self.codes[listing.id]
            for day, name, value in listing.updates:
                if value in (None, ""):
                    cleared.append({"date": day, "code": code, "clear": name})
                else:
                    days[day, code] |= {"date": day, "code": code, _RENAMED.get(name, name): value}
        records = sorted([*days.values(), *cleared], key=lambda r: (r["date"], r["code"]))
        return _with_percent_signs(records)

    def _prices(self, figures: list[str]) -> Iterator[Sequence[object]]:
        prices = models.Price.objects.current().order_by("day", "security_id")
        codes, total = {int(pk): code for pk, code in self.codes.items()}, prices.count()
        found = prices.values_list("day", "security_id", *figures).iterator(_CHUNK)
        for done, (day, security, *values) in enumerate(found):
            if done % _CHUNK == 0:
                self.progress("Writing prices.csv", done, total)
            yield day, codes[security], *values
