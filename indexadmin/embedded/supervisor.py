"""Keep a few long-running Python programs alive, and stop them together."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from indexadmin.embedded.processes import IMPORT_ROOT, Child, kill_recorded
from indexadmin.embedded.server import try_lock
from indexadmin.embedded.store import StackError, Store

_STOP_SECONDS = 8
_LONGEST_PAUSE = 30


@dataclass(frozen=True)
class Program:
    name: str
    arguments: Sequence[str]  # after `python -m`
    descriptors: Sequence[int] = ()


@contextmanager
def sole_supervisor(store: Store) -> Iterator[Callable[[str], None]]:
    """Refuse a second supervisor on one store. Gives a way to note the address that it serves."""
    store.create()
    with store.run_file("supervisor.lock").open("a+") as lock:
        if not try_lock(lock):
            lock.seek(0)
            raise StackError(
                f"indexadmin is already running on the store in {store.path}{lock.read()}. "
                "Stop it first."
            )
        lock.truncate(0)
        for record in store.run_file("").glob("program-*.pids"):
            kill_recorded(record)
        yield lambda address: print(f", at {address}", end="", file=lock, flush=True)


class Supervisor:
    def __init__(
        self, store: Store, programs: Sequence[Program], environment: Mapping[str, str]
    ) -> None:
        self._store = store
        self._programs = {program.name: program for program in programs}
        self._environment = environment
        self._children: dict[str, Child] = {}
        self._started_at: dict[str, float] = {}
        self._pause = dict.fromkeys(self._programs, 1)

    @contextmanager
    def running(self) -> Iterator[None]:
        try:
            for name in self._programs:
                self._start(name)
            yield
        finally:
            for child in self._children.values():
                child.ask_to_stop()
            deadline = time.monotonic() + _STOP_SECONDS
            for child in self._children.values():
                child.finish(patience=max(0, deadline - time.monotonic()))

    def stopped(self) -> list[str]:
        return [name for name, child in self._children.items() if not child.is_running()]

    def restart_stopped(self) -> list[str]:
        """One that keeps failing at once is tried less and less often."""
        restarted = []
        for name in self.stopped():
            age = time.monotonic() - self._started_at[name]
            if age >= self._pause[name]:
                settled = age > 2 * _LONGEST_PAUSE
                self._pause[name] = 1 if settled else min(2 * self._pause[name], _LONGEST_PAUSE)
                self._children.pop(name).finish(patience=0)
                self._start(name)
                restarted.append(name)
        return restarted

    def _start(self, name: str) -> None:
        program = self._programs[name]
        self._started_at[name] = time.monotonic()
        self._children[name] = Child(
            [sys.executable, "-m", *program.arguments],
            record=self._store.run_file(f"program-{name}.pids"),
            log=self._store.log(name),
            cwd=IMPORT_ROOT,
            env=self._environment,
            pass_fds=program.descriptors,
        )
