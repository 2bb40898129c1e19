"""The daily backups in INDEXADMIN_BACKUP_DIR."""

import shutil
import time
from datetime import datetime
from pathlib import Path

from django.conf import settings

from indexadmin.trail import archives
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Event
from indexadmin.trail.operations import operation

_EVENT = "store.backed_up"
_NAMES = "indexadmin-[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9].dump"
_ABANDONED_SECONDS = 24 * 3600


def kept() -> list[Path]:
    """Oldest first. Other files in the folder are not ours to count or to delete."""
    return sorted(settings.BACKUP_DIR.glob(_NAMES)) if settings.BACKUP_DIR else []


def last_made() -> datetime | None:
    event = Event.objects.filter(name=_EVENT).order_by("pk").last()
    return event.recorded_at if event else None


def back_up_daily(actor: Actor) -> None:
    """Make today's unless it is there. Old ones go only once a new one is whole."""
    folder = settings.BACKUP_DIR
    if folder is None:
        return
    target = folder / f"indexadmin-{actor.today}.dump"
    if not target.exists():
        folder.mkdir(mode=0o700, exist_ok=True)
        for draft in folder.glob(f"{archives.DRAFT}*"):  # of a worker that was killed
            if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(draft, ignore_errors=True)
        archives.back_up(target)
    if not Event.objects.filter(name=_EVENT, details__file=target.name).exists():
        details = {"file": target.name, "bytes": target.stat().st_size}
        with operation(actor, _EVENT, details=details):
            for old in [it for it in kept() if it <= target][: -settings.BACKUPS_KEPT]:
                old.unlink()
