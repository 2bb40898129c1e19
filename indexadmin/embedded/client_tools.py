"""Finding PostgreSQL's client programs: ours, which have no TLS, and the system's."""

import re
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

from indexadmin.embedded.database import installation

# Where Debian and Red Hat keep each version's, which need not be on PATH.
_FOLDERS = ("usr/lib/postgresql/*/bin", "usr/pgsql-*/bin")


def bundled(program: str, server: int) -> Path | None:
    """Ours for a server of this major version, if they are new enough."""
    if server > 18:
        return None
    return installation("pginstall18" if server >= 17 else "pginstall") / "bin" / program


def of_the_system(program: str, server: int) -> Path | None:
    """The oldest that is as new as the server, since most others can read what that one writes."""
    found = [folder / program for pattern in _FOLDERS for folder in Path("/").glob(pattern)]
    if on_path := shutil.which(program):
        found.append(Path(on_path))
    fit = [(major, path) for path in found if (major := _major_version(path)) >= server]
    return min(fit)[1] if fit else None


def _major_version(program: Path) -> int:
    with suppress(OSError, subprocess.SubprocessError):
        said = subprocess.run([program, "--version"], capture_output=True, text=True, timeout=30)
        if number := re.search(r"\d+", said.stdout):
            return int(number[0])
    return 0
