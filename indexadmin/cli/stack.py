"""What `serve` and `demo` share: the database, the broker, the web server, the workers and beat."""

import errno
import http.client
import os
import signal
import socket
import time
from argparse import ArgumentTypeError
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.db import connections

from indexadmin.cli import servers
from indexadmin.cli.base import PlainCommand
from indexadmin.config import environment
from indexadmin.config.environment import STORE
from indexadmin.config.queues import GATEWAY, GENERAL, LIVE
from indexadmin.embedded.processes import last_lines, wait_until
from indexadmin.embedded.server import Server
from indexadmin.embedded.store import StackError
from indexadmin.embedded.supervisor import Program, Supervisor, sole_supervisor

HOST = "127.0.0.1"
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class StackCommand(PlainCommand):
    def before_servers(self, **options: Any) -> None:
        """Runs once this is the store's only supervisor."""

    def prepare(self) -> None:
        """Runs on the database before it is migrated, and before anything is served."""

    def after_migrating(self) -> None:
        """The last work before the first page is served."""

    def welcome(self) -> list[str]:
        """Lines to print under the address."""
        return []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--port", type=_port, default=8000, help="default: 8000; 0 takes any free port"
        )

    def handle(self, *, port: int, **options: Any) -> None:
        with (
            _until_asked_to_stop(),
            sole_supervisor(STORE) as note_address,
            _reserve(port) as listener,
        ):
            port = listener.getsockname()[1]
            address = f"http://{HOST}:{port}"
            note_address(f"{address}/")
            settings.SITE_URL = environment.PUBLIC_URL or address
            self.before_servers(**options)
            self.stderr.write(f"Starting on the store in {STORE.path} ...")
            with servers.database() as database, servers.broker() as broker:
                self.prepare()
                servers.migrate()
                self.after_migrating()
                lines = [f"indexadmin is running at {address}/", *self.welcome()]
                connections.close_all()
                variables = {**os.environ, "INDEXADMIN_LOCAL_URL": address}
                supervisor = Supervisor(STORE, _programs(listener), variables)
                with supervisor.running():
                    _wait_for_first_page(supervisor, port)
                    lines += ["", f"Logs are in {STORE.log('web').parent}. Press Ctrl-C to stop."]
                    self.stdout.write("\n".join(lines))
                    self.stdout.flush()
                    self._watch(supervisor, [*database, *broker])

    def _watch(self, supervisor: Supervisor, embedded: Sequence[Server]) -> None:
        while True:
            time.sleep(0.25)
            for name in supervisor.restart_stopped():
                self.stderr.write(f"Restarted {name}, which had stopped: see {STORE.log(name)}")
            for server in embedded:
                if not server.is_kept():
                    try:
                        server.ensure()
                    except StackError as error:
                        self.stderr.write(str(error))
                        time.sleep(2)


def _programs(listener: socket.socket) -> list[Program]:
    web = (
        f"gunicorn indexadmin.config.wsgi --bind fd://{listener.fileno()} --preload"
        f" --workers {min(os.cpu_count() or 1, 4)} --threads 4 --graceful-timeout 3"
        # Kept alive, a burst of connections would stay with the one process that accepted it.
        " --keep-alive 0 --no-control-socket"
    )
    celery = "celery --app indexadmin.config.celery --quiet"
    worker = f"{celery} worker --without-gossip --without-mingle"
    gateway = f"{worker} --queues {GATEWAY} --pool threads --concurrency 32 --hostname gateway@%h"
    return [
        Program("web", web.split(), [listener.fileno()]),
        Program("worker", f"{worker} --queues {GENERAL} --concurrency 2".split()),
        # One process for a close, one for values, and one to spare.
        Program("live", f"{worker} --queues {LIVE} --concurrency 3 --hostname live@%h".split()),
        Program("gateway", gateway.split()),
        Program("beat", f"{celery} beat".split()),
    ]


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"{text!r} is not a port number from 0 to 65535")
    return int(text)


@contextmanager
def _reserve(port: int) -> Iterator[socket.socket]:
    """Bind before anything slow, and keep the socket so that a restarted web server has it too."""
    with socket.socket() as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            listener.bind((HOST, port))
        except OSError as error:
            cause = "is already in use" if error.errno == errno.EADDRINUSE else "is not open to you"
            raise StackError(f"Port {port} {cause}. Choose another with --port.") from error
        yield listener


def _wait_for_first_page(supervisor: Supervisor, port: int) -> None:
    def answers() -> bool:
        for name in supervisor.stopped():
            log = STORE.log(name)
            raise StackError(f"Could not start {name}. The end of {log}:\n{last_lines(log)}")
        with closing(http.client.HTTPConnection(HOST, port, timeout=10)) as client:
            try:
                client.request("GET", "/")
                client.getresponse().read()
            except (OSError, http.client.HTTPException):
                return False
        return True

    if not wait_until(answers, seconds=180):
        raise StackError(f"The web server does not answer: see {STORE.log('web')}")


@contextmanager
def _until_asked_to_stop() -> Iterator[None]:
    def stop(*_: object) -> None:
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)  # a second Ctrl-C must not cut the stop short
        raise KeyboardInterrupt

    for number in _STOP_SIGNALS:
        under_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            signal.signal(number, stop)
    with suppress(KeyboardInterrupt):
        yield
