import random
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal as D
from itertools import product

import pytest
from django.db import connection, transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from indexadmin.engine.currencies import Rate, Rates
from indexadmin.engine.securities import Facts
from indexadmin.securities.facts import BASE
from indexadmin.securities.models import Action
from indexadmin.securities.queries import (
    last_price_day,
    load_market,
    revised_since,
    watermark,
)
from indexadmin.securities.queries.market import Past
from indexadmin.securities.rows import (
    ActionRow,
    ClosureRow,
    FactRow,
    JudgementRow,
    ListRow,
    PriceRow,
    RateRow,
)
from tests.support.securities import TODAY, add_security, record

START = date(2026, 1, 5)


def on(day):
    return date(2026, 3, day)


def test_every_fact_comes_back_as_it_went_in(db):
    facts = Facts(
        "ΚΕΟ", "ΚΕΟ Λτδ", "EUR", "US0378331005", "K", "XCYS", "CY", "fund", "auction", "40501025",
        date(1999, 1, 4), D("37.01"), "main", "suspended", False, D("0.25"),
    )  # fmt: skip
    pk = add_security(**facts._asdict())
    assert load_market()[str(pk)].listing.facts == facts


def contents(market):
    return (
        [security.listing for security in market],
        market.actions,
        market.lists,
        market.judgements,
        market.exchanges,
        market.rates.latest("USD", TODAY),
    )


def later_rows(alpha):
    return [
        FactRow(alpha, BASE, "name", "Renamed"),
        FactRow(alpha, on(2), "free_float_pct", None, void=True),
        PriceRow(alpha, on(3), D(90), 0),
        PriceRow(alpha, on(9), D(100), void=True),
        RateRow(on(3), "USD", D("1.1")),
        ActionRow(alpha, on(5), "split", D(2), D(1)),
        ListRow("all-world", alpha, on(4)),
        JudgementRow("unreliable_price", on(6), security=alpha),
        ClosureRow("XCYS", on(11)),
    ]


def test_a_watermark_gives_what_was_known_then(alpha):
    add_security("LISTED", exchange="XCYS")
    mark, then = watermark(), contents(load_market())
    record(*later_rows(alpha))
    add_security("LATER", exchange="XMAL")
    assert all(now != before for now, before in zip(contents(load_market()), then, strict=True))
    assert contents(load_market(watermark=mark)) == then


def test_each_close_keeps_its_day_and_digits_in_whatever_order_the_rows_are_read(db):
    ids, draw = [add_security(code) for code in ("AAA", "BBB")], random.Random(1)
    days = [TODAY - timedelta(n) for n in reversed(range(1500))]
    closes = {
        pk: [f"{D(draw.randrange(1, 10**6)).scaleb(-(n % 7)):f}" for n in range(1500)] for pk in ids
    }
    rows = [
        PriceRow(pk, *pair) for pk in ids for pair in zip(days, map(D, closes[pk]), strict=True)
    ]
    draw.shuffle(rows)
    record(*rows[:2000])
    record(*rows[2000:])
    with connection.cursor() as cursor:  # so that several processes share the rows
        for cost in ("parallel_setup_cost", "parallel_tuple_cost", "min_parallel_table_scan_size"):
            cursor.execute(f"SET LOCAL {cost} = 0")
    for market, pk in product((load_market(), load_market(securities=ids)), ids):
        prices = market[str(pk)].listing.prices
        assert prices.days() == days
        assert [f"{close:f}" for close in prices.closes()] == closes[pk]
        assert [prices.close(n) for n in (-1, 7, 8)] == [D(closes[pk][n]) for n in (-1, 7, 8)]


def test_an_overlay_shows_what_recording_it_would(alpha):
    add_security("LISTED", exchange="XCYS")
    previewed = contents(load_market(overlay=later_rows(alpha)))
    record(*later_rows(alpha))
    assert previewed == contents(load_market())


def test_rates_read_on_demand_are_those_of_the_whole_series(db):
    rates = [
        Rate(date(2019, 6, 3), "USD", D("1.1")),
        Rate(date(2020, 12, 31), "USD", D("1.2"), "london"),
        Rate(date(2023, 1, 1), "USD", D("1.3")),
        Rate(date(2007, 12, 31), "CYP", D("0.58")),
    ]
    mistake = RateRow(date(2022, 5, 5), "USD", D(9))
    record(mistake, *(RateRow(*rate) for rate in rates))
    previewed = load_market(overlay=[replace(mistake, void=True)]).rates
    record(replace(mistake, void=True))
    market, whole = load_market(since=TODAY), Rates(rates)
    record(RateRow(date(2019, 6, 4), "USD", D(7)))  # after the watermark, before the first read
    days = [rate.day + timedelta(n) for rate in rates for n in (-1, 0, 1, 700)]
    for asked in product(["USD", "CYP", "EUR", "GBP"], [*days, date.max], ["", "london"]):
        assert market.rates.latest(*asked) == previewed.latest(*asked) == whole.latest(*asked)


def test_until_leaves_out_later_prices_but_not_coming_actions(alpha):
    record(ActionRow(alpha, on(20), "split", D(2), D(1)))
    market = load_market(until=on(4))
    assert (market.last_price_day, market[str(alpha)].shares(on(20))) == (on(4), 200)


def test_a_narrowed_market_keeps_other_parties_and_the_figures_of_the_whole(alpha, beta):
    other = add_security("OTHER", exchange="XCYS")
    early = add_security("EARLY")
    record(
        PriceRow(other, on(10), D(1)),
        PriceRow(early, START, D(1)),
        ActionRow(beta, on(9), "merger", D(1), D(2), other=alpha),
    )
    market = load_market(securities=[str(alpha)], since=on(9))
    assert {security.id for security in market} == {str(alpha), str(beta)}
    assert market[str(alpha)].shares(on(9)) == 150
    assert market.data_starts == {"": START, "XCYS": on(10)}
    assert market.names_exchanges
    assert market.calendar("").days[:2] == [START, on(2)]
    assert (market.last_price_day, last_price_day("")) == (on(10), on(9))


def test_revisions_behind_a_date_are_listed(alpha):
    mark = watermark()
    record(*later_rows(alpha))
    add_security("LATER")
    found = [(r.kind, r.day, r.security or r.currency) for r in revised_since(mark, through=on(5))]
    pk = str(alpha)
    assert found == [
        ("action", on(5), pk),
        ("fact", BASE, pk),
        ("fact", on(2), pk),
        ("list", on(4), pk),
        ("price", on(3), pk),
        ("rate", on(3), "USD"),
    ]
    assert revised_since(watermark(), through=date.max) == []


def test_moving_an_action_out_of_the_past_is_a_revision_of_the_past(alpha):
    record(ActionRow(alpha, on(5), "split", D(2), D(1)))
    mark = watermark()
    record(ActionRow(alpha, on(20), "split", D(2), D(1), supersedes=Action.objects.get().pk))
    assert [r.day for r in revised_since(mark, through=on(9))] == [on(5)]


def test_ending_a_membership_revises_nothing_before_its_end(alpha):
    record(ListRow("all-world", alpha, on(2)))
    mark = watermark()
    record(ListRow("all-world", alpha, on(2), on(20)))
    assert revised_since(mark, through=on(19)) == []
    assert [r.day for r in revised_since(mark, through=on(20))] == [on(20)]


DAYS = st.integers(0, 24).map(lambda n: START + timedelta(n))
TERMS = {
    "split": (D(3), D(1)),
    "bonus": (D(1), D(4)),
    "rights": (D(1), D(2), D(500)),  # taken up or not, according to the price before it
    "special_dividend": (None, None, D("0.001")),
    "dividend": (None, None, D("0.001")),
}


@pytest.mark.parametrize("exchange", ["XCYS", ""])
@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    prices=st.dictionaries(
        DAYS,
        st.tuples(st.integers(100, 999), st.sampled_from([0, 5, None]), st.booleans()),
        min_size=4,
    ),
    actions=st.dictionaries(DAYS, st.sampled_from(list(TERMS)), max_size=4),
    redenominated=st.none() | DAYS,
    counts=st.dictionaries(DAYS.filter(lambda day: day > START), st.integers(10, 99), max_size=3),
    since=DAYS,
    past=st.sampled_from(Past),
)
def test_a_window_gives_the_same_prices_and_shares_as_the_whole(
    db, exchange, prices, actions, redenominated, counts, since, past
):
    with transaction.atomic():
        pk = add_security("WINDOW", exchange=exchange, currency="ILA")
        record(
            FactRow(pk, START, "shares", 1000),
            *(FactRow(pk, day, "shares", count) for day, count in counts.items()),
            *(FactRow(pk, day, "free_float_pct", D(count)) for day, count in counts.items()),
            *([FactRow(pk, redenominated, "currency", "ILS")] if redenominated else []),
            *(PriceRow(pk, day, D(close), volume) for day, (close, volume, _) in prices.items()),
        )
        record(
            *(PriceRow(pk, day, D(1), void=True) for day, p in prices.items() if p[2] and p[0] % 2),
            *(ActionRow(pk, day, t, *TERMS[t], distinct=True) for day, t in actions.items()),
        )
        whole, window = load_market()[str(pk)], load_market(since=since, past=past)[str(pk)]
        for day in (since + timedelta(n) for n in range(-1, 28)):
            assert (window.price(day), window.shares(day), window.price_date(day)) == (
                whole.price(day),
                whole.shares(day),
                whole.price_date(day),
            )
            assert window.facts(day) == whole.facts(day)
        assert window.adjustments(since, date.max) == whole.adjustments(since, date.max)
        assert window.listed_on == whole.listed_on
        assert window.calendar.days == whole.calendar.days
        assert whole.days_traded(since, date.max) == window.days_traded(since, date.max)
        assert sum(d < since for d in window.listing.prices.days()) <= 5 + 2 * len(actions)
        transaction.set_rollback(True)
