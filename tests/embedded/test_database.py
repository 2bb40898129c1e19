"""The embedded database lives exactly as long as something uses it."""

import shutil
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import psycopg
import pytest

from indexadmin.embedded.database import Database
from indexadmin.embedded.processes import Child, is_alive, kill_recorded
from indexadmin.embedded.store import StackError, Store
from tests.support.stack import eventually


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return Store(tmp_path_factory.mktemp("store"))


def ask(store, query):
    with psycopg.connect(Database(store).url) as connection:
        cursor = connection.execute(query)
        return cursor.fetchone()[0] if cursor.description else None


def postmaster(store):
    return psutil.Process(int((store.path / "database/postmaster.pid").read_text().split()[0]))


def test_it_outlives_the_user_that_started_it_and_stops_with_the_last(store):
    with ExitStack() as first:
        first.enter_context(Database(store).running())
        server = postmaster(store)
        with Database(store).running():
            first.close()
            assert ask(store, "SELECT 1") == 1
            assert postmaster(store) == server
    assert not is_alive(server)


def test_it_recovers_when_its_watchdog_is_killed_with_it(store):
    database = Database(store)
    with database.running():
        ask(store, "CREATE TABLE kept AS SELECT 42 AS answer")
        server = postmaster(store)
        watchdog = server.parent()
        doomed = [watchdog, server, *server.children()]
        watchdog.suspend()
        for process in reversed(doomed):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        eventually(lambda: not any(map(is_alive, doomed)))
        database.ensure()
        assert ask(store, "SELECT answer FROM kept") == 42


def test_a_server_that_cannot_start_is_reported_with_its_log(tmp_path):
    (tmp_path / "database").mkdir(mode=0o700)
    with (
        pytest.raises(StackError, match=r"(?s)did not start.*postgresql\.conf"),
        Database(Store(tmp_path)).running(),
    ):
        pass


def test_a_process_that_only_inherited_a_recorded_id_is_spared(tmp_path):
    with psutil.Popen(["sleep", "60"]) as stranger:
        record = tmp_path / "web.pids"
        record.write_text(f"{stranger.pid} {stranger.create_time() - 100}\n")
        kill_recorded(record)
        assert is_alive(stranger)
        record.write_text(f"{stranger.pid} {stranger.create_time()}\n")
        kill_recorded(record)
        assert not is_alive(stranger)


def test_a_copy_of_a_running_store_spares_the_originals_processes(tmp_path):
    record = tmp_path / "web.pids"
    child = Child(["sleep", "60"], record=record, log=tmp_path / "web.log")
    try:
        kill_recorded(Path(shutil.copy(record, tmp_path / "copy.pids")))
        assert child.is_running()
        kill_recorded(record)
        assert not child.is_running()
    finally:
        child.finish(patience=0)


def test_a_store_cannot_be_a_file(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StackError, match="INDEXADMIN_HOME"):
        Store(tmp_path / "file").create()


def test_a_planted_socket_folder_is_refused(tmp_path):
    store = Store(tmp_path / "store")
    store.sockets.symlink_to(tmp_path)
    try:
        with pytest.raises(StackError, match="Remove it"):
            store.socket_folder("database")
    finally:
        store.sockets.unlink()
