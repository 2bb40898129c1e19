"""Looking ahead: what a review would decide today, and the calendar."""

from datetime import date
from itertools import groupby
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import translation

from indexadmin.accounts.audience import PUBLIC, STAFF
from indexadmin.engine.calendars import month_start
from indexadmin.engine.schedule import next_review
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Index
from indexadmin.indices.visibility import public_indices
from indexadmin.language import ENGLISH, GREEK, is_greek
from indexadmin.publications import calendar_feed
from indexadmin.reviews import queries
from indexadmin.reviews.queries.progress import timetables
from indexadmin.reviews.queries.summary import what_if_outcome
from indexadmin.trail import clock
from indexadmin.web.access import Request, access
from indexadmin.web.languages import asked
from indexadmin.web.reviews.finding import find_index
from indexadmin.web.reviews.forms import IndexChoiceForm
from indexadmin.web.reviews.lines import line_table
from indexadmin.web.reviews.proposals import charts


@access(STAFF)
def what_ifs(request: Request) -> HttpResponse:
    mine = [it for it in indices.running() if queries.can_see(request.actor, it)]
    rows = [
        (it.index, next_review(it.bound, it.first_day))
        for it in timetables(mine)
        if not it.bound.rules(it.close.day).is_manual
    ]
    return render(request, "reviews/what_ifs.html", {"rows": rows})


@access(STAFF)
def what_if(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    outcome = what_if_outcome(request.actor, index)
    table = line_table(request, outcome, index.currency, f"{index.code}-what-if")
    return table.respond("reviews/what_if.html", index=index, **charts(outcome))


def _chosen(request: HttpRequest) -> Index | None:
    code = request.GET.get("index")
    return get_object_or_404(public_indices(), code=code) if code else None


@access(PUBLIC)
def calendar(request: HttpRequest) -> HttpResponse:
    today, index = clock.today(), _chosen(request)
    first = month_start(today)
    # Indices that share a date share a row.
    codes: dict[tuple[date, str, str], list[str]] = {}
    for entry in calendar_feed.entries(first, first + calendar_feed.YEAR, index):
        shared = codes.setdefault((entry.day, entry.kind, entry.title), [])
        if entry.kind != "meeting":
            shared.append(entry.code)
    rows = ((*key, shared) for key, shared in codes.items())
    wanted = ({"index": index.code} if index else {}) | ({"lang": GREEK} if is_greek() else {})
    query = f"?{urlencode(wanted)}" if wanted else ""
    context = {
        "today": today,
        "choice": IndexChoiceForm(initial={"index": index and index.code}),
        "months": [(m, list(days)) for m, days in groupby(rows, lambda it: month_start(it[0]))],
        "feed": request.build_absolute_uri(reverse("reviews:calendar_feed")) + query,
    }
    return render(request, "reviews/calendar.html", context)


@access(PUBLIC)
def feed(request: HttpRequest) -> HttpResponse:
    host = request.get_host().rsplit(":", 1)[0]
    # A diary keeps the language of the address that it was given.
    with translation.override(asked(request) or ENGLISH):
        content = calendar_feed.feed(clock.today(), host, _chosen(request))
    return HttpResponse(content, content_type=calendar_feed.CONTENT_TYPE)
