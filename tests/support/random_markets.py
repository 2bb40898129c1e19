"""Seeded markets in which everything that the rules provide for happens at random."""

from decimal import Decimal
from fractions import Fraction
from random import Random

from indexadmin.reference.rulebooks import shipped_text
from tests.support.engine import World, day, names

# Med 100 in small, so that a few dozen securities reach its limits.
SMALL_MED = (
    shipped_text("med100")
    .replace("size = 100", "size = 22")
    .replace("enter_at = 80", "enter_at = 18")
    .replace("exit_at = 121", "exit_at = 26")
)
_MARKETS = {
    "S01-S34": {"exchange": "XCYS"},
    "G1-G7": {"exchange": "ASEX"},
    "T1-T7": {"exchange": "XTAE", "currency": "ILA"},
    "C1-C9": {"exchange": "XPRA", "currency": "CZK"},
}
# Cut-offs, capping dates and effective dates, and 30 days before, to bring a day 31 onto them.
_BUSY_DAYS = "03-31 04-17 04-30 05-01 05-15 05-18 05-22 05-29 06-02 06-12 06-16 06-19 06-22 06-23"


def _decimal(value):
    return Decimal(f"{round(value * 10**18)}E-18")


class RandomMarket:
    """With `drifts` off, a price moves only by the terms of an action, worked out in fractions."""

    def __init__(self, seed, *, drifts=True):
        self.random, self.drifts = Random(seed), drifts
        self.world = World(end="07-10").close("XCYS", "02-23", "04-10", "06-01")
        self.world.rate("ILS", "2025-11-03", 0.01).rate("CZK", "2025-11-03", 1)
        self.prices, self.places, self.suspended = {}, {}, set()
        for codes, place in _MARKETS.items():
            for code in names(codes):
                self._list(code, place)
        days = [d for d in self.world.trading_days() if day("01-06") <= d <= self.world.end]
        for self.today in days:
            busy = set()  # one security's events of a day would have to be priced in their order
            is_near_a_review = f"{self.today:%m-%d}" in _BUSY_DAYS
            for _ in range(7 if is_near_a_review else self.random.choice((0, 0, 1, 1, 2, 4))):
                code, other = self.random.sample(sorted(self.prices.keys() - busy), 2)
                busy |= {code, other}
                self._happen(code, other)
                busy |= {it for it in self.prices if it.startswith("N") and self._is_new(it)}

    def _is_new(self, code):
        return self.world.facts[code].listed_on == self.today

    def _list(self, code, place, since=None, price=None, shares=True):
        random = self.random
        self.prices[code] = price or Fraction(random.choice((2, 5, 9, 30)) * random.randint(10, 99))
        self.places[code] = place
        self.world.security(
            code,
            _decimal(self.prices[code]),
            random.randint(900, 1100) if shares else None,
            since,
            segment=random.choice(["main"] * 4 + ["alternative"] * (place["exchange"] == "XCYS")),
            free_float_pct=random.randint(310, 999) / 10,
            **place,
        )
        if place["exchange"] in ("ASEX", "XTAE"):
            self.world.list(code, since)

    def _trade(self, code, price, *, surely=True):
        self.prices[code] = price
        trades = surely or self.random.random() < 0.5
        self.world.price(code, self.today, _decimal(price) if trades else None)

    def _happen(self, code, other):
        random, world, today = self.random, self.world, self.today
        if code in self.suspended:
            self.suspended.remove(code)
            world.update(code, today, status="trading")
            return self._trade(code, self.prices[code])
        event = random.choice(
            [self._actions] * 4
            + [self._facts] * 3
            + [self._suspend, self._suspend, self._leave, self._merge, self._spin_off, self._issue]
            + [self._drift] * (5 * self.drifts)
        )
        return event(code, other)

    def _actions(self, code, _):
        random, price = self.random, self.prices[code]
        kinds = random.sample(["dividend", "special_dividend", "rights", "bonus", "split"], 2)
        cash, (new, old) = _decimal(price / 20), random.choice([(2, 1), (1, 3), (3, 7)])
        amount = _decimal(price * random.choice([Fraction(1, 8), 9]))
        for kind in kinds:
            terms = {"amount": cash} if "dividend" in kind else {"new": new, "old": old}
            terms |= {"amount": amount} if kind == "rights" else {}
            self.world.action(code, self.today, kind, **terms)
        price -= Fraction(cash) * sum("dividend" in kind for kind in kinds)
        if "rights" in kinds and amount < price:
            price = (old * price + new * Fraction(amount)) / (old + new)
        price *= Fraction(old, old + new) if "bonus" in kinds else 1
        price *= Fraction(old, new) if "split" in kinds else 1
        self._trade(code, price, surely="dividend" in kinds)

    def _facts(self, code, _):
        random, is_czech = self.random, self.places[code]["exchange"] == "XPRA"
        segments = ["main", "surveillance", "secondary" if is_czech else "alternative"]
        facts = random.choice(
            [
                {"shares": random.randint(900, 1100)},
                {"free_float_pct": random.randint(100, 999) / 10},
                {"segment": random.choice(segments)},
            ]
        )
        self.world.update(code, self.today, **facts)

    def _suspend(self, code, _):
        self.suspended.add(code)
        self.world.suspend(code, self.today)

    def _leave(self, code, _):
        if self.places[code]["exchange"] in ("ASEX", "XTAE"):
            self.world.list(code, until=self.today)
        else:
            self.world.delist(code, self.today)
            del self.prices[code]

    def _merge(self, code, other):
        self.world.action(code, self.today, "merger", other, new=1, old=3)
        del self.prices[code]

    def _spin_off(self, code, _):
        new, worth = f"N{len(self.places)}", self.prices[code] / self.random.choice((2, 10))
        self._list(new, self.places[code], self.today, worth, shares=False)
        self.world.action(code, self.today, "spin_off", new, new=1, old=1, amount=_decimal(worth))
        self._trade(code, self.prices[code] - worth, surely=False)

    def _issue(self, code, _):
        self._list(f"N{len(self.places)}", self.places[code], self.today)

    def _drift(self, code, _):
        self._trade(code, self.prices[code] * Fraction(self.random.randint(50, 200), 100))
        self.world.rate("CZK", self.today, self.random.randint(90, 110) / 100)

    def index(self, rulebook):
        if rulebook == "med100":
            return self.world.index(SMALL_MED, source=self.world.run("cyse20-2024"))
        return self.world.index(rulebook)
