"""The folder that holds one installation's database, secret key and logs."""

import hashlib
import os
import secrets
import stat
import tempfile
from dataclasses import dataclass
from pathlib import Path

from indexadmin.errors import UserError


class StackError(UserError):
    """A local server or its folder cannot be used."""


@dataclass(frozen=True)
class Store:
    path: Path

    @property
    def sockets(self) -> Path:
        """Outside the store, whose path may be longer than the 100 bytes that a socket allows."""
        digest = hashlib.sha256(os.fsencode(self.path)).hexdigest()[:16]
        return Path(f"/tmp/indexadmin-{os.geteuid()}-{digest}")

    def create(self) -> None:
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            (self.path / "run").mkdir(mode=0o700, exist_ok=True)
            (self.path / "logs").mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise StackError(
                f"Cannot keep the store in {self.path}: {error.strerror}. "
                "Set INDEXADMIN_HOME to a folder that you can write to."
            ) from error
        owner = (self.path / "run").stat().st_uid
        if owner != os.geteuid():
            raise StackError(
                f"The store in {self.path} belongs to user id {owner}. "
                "Run this as that user, or set INDEXADMIN_HOME to another folder."
            )

    def socket_folder(self, server: str) -> Path:
        """Make a server's private folder, under a name that nobody else has planted."""
        self.sockets.mkdir(exist_ok=True)
        found = self.sockets.lstat()
        if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid():
            raise StackError(f"{self.sockets} belongs to another user. Remove it and try again.")
        self.sockets.chmod(0o711)
        folder = self.sockets / server
        folder.mkdir(mode=0o700, exist_ok=True)
        return folder

    def run_file(self, name: str) -> Path:
        return self.path / "run" / name

    def log(self, name: str) -> Path:
        return self.path / "logs" / f"{name}.log"

    def secret_key(self) -> str:
        """Generated on first use. Processes that race to make it all end up with the same one."""
        file = self.path / "secret-key"
        if not file.exists():
            self.create()
            with tempfile.NamedTemporaryFile("w", dir=self.path) as draft:
                draft.write(secrets.token_urlsafe(48))
                draft.flush()
                os.fsync(draft.fileno())
                try:
                    os.link(draft.name, file)
                except FileExistsError:
                    return self.secret_key()
        return file.read_text().strip()
