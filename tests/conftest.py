"""Each test process starts its own PostgreSQL and broker, when a test first needs the database."""

import shutil
from pathlib import Path

import pytest
from django.conf import settings
from django.core.cache import cache
from django.db import connections
from django.db.backends.postgresql.operations import DatabaseOperations
from hypothesis import settings as hypothesis_settings

from indexadmin.embedded.broker import Broker
from indexadmin.embedded.database import Database

# Every module in tests/support/ that defines fixtures offers them to all tests.
pytest_plugins = [
    f"tests.support.{file.stem}"
    for file in sorted(Path(__file__).parent.glob("support/*.py"))
    if "@pytest.fixture" in file.read_text()
]

# Each walks the whole site or a whole installation, and takes half a minute or more.
_SLOW = (
    "tests/access/test_no",
    "tests/access/test_who_may_do_what.py::test_each_role",
    "tests/browser/test_a_founder_sells.py",
    "tests/browser/test_audit_a_period.py",
    "tests/browser/test_change_the_rules.py",
    "tests/browser/test_follow_an_index.py",
    "tests/browser/test_move_in.py",
    "tests/browser/test_review_end_to_end.py",
    "tests/browser/test_upload_a_file.py",
    "tests/cli/test_stack.py",
    "tests/corrections/operations/test_rulings.py",
    "tests/demo/test_seed.py",
    "tests/gateway/operations/test_collecting.py",
    "tests/live/operations/test_closing.py",
    "tests/locale/test_greek_pages.py::test_no_greek_page",
    "tests/manual/test_the_manual.py::test_the_readmes_commands",
    "tests/oversight/replay/test_scope.py",
    "tests/releases/test_store.py",
    "tests/reviews/operations/test_sweeping.py::test_the_stored_path",
    "tests/reviews/workflow/",
    "tests/transfer/test_legacy.py",
    "tests/transfer/test_loading.py",
    "tests/web/indices/test_rulebook_form.py",
    "tests/web/transfer/test_steps.py",
)
_LONGEST = {"test_seed.py", "test_review_end_to_end.py"}

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


def _empty_tables(self, style, tables, **options):
    """Append-only tables refuse to be emptied, except by a superuser who turns triggers off."""
    deletes = "".join(f"DELETE FROM {self.quote_name(table)};" for table in tables)
    return ["SET LOCAL session_replication_role = replica", deletes]


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """pytest-django asks for this just before it creates the test database."""
    with (
        Database(settings.STORE).running(),
        Broker(settings.STORE).running(),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr(DatabaseOperations, "sql_flush", _empty_tables)
        yield
        connections.close_all()


@pytest.fixture(scope="session")
def django_db_keepdb():
    """The whole store is removed, so there is no need to drop the database first."""
    return True


@pytest.fixture(autouse=True)
def _empty_cache_and_queue():
    if Broker(settings.STORE).socket.exists():
        cache.clear()


def pytest_make_parametrize_id(val, argname):
    """A zip holds the time at which it was made, and xdist's workers must agree on every id."""
    return argname if isinstance(val, bytes) else None


def pytest_itemcollected(item):
    if item.nodeid.startswith(_SLOW):
        item.add_marker("slow")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The two long files on the demo go first, or one would be left running alone."""
    items.sort(key=lambda item: item.path.name not in _LONGEST)


def _has_its_own_store():
    return settings.SETTINGS_MODULE == "tests.settings"


def pytest_configure():
    if not _has_its_own_store():
        raise pytest.UsageError("Unset DJANGO_SETTINGS_MODULE: the tests would use a real store.")


def pytest_unconfigure():
    if _has_its_own_store():
        shutil.rmtree(settings.STORE.path, ignore_errors=True)
