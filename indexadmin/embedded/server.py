"""A local server that runs for as long as any process uses it.

Each user holds a shared lock on one file. A watchdog process starts the server, restarts it if it
dies, and stops it when that lock comes free. The kernel frees the locks of a process however it
ends, so commands can overlap in any order and a kill -9 leaves nothing running.
"""

import fcntl
import signal
import subprocess
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from shutil import rmtree
from typing import IO, Any, ClassVar

from indexadmin.embedded.processes import IMPORT_ROOT, Child, last_lines, wait_until
from indexadmin.embedded.store import StackError, Store

_START_SECONDS = 180  # recovery after a crash replays the write-ahead log
_STOP_SECONDS = 60
_WATCHDOG_LOCK = "keeper"  # the file that a server started by release 1 still holds


def try_lock(file: IO[Any]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


class Server(ABC):
    name: ClassVar[str]

    def __init__(self, store: Store) -> None:
        self.store = store
        self.folder = store.sockets / self.name
        self.log = store.log(self.name)
        self._watchdog: subprocess.Popen[bytes] | None = None

    @abstractmethod
    def launch(self) -> Child:
        """Called by the watchdog alone."""

    @abstractmethod
    def is_ready(self) -> bool: ...

    @contextmanager
    def running(self) -> Iterator[None]:
        """Start the server or join it. The last user to leave waits until it has stopped."""
        self.store.create()
        try:
            with self._lock_file("users") as users:
                fcntl.flock(users, fcntl.LOCK_SH)
                self.ensure()
                yield
        finally:
            wait_until(lambda: not self.is_kept() or self._is_in_use(), seconds=_STOP_SECONDS)
            if self._watchdog and not self.is_kept():
                self._watchdog.wait()

    def ensure(self) -> None:
        """Return once the server answers. Only for use inside `running`."""
        with self._lock_file("starting") as starting:
            fcntl.flock(starting, fcntl.LOCK_EX)
            if not self.is_kept():
                self._start_watchdog()
        wait_until(lambda: self.is_ready() or not self.is_kept(), seconds=_START_SECONDS)
        if not self.is_ready():
            raise StackError(
                f"The embedded {self.name} did not start. The end of {self.log}:\n"
                + last_lines(self.log)
            )

    def keep(self) -> None:
        """Run as the watchdog. Its standard input is the lock that marks it as such."""
        stopping = threading.Event()
        signal.signal(signal.SIGTERM, lambda *_: stopping.set())
        with self._lock_file("users") as users:
            child = None
            try:
                self.store.socket_folder(self.name)
                child = self.launch()
                has_answered = False
                while not stopping.wait(0.1) and not try_lock(users):
                    has_answered = has_answered or self.is_ready()
                    if not child.is_running():
                        if not has_answered:
                            break
                        child.finish(patience=0)
                        child, has_answered = self.launch(), False
            finally:
                if child:
                    child.ask_to_stop()
                    child.finish(patience=_STOP_SECONDS)
                rmtree(self.folder, ignore_errors=True)
                with suppress(OSError):
                    self.store.sockets.rmdir()
                # Before the users' lock, so that whoever waits for that starts a new watchdog.
                fcntl.flock(sys.stdin, fcntl.LOCK_UN)

    def _start_watchdog(self) -> None:
        if self._watchdog:
            self._watchdog.poll()
        with self._lock_file(_WATCHDOG_LOCK) as lock, self.log.open("ab") as log:
            fcntl.flock(lock, fcntl.LOCK_EX)
            self._watchdog = subprocess.Popen(
                [sys.executable, "-m", "indexadmin.embedded.watchdog", self.name, self.store.path],
                stdin=lock,
                stdout=log,
                stderr=log,
                cwd=IMPORT_ROOT,
                start_new_session=True,
            )

    def is_kept(self) -> bool:
        with self._lock_file(_WATCHDOG_LOCK) as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
            return False

    def _is_in_use(self) -> bool:
        """Whether users hold the lock, as opposed to nobody or a watchdog that is stopping."""
        with self._lock_file("users") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return False
            return not try_lock(file)

    def _lock_file(self, role: str) -> IO[str]:
        return self.store.run_file(f"{self.name}.{role}.lock").open("a+")
