"""Caps on the memory and the time that reading a file can take."""

import faulthandler
import gc
import os
import pickle
import resource
import signal
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn, TypeVar

T = TypeVar("T")


_is_confined = False


class Exhausted(Exception):
    """The work needed more memory or time than it was given."""


@contextmanager
def memory_cap(allowance: int) -> Iterator[None]:
    """Raise MemoryError once this process has grown by so many bytes. Only Linux enforces it."""
    import psutil

    before, hard = resource.getrlimit(resource.RLIMIT_AS)
    cap = psutil.Process().memory_info().vms + allowance
    if before == resource.RLIM_INFINITY or cap < before:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (cap, hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, (before, hard))


def confined(work: Callable[[], T], *, memory: int, seconds: int) -> T:
    """Do the work in a copy of this process, and return or raise what it does.

    Compiled code aborts its process when it is refused memory, so a cap alone would not do.
    The copy has none of our open files, so the work cannot use the database.
    """
    if _is_confined:  # by tighter limits, whose breach is for the first caller to handle
        return work()
    reader, writer = os.pipe()
    with os.fdopen(reader, "rb") as pipe:
        with os.fdopen(writer, "wb"):  # closes our end, so that the copy's death ends the pipe
            if not (child := os.fork()):
                _work_and_exit(work, writer, memory, seconds)
        try:
            error, result = pickle.load(pipe)
        except (EOFError, pickle.UnpicklingError):
            raise Exhausted from None
        finally:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
    if error:
        raise error
    return result  # type: ignore[no-any-return]


def _work_and_exit(work: Callable[[], object], writer: int, memory: int, seconds: int) -> NoReturn:
    global _is_confined
    try:
        _is_confined = True
        gc.freeze()  # nothing that the parent left for collection may be finalised here
        faulthandler.disable()
        signal.set_wakeup_fd(-1)
        for number in (signal.SIGALRM, signal.SIGABRT, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
        signal.alarm(seconds)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.dup2(writer, 3)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        os.closerange(4, min(os.sysconf("SC_OPEN_MAX"), 65_536))
        with memory_cap(memory), os.fdopen(3, "wb") as pipe:
            outcome: tuple[Exception | None, object]
            try:
                outcome = None, work()
            except MemoryError:
                raise
            except Exception as error:
                error.add_note(traceback.format_exc())
                outcome = error, None
            pickle.dump(outcome, pipe)
    finally:
        os._exit(0)
