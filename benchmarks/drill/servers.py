"""The production layout, as processes of the drill's own that it can kill and start again.

The programs reach the database and the broker through proxies, and the drill reaches them directly.
"""

import os
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import psutil
from django.conf import settings
from django.db import Error, connection

from indexadmin.embedded import database
from indexadmin.embedded.broker import Broker
from indexadmin.embedded.processes import IMPORT_ROOT, Child, kill_recorded
from tests.support.disks import CannotMount, Disk
from tests.support.mail import MailServer

_CELERY = "celery --app indexadmin.config.celery"
_DISK_MEGABYTES = 4000  # only what is used takes memory


def ask_database(statement: str, *values: Any) -> list[tuple[Any, ...]]:
    """No rows while it is down."""
    try:
        with connection.cursor() as cursor:
            cursor.execute(statement, values)
            return cursor.fetchall()
    except Error:
        connection.close()
        return []


class Servers:
    """Use it from the main thread: a child dies with the thread that started it."""

    def __init__(self) -> None:
        self.store = settings.STORE
        self.database, self.broker = database.Database(self.store), Broker(self.store)
        self.mail = MailServer()
        self.disk: Disk | None = None
        self.crashes = 0  # of programs that the drill had not killed
        self._broker_held = ExitStack()
        self._children: dict[str, Child] = {}
        names = ("web", "database-proxy", "broker-proxy")
        self._listeners = {name: socket.create_server(("127.0.0.1", 0)) for name in names}
        web, to_database, to_broker = (it.fileno() for it in self._listeners.values())
        ports = [it.getsockname()[1] for it in self._listeners.values()]
        self.url = f"http://127.0.0.1:{ports[0]}"
        self._variables = {
            "DATABASE_URL": f"postgresql://{database.USER}@127.0.0.1:{ports[1]}/{database.NAME}"
            "?sslmode=disable&gssencmode=disable",
            "REDIS_URL": f"redis://127.0.0.1:{ports[2]}/0",
            "EMAIL_URL": self.mail.url,
        }
        proxy = "benchmarks.drill.proxy"
        self._commands = {
            "database-proxy": f"{proxy} {to_database} {self.database.folder}/.s.PGSQL.5432",
            "broker-proxy": f"{proxy} {to_broker} {self.broker.socket}",
            "web": f"gunicorn indexadmin.config.wsgi --bind fd://{web}"
            " --workers 2 --threads 4 --preload --no-control-socket --timeout 120",
            "worker": f"{_CELERY} worker --queues celery --hostname celery@%h --concurrency 3",
            "live": f"{_CELERY} worker --queues live --hostname live@%h --concurrency 3",
            "beat": f"{_CELERY} beat",
            "second-beat": f"{_CELERY} beat",
        }

    @contextmanager
    def running(self, *, on_small_disk: bool) -> Iterator[None]:
        with ExitStack() as stack:
            for listener in self._listeners.values():
                stack.enter_context(listener)
            if on_small_disk:
                with suppress(CannotMount):
                    stack.enter_context(self._database_on_small_disk())
            for server in (self.mail.running(), self.database.running(), self._broker_held):
                stack.enter_context(server)
            self._broker_held.enter_context(self.broker.running())
            stack.callback(self.stop_programs)
            yield

    @contextmanager
    def _database_on_small_disk(self) -> Iterator[None]:
        with self.database.running():  # which makes its files
            pass
        with Disk(self.store.path.parent / "disk", _DISK_MEGABYTES).mounted() as self.disk:
            home, away = self.database.data, self.disk.path / "database"
            subprocess.run(["mv", home, away], check=True)  # which keeps their owner
            home.symlink_to(away)
            try:
                yield
            finally:
                home.unlink()
                subprocess.run(["mv", away, home], check=True)

    def start_programs(self) -> None:
        """Start those that are not running, as a service manager would."""
        self.restart_crashed()
        for name in self._commands:
            if name not in self._children:
                self._start(name)

    def restart_crashed(self) -> None:
        for name, child in list(self._children.items()):
            if not child.is_running():
                self.crashes += 1
                self._start(name)

    def _start(self, name: str) -> None:
        self._children[name] = Child(
            [sys.executable, "-m", *self._commands[name].split()],
            record=self.store.run_file(f"{name}.pids"),
            log=self.store.log(name),
            cwd=IMPORT_ROOT,
            env={**os.environ, **self._variables, "DRILL_PROGRAM": name},
            pass_fds=[self._listeners[name].fileno()] if name in self._listeners else [],
        )

    def stop_programs(self) -> None:
        while self._children:
            self._children.popitem()[1].finish(patience=0)

    def kill_program(self, name: str) -> None:
        self._children.pop(name).finish(patience=0)

    def head(self, name: str) -> psutil.Process:
        return psutil.Process(int(self.store.run_file(f"{name}.pids").read_text().split()[0]))

    def forks(self, name: str) -> list[psutil.Process]:
        """The processes in which a program does its work."""
        with suppress(psutil.Error, OSError, IndexError):
            return self.head(name).children()
        return []

    def kill_server(self, server: database.Database | Broker) -> None:
        """Its watchdog starts it again."""
        kill_recorded(self.store.run_file(f"{server.name}.pids"))

    @contextmanager
    def without_broker(self) -> Iterator[None]:
        self.kill_server(self.broker)
        self._broker_held.close()
        try:
            yield
        finally:
            self._broker_held.enter_context(self.broker.running())
