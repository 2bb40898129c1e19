"""The real program, its whole stack and a real worker, each in processes of their own."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from django.conf import settings
from django.db import connection

from indexadmin.embedded.processes import IMPORT_ROOT, Child, is_alive, last_lines, wait_until
from indexadmin.embedded.store import Store

PATIENCE = 300  # only ever used up by a failure
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def eventually(condition, what="the condition"):
    assert wait_until(condition, seconds=PATIENCE), f"Gave up waiting for {what}."


def fetch(url, headers=None):
    """The status and the text of a page."""
    try:
        response = _DIRECT.open(urllib.request.Request(url, headers=headers or {}), timeout=60)
    except urllib.error.HTTPError as error:
        response = error
    with response:
        return response.status, response.read().decode(errors="replace")


class Installation:
    """`indexadmin` on a store of its own."""

    def __init__(self, home, *, program=None, cwd=None, user=None, **variables):
        self.home = Path(home)
        self.program = program or [sys.executable, str(IMPORT_ROOT / "manage.py")]
        ours = re.compile("INDEXADMIN_|DJANGO_|SECRET_KEY|PYTHONPATH|(DATABASE|REDIS|EMAIL)_URL")
        self.variables = {
            **{name: value for name, value in os.environ.items() if not ours.match(name)},
            "INDEXADMIN_HOME": str(home),
            "INDEXADMIN_DISPOSABLE": "1",
            **variables,
        }
        self._options = {"cwd": cwd, "user": user, "env": self.variables}
        self.process = self.url = self._output = None

    def run(self, *arguments, check=True, input=""):
        """Run a command to its end. After `start("demo")` it acts on the demo's store."""
        done = subprocess.run(
            [*self.program, *map(str, arguments)],
            input=input,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
            **self._options,
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert not (check and done.returncode), done.stderr
        return done

    def python(self, code):
        """What this code prints in `indexadmin shell`."""
        return self.run("shell", "--no-imports", "--command", code).stdout.strip()

    def start(self, command, *options, port=0):
        """Start `serve` or `demo`, and return once it has printed its address."""
        if command == "demo":
            self.variables["INDEXADMIN_DEMO"] = "1"
        with tempfile.NamedTemporaryFile(prefix="indexadmin-output-", delete=False) as output:
            self._forget_output()
            self._output = Path(output.name)
            self.process = subprocess.Popen(
                [*self.program, command, "--port", str(port), *options],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                **self._options,
            )
        eventually(lambda: "Ctrl-C" in self.output or self.process.poll() is not None, command)
        assert self.process.poll() is None, self.output
        self.url = re.search(r"http://127\.0\.0\.1:\d+", self.output)[0]
        return self

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(PATIENCE)

    def get(self, path):
        return fetch(self.url + path)

    @property
    def output(self):
        return self._output.read_text()

    @property
    def store(self):
        demo = "INDEXADMIN_DEMO" in self.variables
        return Store((self.home / "demo" if demo else self.home).resolve())

    def child(self, name):
        """The present web, worker, beat, database or broker process, or None."""
        for record in self.store.run_file("").glob(f"*{name}.pids"):
            with suppress(OSError, psutil.Error):
                family = [int(line.split()[0]) for line in record.read_text().splitlines()]
                process = psutil.Process(family[0]) if family else None
                return process if process and is_alive(process) else None
        return None

    def processes(self):
        """Everything that the running command has started, and itself."""
        head = psutil.Process(self.process.pid)
        return [head, *head.children(recursive=True)]

    def close(self):
        if self.process and self.process.poll() is None:
            self.stop()
        self._forget_output()

    def _forget_output(self):
        if self._output:
            self._output.unlink(missing_ok=True)


@contextmanager
def installation(home=None, **options):
    folder = Path(tempfile.mkdtemp(prefix="indexadmin-test-"))
    installed = Installation(home or folder / "home", **options)
    try:
        yield installed
    finally:
        installed.close()
        shutil.rmtree(folder)


@pytest.fixture
def program():
    """Nothing started yet, and no store."""
    with installation() as installed:
        yield installed


@pytest.fixture(scope="module")
def running_stack():
    """`indexadmin serve` on an empty store, shared by one file's tests."""
    with installation(INDEXADMIN_REQUIRE_TWO_FACTOR="0") as installed:
        yield installed.start("serve")


@pytest.fixture(scope="module")
def demo_stack():
    """`indexadmin demo`, shared by one file's tests."""
    with installation() as installed:
        yield installed.start("demo")


@pytest.fixture
def worker(transactional_db, tmp_path):
    """A real Celery worker on this test's database and broker. There is no beat."""
    database = connection.settings_dict
    log = tmp_path / "worker.log"
    celery = "celery --app indexadmin.config.celery worker --pool solo --loglevel info"
    child = Child(
        [sys.executable, "-m", *celery.split(), "--without-gossip", "--without-mingle"],
        record=tmp_path / "worker.pids",
        log=log,
        cwd=IMPORT_ROOT,
        env={
            **os.environ,
            "DJANGO_SETTINGS_MODULE": "indexadmin.config.settings",
            "INDEXADMIN_HOME": str(settings.STORE.path),
            "DATABASE_URL": "postgresql:///{NAME}?host={HOST}&user={USER}".format(**database),
        },
    )
    try:
        eventually(lambda: " ready." in log.read_text() or not child.is_running(), "the worker")
        assert child.is_running(), last_lines(log, 40)
        yield child
    finally:
        child.finish(patience=0)
        print(log.read_text())  # shown if the test fails
