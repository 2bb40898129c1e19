"""Trades posted to the web server, each batch answered only once it is on disk."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from urllib.request import ProxyHandler, Request, build_opener

from django.db import connection

from benchmarks import stack, trading
from benchmarks.measuring import Report, require, timed
from benchmarks.trading import MIC, OPENS
from indexadmin.accounts.models import User
from indexadmin.accounts.operations.tokens import create_token
from indexadmin.live.models import FeedBatch, Tick
from indexadmin.trail.actors import Actor

_BATCH = 5000
_COPY = "COPY live_tick (batch_id, instrument, at, sequence, price, volume) FROM STDIN"


def run(size: float) -> Report:
    batches = int(20 * size)
    ticks = batches * _BATCH
    report = Report(f"feed: {ticks:,} ticks in batches of {_BATCH:,}, from one sender", size)
    trading.list_securities(_BATCH)
    stack.set_clock(OPENS + timedelta(hours=1))
    vendor = User.objects.create(username="vendor", is_administrator=True)
    _, secret = create_token(Actor(vendor, "command", stack.now()), name="Feed", scope="feed")
    headers = {"Authorization": f"Bearer {secret}", "Content-Type": "application/json"}
    sent = [trading.trades(range(_BATCH), OPENS + timedelta(seconds=n)) for n in range(batches + 1)]
    first, *bodies = (json.dumps({"exchange": MIC, "trades": it}).encode() for it in sent)
    stack.settle()

    with stack.running("web") as port:
        address = f"http://{stack.HOST}:{port}/api/v1/feed/trades/"
        direct = build_opener(ProxyHandler({}))

        def post(body: bytes) -> int:
            with direct.open(Request(address, body, headers), timeout=120) as response:
                return json.load(response)["stored"]

        with ThreadPoolExecutor(8) as senders:  # so that each process of the server has started
            list(senders.map(post, [first] * 8))
        seconds, stored = timed(lambda: sum(map(post, bodies)))
    require(stored == ticks == Tick.objects.count() - _BATCH, "some ticks were not stored")

    batch = FeedBatch.objects.latest("pk").pk
    blocks = [
        "".join(
            f"{batch}\t{t['security']}\t{t['at']}\t0\t{t['price']}\t{t['volume']}\n" for t in it
        )
        for it in sent[1:]
    ]
    bare, _ = timed(lambda: list(map(_copy, blocks)))
    report.time("indexadmin, over HTTP", seconds, compared=True)
    report.time("bare COPY of each batch", bare)
    report.figure("against COPY", f"{seconds / bare:.1f} times the time")
    rate = ticks / seconds
    report.target("ticks a second", f"{rate:,.0f}", "at least 20,000", rate >= 20_000)
    return report


def _copy(block: str) -> None:
    with connection.cursor() as cursor, cursor.copy(_COPY) as copy:
        copy.write(block)
