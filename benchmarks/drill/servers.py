"""The production layout, as processes of the drill's own that it can kill and start again."""

import os
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import date, datetime, time

import psutil
from django.conf import settings
from django.utils import timezone

from indexadmin.embedded.broker import Broker
from indexadmin.embedded.database import Database
from indexadmin.embedded.processes import IMPORT_ROOT, Child, kill_recorded

_CELERY = "celery --app indexadmin.config.celery"


def set_clock(day: date) -> None:
    """Make it that day's evening for every process."""
    draft = settings.STORE.path / "clock.new"
    draft.write_text(timezone.make_aware(datetime.combine(day, time(19))).isoformat())
    draft.replace(settings.STORE.path / "clock")


class Servers:
    """Use it from the main thread: a child dies with the thread that started it."""

    def __init__(self) -> None:
        self.store = settings.STORE
        self.database, self.broker = Database(self.store), Broker(self.store)
        self._broker_held = ExitStack()
        self._children: dict[str, Child] = {}
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self._commands = {
            "web": f"gunicorn indexadmin.config.wsgi --bind fd://{self._listener.fileno()}"
            " --workers 2 --threads 4 --preload --no-control-socket --timeout 120",
            "worker": f"{_CELERY} worker --concurrency 2",
            "beat": f"{_CELERY} beat",
            "second-beat": f"{_CELERY} beat",
        }

    @contextmanager
    def running(self) -> Iterator[None]:
        with self._listener, self.database.running(), self._broker_held:
            self._broker_held.enter_context(self.broker.running())
            try:
                yield
            finally:
                self.stop_programs()

    def start_programs(self) -> None:
        """Start those that are not running, as a service manager would."""
        for name, command in self._commands.items():
            if name in self._children and self._children[name].is_running():
                continue
            self._children[name] = Child(
                [sys.executable, "-m", *command.split()],
                record=self.store.run_file(f"{name}.pids"),
                log=self.store.log(name),
                cwd=IMPORT_ROOT,
                env={**os.environ, "PGAPPNAME": name},
                pass_fds=[self._listener.fileno()] if name == "web" else [],
            )

    def stop_programs(self) -> None:
        while self._children:
            self._children.popitem()[1].finish(patience=0)

    def kill_program(self, name: str) -> None:
        self._children.pop(name).finish(patience=0)
        self.start_programs()

    def forks(self, name: str) -> list[psutil.Process]:
        """The processes in which a program does its work."""
        with suppress(psutil.Error, OSError, IndexError):
            head = self.store.run_file(f"{name}.pids").read_text().split()[0]
            return psutil.Process(int(head)).children()
        return []

    def kill_server(self, server: Database | Broker) -> None:
        """Its watchdog starts it again."""
        kill_recorded(self.store.run_file(f"{server.name}.pids"))
        server.ensure()

    @contextmanager
    def without_broker(self) -> Iterator[None]:
        kill_recorded(self.store.run_file("broker.pids"))
        self._broker_held.close()
        try:
            yield
        finally:
            self._broker_held.enter_context(self.broker.running())
