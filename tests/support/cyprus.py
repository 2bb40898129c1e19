"""A small Cypriot market whose June 2026 review can be worked out by eye.

S01 to S34 all trade at 10, half free, and S01 is the largest: Snn has (100 - nn) × 1,000 shares,
but S01 has 2,000,000. The index starts on 2 March with S01-S08, S10-S20 and S32. So the review adds
S09 (rank 9), deletes S32 (rank 32), names S21-S25 as reserves, and caps S01.
"""

from datetime import date, datetime, time
from decimal import Decimal

import pytest

from tests.support.cast import acting

BASE = date(2026, 3, 2)
CUT_OFF = date(2026, 4, 30)
MEETING = date(2026, 5, 14)
CAPPING = date(2026, 6, 12)
EVE = date(2026, 6, 19)
EFFECTIVE = date(2026, 6, 22)
LAST_PRICE = date(2026, 7, 31)
OPENING = [f"S{n:02}" for n in (*range(1, 9), *range(10, 21), 32)]


def shares_of(code):
    return 2_000_000 if code == "S01" else (100 - int(code[1:])) * 1000


def evening(day, user=None):
    return acting(user, datetime.combine(day, time(19)))


class Cyprus:
    """The market, its index, and the steps of the workflow as the cast would take them."""

    def __init__(self, committee, administrator, second_administrator, rulebook="cyse20-2024"):
        from indexadmin.engine.securities import Facts
        from indexadmin.securities import operations, queries
        from indexadmin.securities.rows import FactRow

        self.committee, self.administrator = committee, administrator
        self.second_administrator = second_administrator
        self.voters = [seat.user for seat in committee.seats.order_by("pk")]
        self.today = BASE
        codes = [f"S{n:02}" for n in range(1, 35)]
        with operations.recording(acting(None, BASE), "market.loaded") as batch:
            facts = [Facts(c, f"{c} Holdings", "EUR", exchange="XCYS") for c in codes]
            self.ids = dict(zip(codes, operations.add_securities(batch, facts), strict=True))
            operations.record_facts(
                batch,
                [
                    FactRow(pk, BASE, field, value)
                    for code, pk in self.ids.items()
                    for field, value in (
                        ("shares", shares_of(code)),
                        ("free_float_pct", Decimal(50)),
                        ("segment", "main"),
                    )
                ],
            )
        self.calendar = queries.load_market().calendar("XCYS")
        days = [BASE, *self.calendar.between(BASE, LAST_PRICE)]
        with operations.recording(acting(None, BASE), "price.loaded") as batch:
            prices = ((pk, d, Decimal(10), 100, None) for d in days for pk in self.ids.values())
            operations.record_prices(batch, prices)
        self.index = self.add_index("CYSE20", rulebook, opening=OPENING)

    def add_index(self, code, rulebook, *, opening=(), source=None):
        from indexadmin.engine.changes import supplied_basket
        from indexadmin.indices import operations
        from indexadmin.reference.rulebooks import shipped_names, shipped_text

        index = operations.create_index(
            acting(None, BASE),
            code=code,
            name=f"{code} Index",
            currency="EUR",
            base_date=BASE,
            base_value=Decimal(1000),
            rulebook=shipped_text(rulebook) if rulebook in shipped_names() else rulebook,
            committee=self.committee,
            source=source,
            launched=True,
        )
        if opening:
            lines = [(self.key(c), shares_of(c), Decimal("0.5"), Decimal(1)) for c in opening]
            basket = supplied_basket(BASE, lines)
            operations.supply_baskets(acting(None, BASE), index=index, changes=[basket])
        return index

    def key(self, code):
        """A security's id, as the engine has it."""
        return str(self.ids[code])

    def codes(self, keys):
        by_key = {str(pk): code for code, pk in self.ids.items()}
        return [by_key[str(key)] for key in keys]

    def actor(self, user=None):
        return evening(self.today, user)

    def record(self, *rows):
        from tests.support.securities import record

        record(*rows, on=self.today)

    def fact(self, code, day, **facts):
        from indexadmin.securities.rows import FactRow

        self.record(*(FactRow(self.ids[code], day, *fact) for fact in facts.items()))

    def price(self, code, close, first, last=LAST_PRICE):
        from indexadmin.securities.rows import PriceRow

        days = [day for day in self.calendar.days if first <= day <= last]
        self.record(*(PriceRow(self.ids[code], day, Decimal(close), 100) for day in days))

    def close(self, to):
        """Publish every index's closes up to a day, implementing whatever is ready."""
        from indexadmin.indices.queries import running
        from indexadmin.live.operations.publishing import advance

        self.today = to
        return [advance(self.actor(), index=index, to=to) for index in running()][0]  # noqa: RUF015

    def sweep(self):
        from indexadmin.reviews.operations import run_rules

        return run_rules(self.actor())

    def vote(self, proposal, user, choice="approve", comment=""):
        from indexadmin.reviews.operations import vote

        number = fresh(proposal).version.number
        return vote(
            self.actor(user), proposal=proposal, number=number, choice=choice, comment=comment
        )

    def approve(self, proposal):
        """Everyone who can approve does, until it is carried."""
        from indexadmin.reviews.ballots import open_ballot

        for user in (self.second_administrator, self.administrator, *self.voters):
            ballot = open_ballot(fresh(proposal), self.today)
            if fresh(proposal).state == "proposed" and ballot.capacity_of(user):
                self.vote(proposal, user)
        assert fresh(proposal).state == "approved"
        return fresh(proposal)

    def announce(self, proposal, **wording):
        from indexadmin.reviews.operations import announce

        return announce(self.actor(self.administrator), proposal=proposal, **wording)

    def carry(self, *proposals, **wording):
        for proposal in proposals:
            self.announce(self.approve(proposal), **wording)

    def with_a_second(self, step, proposal, **terms):
        """Move or withdraw a proposal, with the second administrator if it takes one."""
        from indexadmin.reviews.allowed import waiting_request

        step(self.actor(self.administrator), proposal=proposal, **terms)
        if waiting_request(fresh(proposal)):
            step(self.actor(self.second_administrator), proposal=proposal, **terms)

    def proposed_review(self):
        from indexadmin.reviews.operations import propose_review

        self.close(CUT_OFF)
        self.today = MEETING
        return propose_review(self.actor(self.administrator), index=self.index)

    def announced_review(self):
        review = self.proposed_review()
        self.carry(review)
        return fresh(review)

    def ready_review(self):
        """Announced, with its capping factors."""
        review = self.announced_review()
        self.close(CAPPING)
        self.carry(*self.sweep())
        return review

    def members(self, index=None, on=None):
        from indexadmin.indices.queries import constituents, latest_basket

        basket = latest_basket(index or self.index, on)
        return sorted(it.security.code for it in constituents(basket))

    def level(self, day, index=None, variant="price"):
        from indexadmin.indices.queries import levels

        return levels(index or self.index, variant=variant).get(day=day).level


def fresh(proposal):
    return type(proposal).objects.get(pk=proposal.pk)


@pytest.fixture
def cyprus(committee, administrator, second_administrator):
    return Cyprus(committee, administrator, second_administrator)
