"""A disk of a test's own, in memory, which it can fill."""

import errno
import os
import shutil
import subprocess
from contextlib import contextmanager


class CannotMount(Exception):
    """It takes root, and a container may refuse even root."""


class Disk:
    def __init__(self, path, megabytes):
        self.path, self._size = path, megabytes * 2**20

    @contextmanager
    def mounted(self):
        self.path.mkdir(exist_ok=True)
        command = ["mount", "-t", "tmpfs", "-o", f"size={self._size},mode=755", "tmpfs", self.path]
        if (done := subprocess.run(command, capture_output=True, text=True)).returncode:
            raise CannotMount(done.stderr.strip())
        try:
            yield self
        finally:
            subprocess.run(["umount", "--lazy", self.path], check=True)

    @contextmanager
    def full(self):
        """It is shrunk first, so that little memory is needed to fill it."""
        assert os.path.ismount(self.path)
        self._resize(shutil.disk_usage(self.path).used + 64 * 2**20)
        try:
            self.top_up()
            yield
        finally:
            self._resize(self._size)
            (self.path / "filler").unlink()

    def top_up(self):
        """Take whatever has been freed since."""
        with (self.path / "filler").open("ab", buffering=0) as filler:
            try:
                while True:
                    filler.write(bytes(2**20))
            except OSError as error:
                if error.errno != errno.ENOSPC:
                    raise

    def _resize(self, size):
        subprocess.run(["mount", "-o", f"remount,size={size}", self.path], check=True)
