"""Keeping Python's garbage collector out of bulk work."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused(*, keeps: bool = False) -> Iterator[None]:
    """For work that makes many objects and few cycles, so that a search would find little.

    If it `keeps` them, they are filed as old without the search that would otherwise follow. That
    also puts off the next full collection, so it is not for work that repeats all day.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            if keeps:
                gc.freeze()
                gc.unfreeze()
            gc.enable()
