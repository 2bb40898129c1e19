"""The signed-in home page: what awaits you, from the `tasks` list in each area's urls.py."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

from django.http import HttpResponse
from django.shortcuts import render
from django_stubs_ext import StrOrPromise

from indexadmin.accounts.audience import SIGNED_IN
from indexadmin.trail.actors import Actor
from indexadmin.web.access import Request, access
from indexadmin.web.navigation import contributions


@dataclass(frozen=True)
class Task:
    title: StrOrPromise
    url: str
    detail: StrOrPromise = ""
    due: date | None = None
    urgent: bool = False  # comes before everything that merely has a deadline
    waiting_for: StrOrPromise = ""  # someone else must act: listed apart


@dataclass(frozen=True)
class Step:
    """One step in setting up an empty store. The steps show, in order, until all are done."""

    title: StrOrPromise
    url: str
    done: bool
    detail: StrOrPromise = ""
    order: int = 50
    instead: tuple[StrOrPromise, str] | None = (
        None  # another way to take it: a title and an address
    )


# A provider is called for every signed-in user, and yields only what that user may see.
Provider = Callable[[Actor], Iterable[Task | Step]]


@access(SIGNED_IN)
def task_list(request: Request) -> HttpResponse:
    items = [item for provider in contributions("tasks") for item in provider(request.actor)]
    tasks = [item for item in items if isinstance(item, Task)]
    tasks.sort(key=lambda task: (not task.urgent, task.due or date.max))
    steps = sorted((item for item in items if isinstance(item, Step)), key=lambda step: step.order)
    context = {
        "today": request.actor.today,
        "tasks": [task for task in tasks if not task.waiting_for],
        "waiting": [task for task in tasks if task.waiting_for],
        "steps": steps,
        "steps_done": sum(step.done for step in steps),
        "next_step": next((step for step in steps if not step.done), None),
    }
    return render(request, "frame/tasks.html", context)
