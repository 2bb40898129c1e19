"""The faults. Each is a SIGKILL, aimed where possible at a transaction that has begun to write."""

import random
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import psutil
from django.db import Error, connection

from benchmarks.drill.market import INDICES
from benchmarks.drill.servers import Servers
from benchmarks.drill.staff import PATIENCE, Client, Stalled
from indexadmin.embedded.processes import wait_until

_AIM_SECONDS = 4
_PAGES = ["/", "/announcements/", "/calendar/", "/downloads/", "/api/v1/live/"] + [
    f"{root}/indices/{code}/{page}"
    for root in ("", "/api/v1")
    for code in INDICES
    for page in ("", "constituents/")
]


def _connected(condition: str = "true") -> set[str]:
    """The programs that have a session in the database."""
    try:
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT application_name FROM pg_stat_activity WHERE {condition}")
            return {name for (name,) in cursor.fetchall()}
    except Error:
        connection.close()
        return set()


def _is_writing(*programs: str) -> bool:
    return not _connected("backend_xid IS NOT NULL").isdisjoint(programs)


class Faults:
    def __init__(self, servers: Servers, seed: int) -> None:
        self._servers = servers
        self._chance = random.Random(seed)
        self.dealt: Counter[str] = Counter()
        self.mid_write: Counter[str] = Counter()
        self.pages_without_broker: Counter[int] = Counter()
        kill, kill_server = servers.kill_program, servers.kill_server
        # How many of each are in a deck of 20, whose writes it waits for, and the blow.
        self._kinds: dict[str, tuple[int, tuple[str, ...], Callable[[], None]]] = {
            "worker's processes": (5, ("worker",), partial(self._kill_forks, "worker")),
            "whole worker": (1, ("worker",), partial(kill, "worker")),
            "web server's processes": (3, ("web",), partial(self._kill_forks, "web")),
            "whole web server": (1, ("web",), partial(kill, "web")),
            "database": (4, ("worker", "web"), partial(kill_server, servers.database)),
            "broker": (3, ("worker", "web"), partial(kill_server, servers.broker)),
            "broker, kept down": (1, (), self._read_pages_without_broker),
            "a beat": (2, (), lambda: kill(self._chance.choice(["beat", "second-beat"]))),
        }

    def deal(self, count: int, *, unless: Callable[[], bool]) -> None:
        for kind in self._order(count):
            if unless():
                return
            # Not before work has resumed, or a slow machine would only ever be starting up.
            if not wait_until(self._is_at_work, seconds=PATIENCE):
                raise Stalled(f"The work stopped after {self.dealt.total()} faults.")
            time.sleep(self._chance.uniform(0, 1.5))
            _copies, writers, blow = self._kinds[kind]
            if writers:
                wait_until(partial(_is_writing, *writers), seconds=_AIM_SECONDS)
                time.sleep(self._chance.uniform(0, 0.05))
                self.mid_write[kind] += _is_writing(*writers)
            blow()
            self.dealt[kind] += 1
            if self.dealt.total() % 20 == 0:
                print(f"  {self.dealt.total()} faults.", flush=True)

    def _is_at_work(self) -> bool:
        self._servers.start_programs()
        time.sleep(0.2)
        return {"web", "worker"} <= _connected()

    def _order(self, count: int) -> list[str]:
        """One of each kind first, so that the shortest run has them all."""
        order = self._chance.sample(list(self._kinds), len(self._kinds))
        deck = [kind for kind, (copies, *_) in self._kinds.items() for _copy in range(copies)]
        while len(order) < count:
            order += self._chance.sample(deck, len(deck))
        return order[:count]

    def _kill_forks(self, program: str) -> None:
        for process in self._servers.forks(program):
            with suppress(psutil.Error):
                process.kill()

    def _read_pages_without_broker(self) -> None:
        public = Client(self._servers.url)
        with self._servers.without_broker():
            self.pages_without_broker.update(public.send("GET", path)[0] for path in _PAGES)
            assert not self._servers.broker.is_ready()
