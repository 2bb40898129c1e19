"""The front page, and an index's own."""

from datetime import date
from typing import Any, NamedTuple

from django.core.paginator import Page, Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import PUBLIC
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Index, variant_label
from indexadmin.live.queries import Latest, latest_value, latest_values
from indexadmin.publications import plots
from indexadmin.publications.cache import stamp
from indexadmin.publications.queries import baskets, performance, profile, records
from indexadmin.publications.queries.performance import PERIODS, Series
from indexadmin.trail import clock
from indexadmin.web.access import access
from indexadmin.web.public.chart import Chart
from indexadmin.web.public.common import from_memory, index_or_404

_PER_PAGE = 50
_FEATURED = 3
_LARGEST = 10
_NEWS = 4
_OWN_NEWS = 3
_YEARS = 5


class Board(NamedTuple):
    """An index's row on the front page. Returns and the sparkline run to its last close."""

    record: Index
    latest: Latest | None
    year: Series

    @property
    def sparkline(self) -> list[str]:
        return plots.sparkline(self.year.over("1y"), self.year.first_close)

    @property
    def back_tested_to(self) -> date | None:
        """If the level, a return or the sparkline rests on back-tested days."""
        year = self.year.over("1y")
        span = self.record.back_tested if year else None
        return span.last if span and span.last >= year[0].day else None

    @property
    def returns(self) -> dict[str, Any]:
        return {period: self.year.return_pct(period) for period in ("1m", "ytd", "1y")}


def _state(published: str, *values: Latest | None) -> str:
    """A live value goes stale with no write at all, so it is part of the page's state."""
    shown = [it[1:-1] for value in values if value for it in value.series or [value]]
    return f"{published} {shown}"


@access(PUBLIC)
def home(request: HttpRequest) -> HttpResponse:
    published = stamp()
    page = Paginator(records.public_indices().filter(last_day=None), _PER_PAGE).get_page(
        request.GET.get("page")
    )
    latest = latest_values(clock.now(), page)
    state = _state(published, *latest.values())
    return from_memory(request, state, lambda: _home(request, page, latest))


def _featured(rows: list[Board]) -> list[Board]:
    """The first index of each committee before any second one, since a family moves as one."""
    first = {row.record.committee_id: row.record for row in reversed(rows)}.values()
    return sorted(rows, key=lambda row: row.record not in first)[:_FEATURED]


def _home(request: HttpRequest, page: Page[Index], latest: dict[int, Latest]) -> HttpResponse:
    rows = []
    for index in page:
        value = latest.get(index.pk)
        year = performance.last_year(index, value.day) if value else Series([])
        rows.append(Board(index, value, year))
    context = {
        "title": _("Indices"),
        "page": page,
        "rows": rows,
        "featured": _featured([row for row in rows if row.latest]),
        "news": records.announcements()[:_NEWS],
    }
    return render(request, "public/home.html", context)


@access(PUBLIC)
def index(request: HttpRequest, code: str) -> HttpResponse:
    published, found = stamp(code), index_or_404(code)
    latest = latest_value(found, clock.now(), with_series=True)
    return from_memory(request, _state(published, latest), lambda: _index(request, found, latest))


def _index(request: HttpRequest, index: Index, latest: Latest | None) -> HttpResponse:
    context: dict[str, Any] = {
        "index": index,
        "title": index.local_name,
        "facts": profile.key_facts(index, clock.today()),
    }
    close, basket = indices.close_on(index), baskets.composition(index)
    if latest and close and basket:
        every = performance.every_series(close)
        price = next(iter(every.values()))
        first = max(price.points[0].day.year + 1, close.day.year - _YEARS)
        past = range(close.day.year - 1, first - 1, -1)
        years = [year for year in past if price.year_pct(year) is not None]
        context |= {
            "latest": latest,
            "zone": indices.rules_on(index, latest.day).calculation.time_zone,
            "close": close,
            "restated": records.last_restatement(index),
            "chart": Chart(request, index, latest),
            "price": price,
            "variants": list(map(variant_label, every)),
            "returns": [
                *(
                    (label, [it.return_pct(period) for it in every.values()])
                    for period, label in PERIODS.items()
                    if price.return_pct(period) is not None
                ),
                *((str(year), [it.year_pct(year) for it in every.values()]) for year in years),
            ],
            "basket": basket,
            "largest": basket.members[:_LARGEST],
            "reserves": baskets.reserves(index),
            "coming": records.coming(index),
            "news": records.announcements(index.code)[:_OWN_NEWS],
        }
    return render(request, "public/index.html", context)


@access(PUBLIC)
def quote(request: HttpRequest, code: str) -> HttpResponse:
    """The head of an index's page, which asks for this again and again."""
    found = index_or_404(code)
    if (latest := latest_value(found, clock.now(), with_series=True)) is None:
        raise Http404
    zone = indices.rules_on(found, latest.day).calculation.time_zone
    context = {"index": found, "latest": latest, "zone": zone, "is_refresh": True}
    response = render(request, "public/_quote.html", context)
    response["Cache-Control"] = "no-cache"
    return response
