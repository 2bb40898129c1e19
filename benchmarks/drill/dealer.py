"""Which faults come in what order, and dealing each one."""

import random
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.db import connection

from benchmarks.drill.day import MOST_FAULTS, TradingDay
from benchmarks.drill.faults import KINDS, Faults, wait_for
from benchmarks.drill.servers import Servers, ask_database
from benchmarks.drill.staff import Client
from indexadmin.config.queues import GENERAL, LIVE
from indexadmin.embedded.processes import wait_until
from indexadmin.trail import broker, heartbeat

_AIM_SECONDS = 3
_PULSES = {GENERAL: "indexadmin.trail.beat_heart", LIVE: "indexadmin.trail.beat_live_heart"}


def _is_writing(programs: tuple[str, ...]) -> bool:
    writers = "SELECT application_name FROM pg_stat_activity WHERE backend_xid IS NOT NULL"
    return any(name.partition(" ")[0] in programs for (name,) in ask_database(writers))


class Dealer:
    def __init__(self, servers: Servers, seed: int) -> None:
        self._servers, self._chance = servers, random.Random(seed)
        self.faults = Faults(servers, self._chance)
        self.dealt: Counter[str] = Counter()
        self.mid_write: Counter[str] = Counter()
        self.seconds_to_resume: dict[str, list[float]] = defaultdict(list)

    def plan(self, kinds: list[str], count: int) -> tuple[list[str], list[str]]:
        """The faults of the trading day, and of the reviews. Each kind comes early in both."""
        order = [(it, KINDS[it].first_in_day) for it in self._chance.sample(kinds, len(kinds))]
        order += [(kind, not in_day) for kind, in_day in order]
        deck = [kind for kind in kinds for _copy in range(KINDS[kind].copies)]
        while len(order) < count:
            drawn = self._chance.sample(deck, len(deck))
            order += [(kind, self._chance.random() < 0.5) for kind in drawn]
        day, reviews = [], []
        for kind, in_day in order[:count]:
            (day if in_day and len(day) < MOST_FAULTS else reviews).append(kind)
        return day, reviews

    def deal_in_day(self, kinds: list[str], day: TradingDay) -> None:
        for kind in kinds:
            with self._fault(kind, before_blow=day.next_slot):
                day.let_time_pass()
                if KINDS[kind].spares_values:
                    day.await_firm_value(f"during {kind}")
            self.seconds_to_resume[kind].append(day.await_firm_value(f"after {kind}"))

    def deal_in_reviews(self, kinds: list[str], *, unless: Callable[[], bool]) -> None:
        for kind in kinds:
            if unless():
                return
            with self._fault(kind, before_blow=lambda: time.sleep(self._chance.uniform(0, 1.5))):
                time.sleep(self._chance.uniform(0, 1.5))

    def await_work(self) -> None:
        """Until the web server and both workers answer, or a slow machine would only ever start."""
        before = {queue: heartbeat.last_beat(queue) for queue in _PULSES}

        def is_at_work() -> bool:
            self._servers.start_programs()
            silent = [it for it in _PULSES if heartbeat.last_beat(it) in (None, before[it])]
            for queue in silent:
                broker.send(_PULSES[queue], expires=30)
            time.sleep(0.2 * bool(silent))
            return not silent and Client(self._servers.url).send("GET", "live/")[0] == 200

        wait_for(is_at_work, f"work to resume after {self.dealt.total()} faults")

    @contextmanager
    def _fault(self, kind: str, before_blow: Callable[[], None]) -> Iterator[None]:
        started, writers = time.monotonic(), KINDS[kind].writers
        self.await_work()
        before_blow()
        if writers:
            wait_until(lambda: _is_writing(writers), seconds=_AIM_SECONDS)
            self.mid_write[kind] += _is_writing(writers)
        with KINDS[kind].fault(self.faults):
            yield
        self._servers.start_programs()
        connection.close()  # the drill's own, which the fault may have broken
        self.dealt[kind] += 1
        print(f"  {self.dealt.total()}: {kind}, {time.monotonic() - started:.0f} s", flush=True)
