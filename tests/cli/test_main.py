"""The `indexadmin` program's help, errors and settings."""

import re

import pytest
from django.core.management import call_command, get_commands, load_command_class
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from indexadmin.cli import servers
from indexadmin.cli.base import ActingCommand
from indexadmin.cli.main import summaries
from indexadmin.errors import UserError
from indexadmin.trail import archives


class WhoAmI(ActingCommand):
    def handle(self, **options):
        return f"{self.actor.name}, by {self.actor.via}: {self.reason}"


def test_help_lists_our_commands_and_makes_no_store(program):
    listed = re.findall(r"^  (\w+)  +\S", program.run("--help").stdout, re.MULTILINE)
    assert {"demo", "serve", "backup", "restore"} <= set(listed)
    assert "startapp" not in listed
    assert not program.home.exists()


def test_the_overview_has_each_commands_own_summary():
    ours = {name: app for name, app in get_commands().items() if app.startswith("indexadmin.")}
    helps = {name: load_command_class(app, name).help for name, app in ours.items()}
    assert summaries() == {name: text.splitlines()[0] for name, text in helps.items()}


def test_a_command_acts_as_the_system_or_as_a_named_user(administrator):
    assert call_command(WhoAmI()) == "System, by command: "
    assert call_command(WhoAmI(), "--user=administrator", "--reason=Late file") == (
        "Administrator, by command: Late file"
    )
    with pytest.raises(UserError, match="no active user named 'nobody'"):
        call_command(WhoAmI(), "--user=nobody")


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("sqlite:///indices.db", "DATABASE_URL must start with postgresql://"),
        ("postgresql://user:hush@/indices?host={folder}", "Cannot reach the database"),
    ],
)
def test_a_bad_database_address_gets_a_plain_message(program, tmp_path, address, message):
    program.variables["DATABASE_URL"] = address.format(folder=tmp_path)
    refused = program.run("migrate", check=False)
    assert refused.returncode == 1
    assert refused.stderr.startswith(message)
    assert "hush" not in refused.stderr


def test_the_demo_ignores_the_real_servers(program):
    program.variables |= {"INDEXADMIN_DEMO": "1", "DATABASE_URL": "postgresql://localhost/real"}
    shown = program.run("diffsettings").stdout
    assert f"'HOST': '{program.store.sockets}/database'" in shown
    assert "BUSINESS_CLOCK = 'indexadmin.demo.clock.now'" in shown


def test_the_production_setting_passes_the_deployment_check(program):
    program.variables["INDEXADMIN_URL"] = "https://indices.example.org"
    assert "no issues (0 silenced)" in program.run("check", "--deploy").stdout


def test_a_store_from_a_later_version_is_refused(db):
    MigrationRecorder(connection).record_applied("trail", "9999_future")
    with pytest.raises(UserError, match=r"later version.*trail\.9999_future"):
        servers.migrate()


def test_a_backup_never_replaces_a_file(db, tmp_path):
    (tmp_path / "old.dump").write_text("last night's")
    with pytest.raises(UserError, match="already exists"):
        archives.back_up(tmp_path / "old.dump")
    assert (tmp_path / "old.dump").read_text() == "last night's"


def test_a_backup_into_a_missing_folder_names_it(db, tmp_path):
    with pytest.raises(UserError, match=r"Cannot write .*absent"):
        archives.back_up(tmp_path / "absent" / "new.dump")


def test_only_a_backup_can_be_restored(db, tmp_path):
    (tmp_path / "prices.csv").write_text("date,security,close\n")
    with pytest.raises(UserError, match="not an indexadmin backup"):
        archives.restore(tmp_path / "prices.csv")
