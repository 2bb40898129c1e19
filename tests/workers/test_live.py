"""The day on real workers, and its duties delivered twice at once."""

from decimal import Decimal

import pytest
from celery import current_app
from django.conf import settings
from django.utils import timezone

from indexadmin.embedded.processes import Child
from indexadmin.errors import Conflict
from indexadmin.indices.backtests import backtest_stored
from indexadmin.indices.models import Opening
from indexadmin.live import operations, queries
from indexadmin.live.models import Check, SignOff, StartOfDay, Tick, Value
from indexadmin.securities.models import Price, Rate
from indexadmin.trail import broker, heartbeat
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Alert
from indexadmin.workers import live as duties
from tests.support import stack
from tests.support.api import api_client
from tests.support.threads import at_once
from tests.support.trading import THURSDAY, closes, open_alerts

pytestmark = pytest.mark.django_db(transaction=True)


def test_each_duty_delivered_twice_at_once_has_its_effect_once(trading, cy, med, administrator):
    def twice(step, clock, **given):
        results = at_once(*[lambda: step(trading.at(clock), **given)] * 2)
        return [it for it in results if isinstance(it, Exception)]

    trade = {"security": "CCC", "at": trading.at("10:30").now, "price": "5"}
    assert not twice(operations.receive_trades, "10:30", exchange="XCYS", trades=[trade])
    assert Tick.objects.count() == 1
    trading.feed("10:30")
    assert not twice(duties.keep_day, "10:30")
    assert (Opening.objects.count(), StartOfDay.objects.count()) == (2, 2)
    assert not twice(duties.value_indices, "10:30")
    assert (Value.objects.count(), cy.spells.count(), Alert.objects.count()) == (2, 1, 1)

    for clock in ("17:15", "17:20", "18:30"):
        trading.feed(clock, ILS=4, USD=1)
    assert not twice(duties.keep_day, "18:35")
    assert (closes(cy), closes(med), Check.objects.count()) == ({}, {THURSDAY: 1000}, 2)
    assert [model.objects.filter(day=THURSDAY).count() for model in (Price, Rate)] == [1, 2]
    (refusal,) = twice(operations.sign_off, "18:40", check=cy.checks.get(), reason="It is true")
    assert isinstance(refusal, Conflict)
    assert (closes(cy), SignOff.objects.count()) == ({THURSDAY: 950}, 1)


def test_a_large_cycle_is_handed_out_in_parts(trading, cy, med, monkeypatch, set_clock):
    trading.play("10:30")
    sent = []
    monkeypatch.setattr(duties, "INDICES_A_TASK", 1)
    monkeypatch.setattr(broker, "send_after_commit", lambda *message: sent.append(message))
    duties.value_indices(trading.at("10:31"))
    assert sent == [(duties.VALUE_PART, med.pk)]
    set_clock("10:31")
    at_once(*[lambda: current_app.tasks[duties.VALUE_PART](med.pk)] * 2)
    assert [index.live_values.count() for index in (cy, med)] == [2, 2]


@pytest.mark.parametrize(
    ("indices", "tasks", "sizes"),
    [(250, 4, [250]), (600, 4, [250, 250, 100]), (10_000, 4, [2500] * 4), (1001, 2, [501, 500])],
)
def test_the_parts_of_a_cycle_grow_in_size_not_number(indices, tasks, sizes, monkeypatch, settings):
    settings.LIVE_TASKS, sent, own = tasks, [], []
    monkeypatch.setattr(duties.queries, "indices_due", lambda _now: list(range(indices)))
    monkeypatch.setattr(duties.operations, "value_indices", lambda _actor, among: own.append(among))
    monkeypatch.setattr(broker, "send_after_commit", lambda _task, *ids: sent.append(ids))
    duties.value_indices(Actor(None, "worker", timezone.now()))
    assert [len(part) for part in own + sent] == sizes
    assert [index for part in own + sent for index in part] == list(range(indices))


@pytest.fixture
def timed_worker(request, monkeypatch):
    def start(*arguments, env, **options):
        timed = {**env, "DJANGO_SETTINGS_MODULE": "tests.workers.timed_settings"}
        return Child(*arguments, env=timed, **options)

    monkeypatch.setattr(stack, "Child", start)
    return request.getfixturevalue("worker")


def test_a_whole_day_with_a_bad_tick_and_an_outage(
    timed_worker, trading, cy, med, administrator, set_clock
):
    vendor, public = api_client(administrator, scope="feed"), api_client()

    def send(clock, *, silent=(), **prices):
        set_clock(clock)
        at = trading.at(clock).now.isoformat()
        for mic, codes in (("XCYS", "AAA BBB CCC"), ("XTAE", "TTT")):
            trades = [
                {"security": c, "at": at, "price": p} for c, p in prices.items() if c in codes
            ]
            if mic not in silent:
                body = {"exchange": mic, "trades": trades}
                assert vendor.post("/api/v1/feed/trades/", body, format="json").status_code == 200
        rates = [
            {"currency": c, "at": at, "per_eur": prices[c]} for c in {"ILS", "USD"} & {*prices}
        ]
        assert (
            vendor.post("/api/v1/feed/rates/", {"rates": rates}, format="json").status_code == 200
        )

    def beat(clock):
        """Move the worker's clock, and deliver each duty twice, as two beats would."""
        written = settings.STORE.path / "clock.new"
        written.write_text(trading.at(clock).now.isoformat())
        written.replace(settings.STORE.path / "clock")
        set_clock(clock)
        for duty in ("keep_day", "value_indices") * 2:
            broker.send_after_commit(f"indexadmin.live.{duty}")
        last = heartbeat.last_beat("live")  # a queue is taken in turn, so this one is last
        broker.send_after_commit("indexadmin.trail.beat_live_heart")
        stack.eventually(lambda: heartbeat.last_beat("live") != last, clock)
        shown = public.get("/api/v1/live/").json()["results"]
        return [(it["status"], Decimal(it["level"])) for it in shown]

    def minute(clock, **feed):
        send(clock, **feed)
        return beat(clock)

    assert minute("10:00", TTT="4200") == [("CLOSED", 1000), ("PART", 1025)]
    assert minute("10:30", AAA="10.5") == [("FIRM", 1030), ("FIRM", 1050)]
    assert minute("10:31", AAA="1050") == [("HELD", 1030), ("HELD", 1050)]
    assert minute("10:32", BBB="9.5") == [("HELD", 1030), ("HELD", 1050)]
    operations.disregard(
        trading.at("10:32:10", administrator), tick=trading.tick("AAA"), reason="Sent in cents"
    )
    assert minute("10:33") == [("FIRM", 1015), ("FIRM", 1050)]
    assert minute("10:35", silent=["XCYS"], TTT="4000") == [("PART", 1015), ("PART", 1025)]
    assert open_alerts() == [
        "The feed of XCYS is silent. Its prices are not firm until it is heard again."
    ]
    assert minute("10:36", CCC="12") == [("FIRM", 1035), ("FIRM", 1025)]
    send("17:15")
    assert minute("17:20", AAA="10.2") == [("FIRM", 1017), ("FIRM", 1010)]
    assert minute("17:30", ILS="3.90625") == [("CLOSED", 1017), ("FIRM", 1022)]
    send("18:30", ILS="4.096", USD="1.08")
    assert beat("18:35") == [
        ("CLOSED", 1017),
        ("CLOSED", Decimal("998.28125")),  # 510 + 2000 / 4.096
    ]

    assert open_alerts() == []
    for index in (cy, med):
        (close,) = index.closes.filter(day=THURSDAY)
        assert set(close.levels.values_list("currency", "variant", "level")) == set(
            backtest_stored(index).closes[-1].series("EUR")
        )
    assert all(queries.replay_value(value).agrees for value in Value.objects.all())
