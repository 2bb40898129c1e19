"""How an area gives work to the workers: `@job` when asked, `@periodic` by the clock."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from indexadmin.trail.actors import Actor

_Handler = TypeVar("_Handler", bound=Callable[..., Any])
_Duty = TypeVar("_Duty", bound=Callable[[Actor], object])


@dataclass(frozen=True)
class JobKind:
    handler: Callable[..., Any]
    resume: bool


@dataclass(frozen=True)
class Periodic:
    duty: Callable[[Actor], object]
    seconds: float
    lease: int | None = None
    needs_clock: bool = True


JOBS: dict[str, JobKind] = {}
PERIODIC: dict[str, Periodic] = {}


def job(name: str, *, resume: bool = False) -> Callable[[_Handler], _Handler]:
    """Register `handler(actor, job, **arguments)`. What it returns becomes the job's result.

    `resume=True` says that running it twice is harmless, so it restarts by itself after a crash.
    A close may then also cut it short, to get at the market data that it has locked.
    """

    def register(handler: _Handler) -> _Handler:
        if name in JOBS:
            raise ValueError(f"Two handlers are registered for the job {name!r}.")
        JOBS[name] = JobKind(handler, resume)
        return handler

    return register


def periodic(
    *, seconds: float, lease: int | None = None, needs_clock: bool = True
) -> Callable[[_Duty], _Duty]:
    """Register `duty(actor)`, which the system runs this often and never twice at once.

    A worker that says nothing to the database for `lease` seconds loses the duty to another.
    One that `needs_clock` waits while the clock is in doubt.
    """

    def register(duty: _Duty) -> _Duty:
        area = duty.__module__.removeprefix("indexadmin.workers.")
        PERIODIC[f"indexadmin.{area}.{duty.__name__}"] = Periodic(duty, seconds, lease, needs_clock)
        return duty

    return register
