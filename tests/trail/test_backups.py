from datetime import date

import pytest

from indexadmin.errors import Refused
from indexadmin.trail import archives, backups
from tests.support.cast import acting


@pytest.fixture
def folder(db, settings, tmp_path):
    settings.BACKUP_DIR, settings.BACKUPS_KEPT = tmp_path, 2
    for name in ("indexadmin-2026-06-17.dump", "indexadmin-2026-06-18.dump", "by-hand.dump"):
        (tmp_path / name).write_text("An earlier backup")
    return tmp_path


def test_one_backup_is_made_each_day_and_only_the_newest_are_kept(folder):
    assert backups.last_made() is None
    for _round in range(2):
        backups.back_up_daily(acting(None, date(2026, 6, 19)))
    assert sorted(file.name for file in folder.iterdir()) == [
        "by-hand.dump",
        "indexadmin-2026-06-18.dump",
        "indexadmin-2026-06-19.dump",
    ]
    assert backups.kept()[-1].read_bytes().startswith(b"PGDMP")
    assert backups.last_made()


def test_a_backup_that_fails_costs_no_old_one(folder, monkeypatch):
    monkeypatch.setattr(archives, "_database", lambda: f"--host={folder}")  # no server is there
    with pytest.raises(Refused):
        backups.back_up_daily(acting(None, date(2026, 6, 19)))
    assert (len(list(folder.iterdir())), backups.last_made()) == (3, None)
