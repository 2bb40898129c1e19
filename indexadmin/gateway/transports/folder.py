"""A folder on the worker's machine. It is only ever read."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

from django.conf import settings
from django.utils.translation import gettext as _

from indexadmin.gateway.transports import MOST_ENTRIES, Entry, FileRefused, TransferFailed


def require_listed(path: str) -> None:
    """Judged by where the path really leads, after `..` and symbolic links."""
    real = Path(os.path.realpath(path))
    if not any(real.is_relative_to(os.path.realpath(it)) for it in settings.GATEWAY_FOLDERS):
        raise TransferFailed(
            _("This is not in a folder that the operator allows in INDEXADMIN_GATEWAY_FOLDERS."),
            field="address",
        )


def _entry(name: str, found: os.stat_result) -> Entry:
    # A copy can keep the size and the time of writing, but not the time of its last change.
    return Entry(name, found.st_size, f"{found.st_size} {found.st_ctime_ns}", found.st_mtime)


class Folder:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def entries(self) -> list[Entry]:
        entries = []
        with os.scandir(self._descriptor) as listing:
            for each in islice(listing, MOST_ENTRIES + 1):
                with suppress(FileNotFoundError):
                    if stat.S_ISREG((found := each.stat(follow_symlinks=False)).st_mode):
                        entries.append(_entry(each.name, found))
        return entries

    def read(self, entry: Entry) -> bytes | None:
        # Since it was listed, it may have been swapped for a link or a pipe.
        flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
        try:
            with os.fdopen(os.open(entry.name, flags, dir_fd=self._descriptor), "rb") as file:
                content = file.read(entry.size + 1)
                return content if _entry(entry.name, os.fstat(file.fileno())) == entry else None
        except FileNotFoundError:
            return None
        except OSError as error:
            text = _("%(name)s cannot be read: %(cause)s.")
            raise FileRefused(text % {"name": entry.name, "cause": error.strerror}) from None


@contextmanager
def opened(path: str) -> Iterator[Folder]:
    require_listed(path)
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        raise TransferFailed(_("The folder cannot be opened: %s.") % error.strerror) from None
    try:
        require_listed(f"/proc/self/fd/{descriptor}")  # a link may have been swapped meanwhile
        yield Folder(descriptor)
    finally:
        os.close(descriptor)
