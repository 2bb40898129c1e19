"""Every series is live. WIDE holds 1,000 AAA at €10, and is also published in dollars, at $1."""

from decimal import Decimal

import pytest
from django.urls import reverse

from indexadmin.live.operations import disregard
from indexadmin.live.operations.publishing import publish_closes
from indexadmin.live.queries import day_series, latest_value, replay_start, replay_value
from indexadmin.securities.rows import ActionRow, WithholdingRow
from tests.support.trading import BASE, CY_RULES, FRIDAY, THURSDAY, open_alerts

NET, GROSS = "net_total_return", "total_return"
STOPPED = (
    "Net total return of WIDE has stopped until this is put right: "
    "AAA went ex-dividend on 2025-03-20, and has no withholding rate for CY."
)


@pytest.fixture
def wide(trading):
    rules = CY_RULES + f'currencies = ["USD"]\nvariants = ["{NET}"]\nreinvest = "close"'
    return trading.add_index("WIDE", rules, AAA=1000)


def pay_50_points(trading):
    trading.record(ActionRow(trading.ids["AAA"], THURSDAY, "dividend", amount=Decimal("0.5")))


def tax_20_pct(trading):
    trading.record(WithholdingRow(BASE, "CY", Decimal(20)))


def shown(trading, index, clock):
    latest = latest_value(index, trading.at(clock).now, with_series=True)
    return {(it.currency, it.variant): (it.status, it.level) for it in latest.series}


def all_replay(index):
    values, starts = index.live_values.all(), index.starts.all()
    return all(replay_value(it).agrees for it in values) and all(map(replay_start, starts))


def test_each_series_is_live_at_the_latest_rate_and_ends_at_its_close(trading, wide):
    pay_50_points(trading)
    tax_20_pct(trading)
    trading.play("10:30", AAA=10, USD="1.05")
    levels = {
        **{("EUR", "price"): 1000, ("EUR", GROSS): 1050, ("EUR", NET): 1040},
        **{("USD", "price"): 1050, ("USD", GROSS): Decimal("1102.5"), ("USD", NET): 1092},
    }
    assert shown(trading, wide, "10:30") == {key: ("FIRM", it) for key, it in levels.items()}
    trading.finish()
    assert shown(trading, wide, "18:35") == {key: ("CLOSED", it) for key, it in levels.items()}
    points = day_series(wide, THURSDAY, "USD", NET)
    assert [it[1:] for it in points] == [(1092, "FIRM"), (1092, "CLOSED")]
    assert all_replay(wide)
    assert open_alerts() == []
    value = wide.live_values.get()
    value.other_series[-1][2] = "1092.00000001"
    assert not replay_value(value).agrees


def test_a_dead_feed_of_rates_touches_only_the_other_currencies(trading, wide):
    trading.play("10:30", USD="1.05")
    trading.play("10:32", AAA=11, silent=["FX"])
    now = shown(trading, wide, "10:32")
    assert (now["EUR", GROSS], now["USD", GROSS]) == (("FIRM", 1100), ("PART", 1155))
    assert {it for it, _ in shown(trading, wide, "10:40").values()} == {"IND"}


@pytest.mark.parametrize(("earlier", "held_at"), [(True, 1050), (False, 1000)])
def test_a_wild_rate_holds_every_series(trading, wide, administrator, earlier, held_at):
    if earlier:
        trading.play("10:30", USD="1.05")
    trading.play("10:30:30", AAA="10.1", USD=105)
    assert shown(trading, wide, "10:30:30")["USD", NET] == ("HELD", held_at)
    disregard(trading.at("10:31", administrator), tick=trading.tick("USD"), reason="Cents")
    trading.play("10:31")
    assert shown(trading, wide, "10:31")["USD", NET] == ("FIRM", held_at * Decimal("1.01"))
    assert all_replay(wide)


def test_without_a_tax_rate_the_net_series_is_not_shown_until_one_is_recorded(trading, wide):
    pay_50_points(trading)
    trading.play("10:30", AAA=10)
    assert {variant for _, variant in shown(trading, wide, "10:30")} == {"price", GROSS}
    assert open_alerts() == [STOPPED]
    tax_20_pct(trading)
    trading.play("10:31")
    assert shown(trading, wide, "10:31")["EUR", NET] == ("FIRM", 1040)
    assert open_alerts() == []
    assert all_replay(wide)


def test_a_hold_does_not_repeat_a_series_that_has_stopped(trading, wide):
    trading.play("10:30", AAA=10)
    trading.play("10:30:30", AAA=20)
    pay_50_points(trading)
    trading.play("10:31")
    assert {variant for _, variant in shown(trading, wide, "10:31")} == {"price", GROSS}
    assert all_replay(wide)


def test_a_close_that_stops_a_series_alerts_and_it_is_not_live_next_day(trading, wide):
    pay_50_points(trading)
    trading.load(THURSDAY, AAA=10)
    publish_closes(trading.at("18:00"), index=wide, to=THURSDAY)
    assert open_alerts() == [STOPPED]
    trading.run("19:00")
    trading.day = FRIDAY
    trading.play("10:30", AAA=10)
    assert {variant for _, variant in shown(trading, wide, "10:30")} == {"price", GROSS}
    assert open_alerts() == [STOPPED]


def test_the_api_and_the_pages_have_every_series(client, trading, wide, auditor, set_clock):
    pay_50_points(trading)
    trading.play("10:30", AAA=10, USD="1.05")
    set_clock("10:30:05")
    latest = client.get("/api/v1/live/WIDE/").json()
    assert (latest["variant"], Decimal(latest["level"]), len(latest["series"])) == (
        "price",
        1000,
        4,
    )
    asked = f"?currency=usd&variant={GROSS}"
    dollars = client.get(f"/api/v1/live/WIDE/{asked}").json()
    assert (Decimal(dollars["level"]), Decimal(dollars["change_pct"])) == (1102.5, 10.25)
    assert client.get(f"/api/v1/live/{asked}").json()["results"] == [dollars]
    (point,) = client.get(f"/api/v1/live/WIDE/series/{asked}").json()["results"]
    assert point["level"] == dollars["level"]
    assert client.get(f"/api/v1/live/WIDE/?variant={NET}").status_code == 404
    assert client.get("/api/v1/live/WIDE/?variant=gross").status_code == 400
    assert "1,102.50" in client.get("/indices/WIDE/").text
    trading.play("10:30:30", USD="1.02")  # which leaves the price index where it was
    set_clock("10:30:35")
    for address in ("/indices/WIDE/", "/indices/WIDE/quote/"):
        assert "1,071.00" in client.get(address).text
    chart = client.get(f"/indices/WIDE/?period=day&currency=USD&variant={GROSS}").context["chart"]
    assert [it.level for it in chart.points] == [1102.5, 1071]
    client.force_login(auditor)
    monitor = client.get(reverse("live:index", args=["WIDE"])).text
    assert "1,071.00" in monitor
    assert STOPPED in monitor
    value = client.get(reverse("live:value", args=[wide.live_values.last().pk])).text
    assert "Total return, USD" in value
