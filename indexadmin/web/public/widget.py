"""An index's level and a small chart: the one page that another site may frame."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.clickjacking import xframe_options_exempt

from indexadmin.accounts.audience import PUBLIC
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Index
from indexadmin.live.models import Status
from indexadmin.live.queries import Latest, day_series, latest_value
from indexadmin.publications.cache import stamp
from indexadmin.publications.queries import performance
from indexadmin.trail import clock
from indexadmin.web.access import access, anonymous
from indexadmin.web.public.common import from_memory, index_or_404

# A held level is not drawn at all.
_STYLES = {Status.FIRM: "firm", Status.CLOSED: "firm", Status.PART: "unfirm", Status.IND: "unfirm"}


class Line(NamedTuple):
    style: str
    points: str  # of an SVG polyline, in a box of 100 by 100


@anonymous
@xframe_options_exempt
@access(PUBLIC)
def widget(request: HttpRequest, code: str) -> HttpResponse:
    published, index = stamp(code), index_or_404(code)
    latest = latest_value(index, clock.now())
    state = published, latest and latest[1:]
    response = from_memory(request, state, lambda: _widget(request, index, latest))
    response["Content-Security-Policy"] = settings.FRAMED_CONTENT_SECURITY_POLICY
    response["Cache-Control"] = "no-store"  # or the Back button would show an old level as firm
    return response


def _widget(request: HttpRequest, index: Index, latest: Latest | None) -> HttpResponse:
    context: dict[str, object] = {"index": index, "latest": latest}
    if latest:
        context["zone"] = indices.rules_on(index, latest.day).calculation.time_zone
        today = day_series(index, latest.day) if latest.status != Status.CLOSED else []
        if len(today) > 1:
            context["lines"] = _lines([(it.at.timestamp(), it.level, it.status) for it in today])
        elif len(closes := _own_closes(index, latest)) > 1:
            points = [(day.toordinal(), level, Status.CLOSED) for day, level in closes]
            context |= {"lines": _lines(points), "since": closes[0].day}
    return render(request, "public/widget.html", context)


def _own_closes(index: Index, latest: Latest) -> list[performance.Point]:
    """There is no room to explain inherited or back-tested levels, so they are left out."""
    tested = index.back_tested
    return [
        point
        for point in performance.last_year(index, latest.day).over("3m")
        if point.day >= index.first_day and not (tested and point.day <= tested.last)
    ]


def _lines(points: Sequence[tuple[float, Decimal, Status]]) -> list[Line]:
    levels = [level for _at, level, _status in points]
    low, high, first, last = min(levels), max(levels), points[0][0], points[-1][0]

    def place(at: float, level: Decimal) -> str:
        down = float(high - level) / float(high - low) if high > low else 0.5
        return f"{100 * (at - first) / (last - first):.2f},{100 * down:.2f}"

    lines = []
    for style, run in groupby(points, key=lambda point: _STYLES.get(point[2])):
        places = [place(at, level) for at, level, _status in run]
        if style:  # the first place is doubled, so that a lone value shows as a dot
            lines.append(Line(style, " ".join([places[0], *places])))
    return lines
