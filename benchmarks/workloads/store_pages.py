"""Whole requests for the pages of the store that the environment names, with nothing cached."""

from collections.abc import Iterator
from functools import partial
from itertools import count
from statistics import median

from django.test import Client, override_settings
from django.utils import timezone

from benchmarks.busy_market import CODE
from benchmarks.measuring import require, timed
from indexadmin.accounts.models import User
from indexadmin.cli import servers
from indexadmin.indices.models import Index
from indexadmin.reviews.operations.proposing import propose_review
from indexadmin.securities.models import Security
from indexadmin.securities.operations import record_rows, recording
from indexadmin.securities.rows import FactRow
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation

_MOST = 0.3
_PAGES = (
    *("/tasks/", "/securities/", "/free-floats/", "/calendar/"),
    *(f"/indices/{CODE}/", f"/indices/{CODE}/changes/", f"/manage/indices/{CODE}/baskets/"),
)


def timings() -> list[tuple[str, float, float]]:
    """Each page, its time and its target. The index must have closed on a review's cut-off."""
    with (
        servers.database(),
        servers.broker(),
        override_settings(ALLOWED_HOSTS=["testserver"], REQUIRE_TWO_FACTOR=False),
    ):
        return list(_timings())


def _timings() -> Iterator[tuple[str, float, float]]:
    actor, client, numbers = Actor(None, "command", timezone.now()), Client(), count()
    with operation(actor, "user.created"):
        client.force_login(User.objects.create(username="timer", is_administrator=True))

    def seconds(address: str) -> float:
        """The first request compiles the templates. No address comes twice, so none is kept."""
        runs = [timed(partial(client.get, address, {"run": next(numbers)})) for _ in range(4)]
        require(all(it.status_code == 200 for _, it in runs), f"{address} was refused")
        return median(taken for taken, _ in runs[1:])

    review = f"/proposals/{propose_review(actor, index=Index.objects.get()).pk}/"
    yield from ((page, seconds(page), _MOST) for page in _PAGES)
    yield "what-if", seconds(f"/what-if/{CODE}/"), 1
    yield "a review", seconds(review), _MOST
    with recording(actor, "fact.entered") as batch:
        renamed = FactRow(Security.objects.earliest("pk").pk, actor.today, "name", "Renamed")
        record_rows(batch, [renamed])
    yield "a review, after a later input", seconds(review), _MOST
