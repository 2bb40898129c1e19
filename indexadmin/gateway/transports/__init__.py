"""Reaching folders and servers, within the operator's lists and within limits of size and time."""

from typing import NamedTuple, Protocol

from indexadmin.errors import UserError
from indexadmin.tables.limits import MEGABYTE

# Far below an upload's limit, since a close may have to wait while a file is being loaded.
FILE_BYTES = 20 * MEGABYTE
MOST_ENTRIES = 20_000


class TransferFailed(UserError):
    """The far end cannot be used now. The message holds no secret, and none of its own words."""


class FileRefused(TransferFailed):
    """The far end works, but not for this file."""


class Entry(NamedTuple):
    """A regular file in a listing. `stamp` changes whenever it is written to."""

    name: str
    size: int
    stamp: str
    modified: float = 0


class Inbox(Protocol):
    def entries(self) -> list[Entry]: ...

    def read(self, entry: Entry) -> bytes | None:
        """None if the file is no longer as it was listed."""
