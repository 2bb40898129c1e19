"""Start child processes that cannot outlive us, and stop them with everything that they forked."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

_PR_SET_PDEATHSIG = 1
_LOG_LIMIT = 10 * 1024 * 1024
# `python -m` finds this copy of the package from here, whether or not it is installed.
IMPORT_ROOT = Path(__file__).parents[2]


class Child:
    """A process that is noted in a file, so that the next start can clear up after a kill -9."""

    def __init__(
        self,
        command: Sequence[str | Path],
        *,
        record: Path,
        log: Path,
        stop_signal: int = signal.SIGTERM,
        orphan_signal: int = signal.SIGKILL,
        **options: Any,
    ) -> None:
        self._record = record
        self._stop_signal = stop_signal
        self._family: list[psutil.Process] = []
        self._look_again_at = 0.0
        kill_recorded(record)
        if log.exists() and log.stat().st_size > _LOG_LIMIT:
            log.replace(log.with_suffix(".old"))
        with log.open("ab") as output:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                # Ctrl-C then reaches only the parent, which stops its children in order.
                start_new_session=True,
                preexec_fn=_signal_when_parent_dies(orphan_signal),
                **options,
            )
        self.is_running()

    def is_running(self) -> bool:
        """Also notes its descendants, which cannot be traced to it once it has died."""
        if self._process.poll() is not None:
            return False
        if time.monotonic() >= self._look_again_at:
            self._note_family()
        return True

    def _note_family(self) -> None:
        self._look_again_at = time.monotonic() + 1
        with suppress(psutil.Error, OSError):
            head = psutil.Process(self._process.pid)
            family = [head, *head.children(recursive=True)]
            if family != self._family:
                self._family = family
                self._record.touch()
                lines = (f"{p.pid} {p.create_time()} {_identity(self._record)}\n" for p in family)
                self._record.write_text("".join(lines))

    def ask_to_stop(self) -> None:
        if self.is_running():
            self._note_family()
            self._process.send_signal(self._stop_signal)

    def finish(self, *, patience: float) -> None:
        """Wait for it to end, and then kill whatever is left of it."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        _kill(self._family)
        self._record.unlink(missing_ok=True)


def wait_until(condition: Callable[[], object], *, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.02)
    return True


def last_lines(log: Path, count: int = 12) -> str:
    lines = log.read_text(errors="replace").splitlines() if log.exists() else []
    return "\n".join(f"  {line}" for line in lines[-count:])


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _signal_when_parent_dies(number: int) -> Callable[[], None] | None:
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl

    def arrange() -> None:
        prctl(_PR_SET_PDEATHSIG, int(number))

    return arrange


def _identity(record: Path) -> str:
    """Differs in a copy of the store, whose records name the original's running processes."""
    found = record.stat()
    return f"{found.st_dev}:{found.st_ino}"


def kill_recorded(record: Path) -> None:
    """End what an earlier run left. Ids are given out again, so start times must match too."""
    found = []
    for line in record.read_text().splitlines() if record.exists() else []:
        with suppress(psutil.Error, ValueError):
            pid, started, *written_to = line.split()
            process = psutil.Process(int(pid))
            if process.create_time() == float(started) and written_to in ([], [_identity(record)]):
                found.append(process)
    _kill(found)


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    wait_until(lambda: not any(map(is_alive, processes)), seconds=10)
