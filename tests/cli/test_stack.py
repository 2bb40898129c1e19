"""`indexadmin serve`, and the commands that join it, as real processes."""

import os
import signal
import socket
import stat
from contextlib import suppress

import psutil
import pytest

from indexadmin.embedded.processes import is_alive
from tests.support.stack import eventually, installation

RECORD = """
from indexadmin.trail.actors import Actor
from indexadmin.trail.clock import now
from indexadmin.trail.operations import operation
with operation(Actor(None, "test", now()), "test.noted", reason={!r}):
    pass
"""
REASONS = """
from indexadmin.trail.models import Event
print(*Event.objects.filter(name="test.noted").values_list("reason", flat=True), sep="\\n")
"""


@pytest.fixture(scope="module")
def closed_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("closed")
    folder.chmod(0o700)
    return folder


@pytest.fixture(scope="module")
def awkward_installation(closed_folder):
    """Under a folder that only its owner can enter, by a path too long for a socket."""
    with installation(closed_folder / ("Δείκτες 'and' $spaces " * 5) / ("x" * 200)) as installed:
        yield installed


@pytest.fixture
def stack(awkward_installation):
    if awkward_installation.process is None or awkward_installation.process.poll() is not None:
        awkward_installation.start("serve")
    return awkward_installation


def test_a_new_store_has_no_users_and_says_how_to_make_one(stack):
    assert "manage.py createuser NAME --administrator" in stack.output
    assert "fictional" not in stack.output


def test_it_serves_with_debug_off_and_a_private_secret(stack):
    status, text = stack.get("/no/such/page/")
    assert status == 404
    assert "DEBUG" not in text
    assert stack.get("/static/rest_framework/css/default.css")[0] == 200
    secret = stack.store.path / "secret-key"
    assert stack.python("from django.conf import settings as s; print(s.SECRET_KEY, s.DEBUG)") == (
        f"{secret.read_text()} False"
    )
    assert len(secret.read_text()) >= 50
    assert stat.S_IMODE(secret.stat().st_mode) == 0o600


def test_postgresql_is_not_root_and_no_folder_was_opened_for_it(stack, closed_folder):
    assert 0 not in stack.child("database").uids()
    for folder in (closed_folder, stack.home):
        assert stat.S_IMODE(folder.stat().st_mode) == 0o700


def test_only_the_web_server_listens_on_the_network(stack):
    addresses = set()
    for process in stack.processes():
        with suppress(psutil.NoSuchProcess):  # a database session can end at any moment
            listening = (it for it in process.net_connections() if it.status == psutil.CONN_LISTEN)
            addresses.update("http://{}:{}".format(*it.laddr) for it in listening)
    assert addresses == {stack.url}


def test_a_second_start_on_the_store_names_the_first(stack):
    second = stack.run("serve", "--port", 0, check=False)
    assert second.returncode == 1
    assert "already running" in second.stderr
    assert stack.url in second.stderr


def test_a_taken_port_gets_a_plain_message(program):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = program.run("demo", "--port", port, check=False)
    assert refused.returncode == 1
    assert refused.stderr == f"Port {port} is already in use. Choose another with --port.\n"


def test_children_that_die_are_restarted(stack):
    names = ("web", "worker", "live", "gateway", "beat", "database", "broker")
    before = {name: stack.child(name) for name in names}
    doomed = [each for head in before.values() for each in (head, *head.children())]
    for process in before.values():
        process.kill()
    for name, process in before.items():
        eventually(lambda n=name, p=process: stack.child(n) not in (None, p), name)
    eventually(lambda: not any(map(is_alive, doomed)), "their own children to go")
    eventually(lambda: stack.get("/")[0] < 500, "a page")


def test_a_backup_of_a_running_store_restores_into_an_empty_one_only(stack, program, tmp_path):
    backup = tmp_path / "Δευτέρα.dump"
    stack.python(RECORD.format("Τιμή backed up"))
    stack.run("backup", backup)
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600

    cut_short = tmp_path / "cut.dump"
    cut_short.write_bytes(backup.read_bytes()[:-200])
    assert program.run("restore", cut_short, check=False).returncode == 1

    program.run("restore", backup)
    delete = """
from django.db import DatabaseError, connection
try:
    connection.cursor().execute("DELETE FROM trail_event")
except DatabaseError as error:
    print(error)
"""
    printed = program.python(delete + REASONS)
    assert "trail_event is append-only" in printed
    assert "Τιμή backed up" in printed

    again = program.run("restore", backup, check=False)
    assert again.returncode == 1
    assert "not empty" in again.stderr


def test_kill_9_leaves_no_orphan_and_the_next_start_has_the_data(stack):
    stack.python(RECORD.format("before the kill"))
    secret = (stack.store.path / "secret-key").read_text()
    processes, port = stack.processes(), stack.url.rpartition(":")[2]
    stack.stop(signal.SIGKILL)
    eventually(lambda: not any(map(is_alive, processes)), "every child to go")
    stack.start("serve", port=port)
    assert "before the kill" in stack.python(REASONS)
    assert (stack.store.path / "secret-key").read_text() == secret


def test_ctrl_c_stops_every_child_before_it_returns(stack):
    processes = stack.processes()
    assert len(processes) > 10
    assert stack.stop(signal.SIGINT) == 0
    assert [process for process in processes if is_alive(process)] == []
    assert "Traceback" not in stack.output
    assert not os.path.lexists(stack.store.sockets)
