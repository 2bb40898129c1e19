"""A trading day, with the vendor sending trades and the public watching the live value.

The business clock moves only in whole intervals, when the drill moves it, so a fault of a few
seconds can stand for one of two minutes. The time that values take to resume is real time.
"""

import threading
import time
from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from benchmarks.drill import clock, market
from benchmarks.drill.servers import Servers
from benchmarks.drill.staff import PATIENCE, Client, Stalled
from benchmarks.drill.vendor import Vendor

INTERVAL = timedelta(seconds=market.FED_INTERVAL)
STALE_AFTER = 2 * INTERVAL + timedelta(seconds=30)  # as the manual promises
MOST_FAULTS = 110  # each takes at most seven of the day's 820 intervals


class TradingDay:
    def __init__(self, vendor: Vendor, servers: Servers) -> None:
        self._vendor, self._servers, self._public = vendor, servers, Client(servers.url)
        self.now = clock.at(market.LIVE_DAY, 10, 30)
        self.ended = threading.Event()
        self.seen: Counter[str] = Counter()
        self.failures: list[str] = []
        self._shown: dict[str, Any] = {}

    def next_slot(self, intervals: int = 1) -> None:
        clock.set_time(self.now + intervals * INTERVAL)
        self.now += intervals * INTERVAL

    def let_time_pass(self) -> None:
        """Enough to make the last value stale, and then long enough for the public to look."""
        self.next_slot(4)
        time.sleep(1.5)

    def await_firm_value(self, when: str, *, is_timed: bool = True) -> float:
        """The seconds until the feed has caught up, and a new firm value is shown."""
        started = time.monotonic()

        def wait_for(is_done: Callable[[], bool]) -> None:
            while not is_done():
                self._servers.restart_crashed()
                if self.ended.wait(0.05) or time.monotonic() - started > PATIENCE:
                    raise Stalled(f"No firm value {when}. The last shown: {self._shown}")

        wait_for(lambda: self._vendor.sent_up_to == self.now)
        self.next_slot()
        wait_for(lambda: self._shown.get("at") == self.now and self._shown["status"] == "FIRM")
        seconds = time.monotonic() - started
        if is_timed and seconds > 2 * INTERVAL.total_seconds():
            self.failures.append(f"A firm value {when} took {seconds:.0f} s: over two intervals.")
        return seconds

    def trade(self) -> None:
        try:
            while not self.ended.wait(0.4):
                self._vendor.send_live(self.now, self.ended)
        finally:
            self.ended.set()

    def watch(self) -> None:
        while not self.ended.wait(0.25):
            asked_at = self.now
            status, shown = self._public.send("GET", f"live/{market.FED}/")
            if status != 200:
                continue
            self._shown = shown = {**shown, "at": datetime.fromisoformat(shown["at"])}
            is_stale = asked_at - shown["at"] > STALE_AFTER and shown["status"] != "CLOSED"
            self.seen["Live values read"] += 1
            self.seen["Of them stale, and marked so"] += is_stale and shown["status"] == "IND"
            if shown["status"] == "FIRM" and (is_stale or shown["at"] > self.now + INTERVAL):
                self.failures.append(
                    f"At {asked_at}, the value of {shown['at']} was shown as firm."
                )
