"""Timing, and printing what was found."""

import gc
import multiprocessing
import pkgutil
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import django


class Report:
    """Prints as it goes. Targets are set for the usual size, so at another they are not judged."""

    def __init__(self, title: str, size: float = 1) -> None:
        self.title, self._is_judged = title, size == 1
        self.seconds: dict[str, float] = {}  # the times that are compared between sizes
        self.megabytes: dict[str, float] = {}
        self.missed: list[str] = []
        print(f"\n{title}", flush=True)

    def figure(self, label: str, figure: str, verdict: str = "") -> None:
        print(f"  {label:44} {figure:30} {verdict}".rstrip(), flush=True)

    def time(self, label: str, seconds: float, *, compared: bool = False) -> None:
        self.figure(label, f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.1f} ms")
        if compared:
            self.seconds[label] = seconds

    def target(self, label: str, figure: str, wanted: str, holds: bool) -> None:
        if not self._is_judged:
            return self.figure(label, figure)
        self.missed += [] if holds else [label]
        return self.figure(label, figure, f"{'holds' if holds else 'MISSED'}: {wanted}")


def require(condition: object, problem: str) -> None:
    """A time for a wrong answer is worth nothing."""
    if not condition:
        raise SystemExit(f"The benchmark stopped: {problem}.")


def timed(function: Callable[[], Any]) -> tuple[float, Any]:
    """By the wall clock, with the garbage collector on, and no earlier garbage left for it."""
    gc.collect()
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def in_own_process(function: str, *arguments: Any) -> Any:
    """So that nothing measured inherits another's caches or memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_call, function, *arguments).result()


def _call(function: str, *arguments: Any) -> Any:
    django.setup()
    return pkgutil.resolve_name(function)(*arguments)
