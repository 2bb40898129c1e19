"""Private instances of Debian's PostgreSQL and Redis, on the loopback address."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg
import pytest

from indexadmin.embedded.processes import Child
from tests.support.stack import eventually

PASSWORD = "pass-for-tests"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def service(name, command, folder, **options):
    log = folder / f"{name}.log"
    child = Child(command, record=folder / f"{name}.pids", log=log, **options)
    try:
        yield child
    finally:
        child.ask_to_stop()
        child.finish(patience=20)
        print(f"--- {name}\n{log.read_text()}")  # shown if a test fails


class DebianServers:
    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack
        self._postgres_port, self._redis_port = free_port(), free_port()
        self.redis_url = f"redis://127.0.0.1:{self._redis_port}/0"
        self._start_postgres()
        self.start_redis()

    def new_database(self, name, encoding="UTF8"):
        """Its owner signs in by password and is no superuser."""
        self._as_superuser(
            f"CREATE DATABASE {name} OWNER indexadmin TEMPLATE template0 ENCODING '{encoding}'"
        )
        return f"postgresql://indexadmin:{PASSWORD}@127.0.0.1:{self._postgres_port}/{name}"

    def start_redis(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self._redis_port)]
        self.redis = self._stack.enter_context(
            service("redis", [*command, "--save", ""], self._folder, cwd=self._folder)
        )
        eventually(lambda: is_listening(self._redis_port), "Redis")

    def _start_postgres(self):
        programs, data = _postgres_programs()[-1], self._folder / "data"
        account = {"user": "postgres"} if os.geteuid() == 0 else {}
        if account:
            shutil.chown(self._folder, "postgres")
        access = ["--auth-local=trust", "--auth-host=scram-sha-256", "--username=postgres"]
        subprocess.run(
            [programs / "initdb", *access, "--locale=C", "--no-sync", data],
            check=True,
            cwd=self._folder,
            **account,
        )
        where = ["-h", "127.0.0.1", "-p", str(self._postgres_port), "-k", self._folder]
        command = [programs / "postgres", "-F", "-D", data, *where]
        self._stack.enter_context(
            service("postgres", command, self._folder, stop_signal=signal.SIGINT, **account)
        )
        eventually(lambda: not subprocess.call([programs / "pg_isready", "-q", *where[:4]]))
        self._as_superuser(f"CREATE ROLE indexadmin LOGIN PASSWORD '{PASSWORD}'")

    def _as_superuser(self, statement):
        with psycopg.connect(
            host=str(self._folder), port=self._postgres_port, user="postgres", autocommit=True
        ) as connection:
            connection.execute(statement)


def _postgres_programs():
    return sorted(file.parent for file in Path("/usr/lib/postgresql").glob("*/bin/initdb"))


@contextmanager
def debian_servers():
    if not (_postgres_programs() and shutil.which("redis-server")):
        refuse = pytest.fail if os.environ.get("CI") else pytest.skip
        refuse("Needs Debian's servers: apt-get install postgresql redis-server")
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        yield DebianServers(Path(folder), stack)
