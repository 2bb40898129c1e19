"""Private instances of Debian's PostgreSQL, PgBouncer and Redis, on the loopback address."""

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
from tests.support.mail import free_port
from tests.support.stack import eventually

PASSWORD = "pass-for-tests"
_ACCOUNT = {"user": "postgres"} if os.geteuid() == 0 else {}


def is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def column(database_url, query):
    with psycopg.connect(database_url) as connection:
        return [row[0] for row in connection.execute(query)]


def debian(program, package):
    """Its path. Without it, CI fails and anyone else skips the test."""
    versions = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    folders = os.pathsep.join(map(str, [*versions, "/usr/sbin", os.environ["PATH"]]))
    if found := shutil.which(program, path=folders):
        return found
    refuse = pytest.fail if os.environ.get("CI") else pytest.skip
    return refuse(f"Needs Debian's {program}: apt-get install {package}")


@contextmanager
def service(name, command, folder, **options):
    log = folder / f"{name}.log"
    child = Child(command, record=folder / f"{name}.pids", log=log, **options)
    try:
        yield child
    finally:
        child.ask_to_stop()
        child.finish(patience=20)
        print(f"--- {name}\n{log.read_text()[-5000:]}")  # shown if a test fails


class Postgres:
    """Its databases' owner signs in by password, and is no superuser."""

    def __init__(self, folder, stack, *, standby_of=None):
        self.folder, self._stack, self.port = folder, stack, free_port()
        folder.mkdir(exist_ok=True)
        if _ACCOUNT:
            shutil.chown(folder, "postgres")
        data = folder / "data"
        if standby_of:
            source = ["-h", standby_of.folder, "-p", str(standby_of.port), "-U", "postgres"]
            self._run("pg_basebackup", *source, "-R", "--checkpoint=fast", "--no-sync", "-D", data)
        else:
            access = ["--auth-local=trust", "--auth-host=scram-sha-256", "--username=postgres"]
            self._run("initdb", *access, "--locale=C", "--no-sync", data)
        where = ["-h", "127.0.0.1", "-p", str(self.port), "-k", folder]
        command = [debian("postgres", "postgresql"), "-F", "-D", data, *where]
        self.process = stack.enter_context(
            service(folder.name, command, folder.parent, stop_signal=signal.SIGINT, **_ACCOUNT)
        )
        ready = [debian("pg_isready", "postgresql"), "-q", *where[:4]]
        eventually(lambda: not subprocess.call(ready), "PostgreSQL")
        if not standby_of:
            self.as_superuser(f"CREATE ROLE indexadmin LOGIN PASSWORD '{PASSWORD}'")

    def new_database(self, name, encoding="UTF8"):
        self.as_superuser(
            f"CREATE DATABASE {name} OWNER indexadmin TEMPLATE template0 ENCODING '{encoding}'"
        )
        return f"postgresql://indexadmin:{PASSWORD}@127.0.0.1:{self.port}/{name}"

    def as_superuser(self, statement):
        """Gives the first value of its answer, if it has one."""
        with psycopg.connect(
            host=str(self.folder),
            port=self.port,
            user="postgres",
            autocommit=True,
            client_encoding="UTF8",
        ) as connection:
            answer = connection.execute(statement)
            return (answer.fetchone() or [None])[0] if answer.description else None

    def configure(self, **settings):
        for name, value in settings.items():
            self.as_superuser(f"ALTER SYSTEM SET {name} = '{value}'")
        self.as_superuser("SELECT pg_reload_conf()")
        eventually(lambda: self.as_superuser(f"SHOW {name}") == value, "the new settings")

    def demand_tls(self):
        """Gives the certificate to trust."""
        data = self.folder / "data"
        name = ["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"]
        files = ["-keyout", data / "server.key", "-out", data / "server.crt"]
        self._run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", *name, *files)
        rules = "local all all trust\nhostssl all all 127.0.0.1/32 scram-sha-256\n"
        (data / "pg_hba.conf").write_text(rules)
        self.configure(ssl="on")
        return data / "server.crt"

    def behind_pgbouncer(self, url, *, mode, round_robin=0):
        port, file = free_port(), self.folder / f"pgbouncer-{mode}-{round_robin}.ini"
        (self.folder / "users.txt").write_text(f'"indexadmin" "{PASSWORD}"\n')
        file.write_text(
            f"[databases]\n* = host=127.0.0.1 port={self.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = scram-sha-256\nauth_file = {self.folder}/users.txt\n"
            f"pool_mode = {mode}\nserver_round_robin = {round_robin}\nmin_pool_size = 2\n"
        )
        command = [debian("pgbouncer", "pgbouncer"), file]
        self._stack.enter_context(service(file.stem, command, self.folder, **_ACCOUNT))
        eventually(lambda: is_listening(port), "PgBouncer")
        return url.replace(f":{self.port}/", f":{port}/")

    def _run(self, program, *arguments):
        command = [debian(program, "postgresql"), *arguments]
        subprocess.run(command, check=True, cwd=self.folder, **_ACCOUNT)


class DebianServers:
    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        self._redis_port = free_port()
        self.redis_url = f"redis://127.0.0.1:{self._redis_port}/0"
        self.postgres = self.another_postgres("first")
        self.new_database = self.postgres.new_database
        self.start_redis()

    def another_postgres(self, name, **options):
        return Postgres(self.folder / name, self.stack, **options)

    def start_redis(self):
        where = ["--bind", "127.0.0.1", "--port", str(self._redis_port)]
        command = [debian("redis-server", "redis-server"), *where, "--save", ""]
        self.redis = self.stack.enter_context(
            service("redis", command, self.folder, cwd=self.folder)
        )
        eventually(lambda: is_listening(self._redis_port), "Redis")


@contextmanager
def debian_servers():
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        Path(folder).chmod(0o711)
        yield DebianServers(Path(folder), stack)
