"""Two events that meet near a review, and what must hold of the index all the same.

Prices move only by the events' terms. They, and what each write-down and reinstatement is worth,
are worked out here in fractions, apart from the engine.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, pairwise, product
from random import Random

from indexadmin.engine.backtest import backtest
from indexadmin.engine.changes import supplied_basket
from indexadmin.engine.schedule import next_review
from indexadmin.reference.rulebooks import shipped_names
from tests.support.engine import History, World, day, names, rules
from tests.support.random_markets import SMALL_MED

# On one day, a share's events are priced in this order.
EVENTS = (
    "relisting",
    "suspension",
    "day_31",
    "call",
    "dividend",
    "dividend_reversal",
    "special_dividend",
    "capital_repayment",
    "spin_off",
    "rights",
    "bonus",
    "split",
    "share_change",
    "transfer",
    "surveillance",
    "new_issue",
    "removal_price",
    "merger",
    "cash_offer",
    "delisting",
)
ANCHORS = ("cut_off", "capping", "effective")
# BIG is capped, the review deletes OUT and adds IN, LOW is the smallest that stays, and RES waits.
ROLES = ("BIG", "BIG", "MID", "LOW", "OUT", "IN", "RES")
_SEGMENTS = {
    "cse-alternative": "alternative",
    "cse-investment": "investment",
    "cse-emerging": "emerging",
    "cse-financials": "emerging",
}
_TOLERANCE = Fraction(1, 10**12)


@dataclass(frozen=True)
class Case:
    """`seed` chooses the half-year, the shares, and how far each event falls from the date."""

    rulebook: str
    first: str
    second: str
    on_one_share: bool
    anchor: str
    seed: int


def every_case(seed):
    """Each pair, in each rulebook, on one share and on two, at each date. Shuffled."""
    random = Random(seed)
    pairs = combinations_with_replacement(EVENTS, 2)
    terms = product(sorted(shipped_names()), pairs, (True, False), ANCHORS)
    cases = [Case(name, *pair, *rest, random.randrange(10**6)) for name, pair, *rest in terms]
    random.shuffle(cases)
    return cases


@cache
def _dates(rulebook, base):
    """Med 100 has no capping, so its source's effective date takes that place."""
    reviewed = "cyse20-2024" if rulebook == "manual" else rulebook
    review = next_review(World().security("A").index(reviewed, base=base), base)
    capping = review.capping or review.implemented - timedelta(7)
    if rulebook == "med100":
        capping = _dates("cyse20-2024", base)["effective"]
    return {"cut_off": review.cut_off, "capping": capping, "effective": review.effective}


def _decimal(value):
    return Decimal(f"{round(value * 10**18)}E-18")


class Share:
    def __init__(self, count, price=100):
        self.count, self.price, self.unpaid = count, Fraction(price), Fraction(0)
        self.is_suspended = self.is_gone = False
        self.owed = Fraction(0)  # what withdrawing its early dividend would add to the price
        # By day: its price; that price before the day's dividend; a withdrawn dividend.
        self.prices, self.cum, self.withdrawn = {date.min: self.price}, {}, {}
        self.paid_out = []  # the days on which cash or a new line came off its price

    def price_on(self, on):
        return self.prices[max(it for it in self.prices if it <= on)]


class Collision:
    def __init__(self, case, faults=()):
        self.case, self.faults, self.random = case, faults, Random(case.seed)
        self.rules = rules(SMALL_MED if case.rulebook == "med100" else case.rulebook)
        is_autumn = case.rulebook != "new-eu" and self.random.random() < 0.5
        self.base = day("07-06" if is_autumn else "01-05")
        self.dates = _dates(case.rulebook, self.base)
        self.world = World(self.base, max(self.dates.values()) + timedelta(16))
        self.days = [it for it in self.world.trading_days() if it >= self.base]
        self.shares, self.judged, self.suspensions = {}, {}, defaultdict(list)
        self.steps, self.subjects = defaultdict(list), set()
        self._list_shares()
        roles = self.random.sample(ROLES, 2)
        while roles[0] == roles[1]:
            roles = self.random.sample(ROLES, 2)
        roles[1] = roles[0] if case.on_one_share else roles[1]
        at = self.days.index(self.dates[case.anchor])
        for event, role in zip((case.first, case.second), roles, strict=True):
            offset = self.random.choice((-4, -2, -1, 0, 0, 0, 0, 1, 1, 2))
            self._plan(event, role, self.days[at + offset])
        for on, steps in sorted(self.steps.items()):
            self.today = on
            for _, step, code in sorted(set(steps)):
                self._take(step, code)

    # The market

    def _list(self, code, count, price=100, since=None, recorded=True, **facts):
        rulebook = self.case.rulebook
        usual = {
            "segment": _SEGMENTS.get(rulebook, "main"),
            "icb": "30101010" if rulebook == "cse-financials" else "40501025",
            "free_float_pct": 80,
        }
        self.shares[code] = Share(count, price)
        self.world.security(
            code, _decimal(price), count if recorded else None, since, **usual | facts
        )

    def _list_shares(self):
        world, size = (
            self.world,
            20 if self.case.rulebook == "med100" else self.rules.selection.size,
        )
        members = ["BIG", "MID", *names(f"S01-S{(size or 7) - 4:02}"), "LOW", "OUT"]
        members = members if size != 3 else ["BIG", "LOW", "OUT"]
        outsiders = [*(["MID"] if size == 3 else []), "RES", "R2", "R3", "R4", "IN"]
        for place, code in enumerate([*members, *outsiders]):
            is_barred = size is None and code in ("IN", "RES")
            count = 600_000 if code == "BIG" else 24_000 - 120 * place
            self._list(code, count, **({"type": "fund"} if is_barred else {}))
        self.opening = " ".join(members)
        later = self.days[3]
        if size:
            self.shares["IN"].count = 36_000
            world.update("IN", later, shares=36_000)
        else:
            world.update("IN", later, type="ordinary").update("OUT", later, type="fund")
        if self.case.rulebook == "med100":
            for place, code in enumerate(names("G1-G9")):
                self._list(code, 60_000 if place < 3 else 12_000 - place, exchange="ASEX")
            world.list("G1-G9")

    def _plan(self, event, code, on):
        def step(name, when):
            when = next(it for it in self.days if it >= when)
            order = EVENTS.index(name if name in EVENTS else "dividend")
            self.steps[when].append((order, name, code))

        self.subjects.add(code)
        if event == "relisting":
            step("suspension", on - timedelta(self.random.choice((8, 33, 45, 60))))
        if event == "dividend_reversal":
            step("early_dividend", self.days[1])
        if event == "call":
            self.shares[code].unpaid = Fraction(30)
            self.world.facts[code] = self.world.facts[code]._replace(unpaid_calls=Decimal(30))
        if event == "day_31":
            event, on = "suspension", self._on_or_before(on - timedelta(30))
        elif event == "surveillance":
            on = self._on_or_before(on - timedelta(30))
        elif event == "removal_price":
            on -= timedelta(self.random.choice((0, 7, 40)))
        elif event == "new_issue":
            on = self.days[self.days.index(on) - self.random.choice((0, 1, 3, 5))]
        step(event, on)

    def _also(self, code, step):
        return any((name, other) == (step, code) for _, name, other in self.steps[self.today])

    def _on_or_before(self, on):
        return max(it for it in self.days if it <= on)

    def _take(self, step, code):
        share = self.shares[code]
        if share.is_gone and step != "new_issue":
            return
        share.cum.setdefault(self.today, share.price)
        getattr(self, f"_{step}")(code, share)
        share.prices[self.today] = share.price
        trades = not (share.is_suspended or share.is_gone)
        self.world.price(code, self.today, _decimal(share.price) if trades else None)

    def _adjust(self, code, share, kind, cash=0, becomes=1, **terms):
        """`cash` is paid in for each share, which then `becomes` so many."""
        if kind:
            self.world.action(code, self.today, kind, **terms)
        share.price = (share.price + cash) / becomes
        share.cum[self.today] = (share.cum[self.today] + cash) / becomes
        share.count, share.owed = int(share.count * becomes), share.owed / becomes
        if self.today in share.withdrawn:
            share.withdrawn[self.today] /= becomes
        if cash < 0:
            share.paid_out.append(self.today)
        if share.unpaid and kind in ("bonus", "split"):
            share.unpaid /= becomes
            self.world.update(code, self.today, unpaid_calls=_decimal(share.unpaid))

    # The events

    def _suspension(self, code, share):
        if not share.is_suspended:
            share.is_suspended = True
            self.suspensions[code].append([self.today, date.max])
            self.world.update(code, self.today, status="suspended")

    def _relisting(self, code, share):
        if share.is_suspended and not self._also(code, "suspension"):
            share.is_suspended, self.suspensions[code][-1][1] = False, self.today
            self.world.update(code, self.today, status="trading")

    def _call(self, code, share):
        paid, share.unpaid = share.unpaid, 0
        self.world.update(code, self.today, unpaid_calls=0)
        self._adjust(code, share, "", paid)

    def _dividend(self, code, share):
        """One that cannot trade pays none here: its price could not fall, as the close notes."""
        if not (share.is_suspended or self._also(code, "delisting")):
            self.world.action(code, self.today, "dividend", amount=4)
            share.price -= 4

    def _early_dividend(self, code, share):
        self._dividend(code, share)
        share.owed = Fraction(4)

    def _dividend_reversal(self, code, share):
        if share.owed and not (share.is_suspended or self._also(code, "delisting")):
            self.world.action(
                code, self.today, "dividend_reversal", reverses=self.days[1], amount=4
            )
            share.price += share.owed
            share.withdrawn[self.today], share.owed = share.owed, 0

    def _special_dividend(self, code, share):
        self._adjust(code, share, "special_dividend", -10, amount=10)

    def _capital_repayment(self, code, share):
        self._adjust(code, share, "capital_repayment", -15, amount=15)

    def _spin_off(self, code, share):
        new, worth = f"N{len(self.shares)}", self.random.choice((2, 20))
        self._list(new, share.count, worth, self.today, recorded=False)
        self._adjust(code, share, "spin_off", -worth, other=new, new=1, old=1, amount=worth)

    def _rights(self, code, share):
        self._adjust(code, share, "rights", 10, Fraction(3, 2), new=1, old=2, amount=20)

    def _bonus(self, code, share):
        self._adjust(code, share, "bonus", 0, Fraction(5, 4), new=1, old=4)

    def _split(self, code, share):
        new, old = self.random.choice(((2, 1), (1, 3)))
        self._adjust(code, share, "split", 0, Fraction(new, old), new=new, old=old)

    def _share_change(self, code, share):
        share.count = int(share.count * self.random.choice((Fraction(1, 2), Fraction(21, 20), 3)))
        self.world.update(code, self.today, shares=share.count)

    def _transfer(self, code, _):
        now = self.world.facts[code].segment
        others = [it for it in ("main", "alternative", "emerging") if it != now]
        self.world.update(code, self.today, segment=self.random.choice(others))

    def _surveillance(self, code, _):
        self.world.update(code, self.today, segment="surveillance")

    def _new_issue(self, *_):
        self._list(f"N{len(self.shares)}", self.random.choice((1_200, 240_000)), since=self.today)

    def _removal_price(self, code, _):
        if code not in self.judged:
            self.judged[code] = self.today, self.random.choice((0, 10))
            self.world.judge("removal_price", code, self.today, value=self.judged[code][1])

    def _merger(self, code, share):
        living = [it for it in sorted(set(ROLES) - {code}) if not self.shares[it].is_gone]
        buyer = self.random.choice([*living, *sorted(self.subjects & set(living)) * 4])
        self.subjects.add(buyer)
        self.world.action(code, self.today, "merger", buyer, new=1, old=2)
        share.is_gone = self.today

    def _cash_offer(self, code, share):
        self.world.action(code, self.today, "merger", amount=120)
        share.is_gone = self.today

    def _delisting(self, code, share):
        self.world.update(code, self.today, status="delisted")
        share.is_gone = self.today

    # The index

    def _run(self, rulebook, held="", **options):
        index = self.world.index(rulebook, held, base=self.base, **options)
        return History(backtest(index.with_faults(self.faults), self.world.end))

    def run(self):
        if self.case.rulebook == "med100":
            return self._run(SMALL_MED, source=self._run("cyse20-2024")).run
        if self.case.rulebook != "manual":
            return self._run(self.case.rulebook).run
        on = self.dates["effective"]
        kept = [it for it in [*self.opening.split(), "IN"] if it != "OUT"]
        lines = [
            (code, self.shares[code].count, Decimal("0.8"), Decimal("0.2" if code == "BIG" else 1))
            for code in kept
            if (self.shares[code].is_gone or date.max) > on
        ]
        return self._run("manual", self.opening, changes=[supplied_basket(on, lines)]).run

    # What must hold

    def problems(self):
        run = self.run()
        self.lost, self.priced = {}, set()
        for before, close in pairwise(run.closes):
            old, new = before.position, close.position
            yield from self._count(run, close)
            expected = 1
            if old.basket != new.basket or new.day in self.steps:
                expected = self._write_downs(run, old, new) * self._gains(run, old, new)
            moved = Fraction(new.returns["total_return"]) / Fraction(old.returns["total_return"])
            if abs(moved - expected) > _TOLERANCE:
                yield f"{close.day}: total return moves by {float(moved)}, not {float(expected)}."
        for code in self.judged:
            is_told = any(f"removal price of {code} is not used" in it for it in run.warnings())
            was_held = any(
                code in before.position.basket.holdings and close.day >= self.judged[code][0]
                for before, close in pairwise(run.closes)
            )
            if was_held and is_told == (code in self.priced):
                yield f"The removal price of {code} is {'used, but' if is_told else 'not'} told of."

    def _suspension_of(self, code, on):
        return next((it for it in self.suspensions[code] if it[0] <= on < it[1]), None)

    def _leaves_at(self, run, code, joined, on):
        since, price = self.judged.get(code, (date.max, None))
        is_judged = since <= on and (joined == self.base or since >= joined)
        spell = self._suspension_of(code, on)
        if is_judged:
            self.priced.add(code)
            return price
        is_overdue = spell and on >= spell[0] + timedelta(30)
        has_rule = self.rules.events.suspension or self.case.rulebook == "med100"
        # One that has to go that day for another cause goes at its suspension price.
        facts = run.index.market[code].facts(on)
        has_other_cause = facts.status == "delisted" or not self._is_on_its_market(
            facts, staying=True
        )
        return 0 if is_overdue and has_rule and not has_other_cause else None

    def _is_on_its_market(self, facts, staying=False):
        screen = rules(
            "cyse20-2024" if self.case.rulebook == "med100" else self.case.rulebook
        ).screens.segment
        return not screen or facts.segment in (*screen.allowed, "surveillance" if staying else "")

    def _write_downs(self, run, old, new):
        """The share of its value that the index keeps, after its leavers' removal prices."""
        held = {code: Fraction(it.index_shares) for code, it in old.basket.holdings.items()}
        whole = left = sum(it * self.shares[code].price_on(old.day) for code, it in held.items())
        for code in held.keys() - new.basket.holdings.keys():
            price = self._leaves_at(run, code, old.basket.joined[code], new.day)
            if price is not None:
                loss = held[code] * (self.shares[code].price_on(old.day) - price)
                left -= loss
                if spell := self._suspension_of(code, new.day):
                    self.lost[code] = loss, spell, old.basket.holdings[code], new.day
        return left / whole

    def _gains(self, run, old, new):
        """What reinstatements give back, and withdrawn dividends that the index never counted."""
        held = {code: Fraction(it.index_shares) for code, it in new.basket.holdings.items()}
        cum = {
            code: self.shares[code].cum.get(new.day) or self.shares[code].price_on(new.day)
            for code in held
        }
        whole, back = sum(it * cum[code] for code, it in held.items()), 0
        for code, (loss, (start, end), was, left_on) in self.lost.items():
            facts = run.index.market[code].facts(new.day)
            if (
                end == new.day
                and self.case.rulebook in ("cyse20-2024", "med100")
                and end - start < timedelta(89)
                and facts.status == "trading"
                and self._is_on_its_market(facts)
            ):
                is_as_it_left = code in held and new.basket.holdings[code][1:] == was[1:]
                paid_out = any(left_on <= it <= end for it in self.shares[code].paid_out)
                back += min(loss, held[code] * cum[code]) if paid_out and is_as_it_left else loss
        uncounted = sum(
            it * self.shares[code].withdrawn.get(new.day, 0)
            for code, it in held.items()
            if new.basket.joined[code] > self.days[1]
        )
        paid = sum(
            it * (cum[code] - self.shares[code].price_on(new.day)) for code, it in held.items()
        )
        return whole / (whole - back) * (whole - paid) / (whole - paid - uncounted)

    def _count(self, run, close):
        basket, size = close.position.basket, self.rules.selection.size
        if self.rules.is_manual:
            return
        for code in basket.holdings:
            if (self.shares[code].is_gone or date.max) <= close.day:
                yield f"{close.day}: {code} is held, though it has gone."
        if size is None:
            for code in {"BIG", "MID", "LOW", "R2"} - self.subjects - basket.holdings.keys():
                yield f"{close.day}: {code} is missing, though nothing has happened to it."
            return
        guests = [
            code
            for code, joined in basket.joined.items()
            if joined == close.day
            and (
                run.index.market[code].spin_off
                or [close.day] == [e for _, e in self.suspensions[code][-1:]]
            )
        ]
        if not size <= len(basket.holdings) <= size + len(guests):
            yield f"{close.day}: there are {len(basket.holdings)} constituents, not {size}."
