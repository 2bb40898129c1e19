"""The fictional companies: the Cypriot ones from a file, and the others made up from a recipe."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import product
from random import Random
from typing import Any

from indexadmin.demo.story import FOLDER, read_toml
from indexadmin.engine.securities import Facts, Segment
from indexadmin.reference.exchanges import VENUES

CYPRUS = "XCYS"
ALL_WORLD = "all-world"

# Units for one euro on the first day.
FIRST_RATES = {
    "GBP": Decimal("0.8410"),
    "USD": Decimal("1.0920"),
    "ILS": Decimal("3.9150"),
    "CZK": Decimal("25.040"),
    "HUF": Decimal("399.50"),
    "PLN": Decimal("4.2150"),
}
_PER_EUR = {**FIRST_RATES, "EUR": Decimal(1), "ILA": FIRST_RATES["ILS"] * 100}


@dataclass(frozen=True)
class Company:
    """`price` is its first. A line that a spin-off creates has no `shares` of its own."""

    facts: Facts
    price: Decimal
    shares: int
    traded_pct: int
    yield_pct: Decimal
    is_all_world: bool = False


@cache
def companies() -> dict[str, Company]:
    """By code."""
    return {it.facts.code: it for it in (*_cypriot(), *_foreign())}


def _shares(millions: Decimal, price: Decimal, currency: str) -> int:
    return int(millions * 1000 * _PER_EUR[currency] / price) * 1000


def _cypriot() -> Iterator[Company]:
    text = (FOLDER / "cyprus.csv").read_text(encoding="utf-8")
    for row in csv.DictReader(text.splitlines()):
        given: dict[str, Any] = {k: v for k, v in row.items() if v and k in Facts._fields}
        given["free_float_pct"] = Decimal(row["free_float_pct"])
        if row["listed_on"]:
            given["listed_on"] = date.fromisoformat(row["listed_on"])
        price = Decimal(row["price"])
        yield Company(
            Facts(currency="EUR", exchange=CYPRUS, **given),
            price,
            _shares(Decimal(row["value"]), price, "EUR"),
            int(row["traded_pct"]),
            Decimal(row["yield_pct"]),
        )


def _foreign() -> Iterator[Company]:
    recipe = read_toml("abroad.toml")
    for mic, plan in recipe["exchanges"].items():
        chance, count, currency = Random(mic), plan["count"], VENUES[mic].currency
        stems = list(product(plan["starts"], plan["endings"]))
        fall = Decimal(plan["smallest"]) / plan["largest"]
        for place, (start, ending) in enumerate(stems[:count]):
            trade, icb = chance.choice(recipe["trades"])
            millions = plan["largest"] * fall ** (Decimal(place) / (count - 1))
            price = to_tick(Decimal(chance.randrange(300, 6000)) / 100 * _PER_EUR[currency])
            is_secondary = place >= count - plan.get("secondary", 0)
            facts = Facts(
                code=f"{start[:3]}{ending[:2]}".upper(),
                name=f"{start}{ending} {trade} {plan['form']}",
                currency=currency,
                exchange=mic,
                icb=icb,
                free_float_pct=Decimal(chance.randrange(25, 96)),
                segment=Segment.SECONDARY if is_secondary else Segment.MAIN,
            )
            yield Company(
                facts,
                price,
                _shares(millions, price, currency),
                traded_pct=100 if millions > 200 else 60,
                yield_pct=Decimal(chance.choice((0, 0, 15, 25, 35, 50))) / 10,
                is_all_world=place < plan.get("listed", 0),
            )


def to_tick(price: Decimal) -> Decimal:
    """Four significant digits, but at most four decimals, and never nothing."""
    places = min(max(3 - price.adjusted(), 0), 4)
    return max(round(price, places), Decimal("0.0001"))
