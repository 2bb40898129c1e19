"""A back-test on the stored data. Its result is kept on its job, and is never published."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from indexadmin.engine.drafts import Decision, Draft
from indexadmin.indices.backtests import backtest_stored
from indexadmin.indices.models import Index
from indexadmin.indices.operations.requests import BACKTEST
from indexadmin.indices.queries import known_now
from indexadmin.reviews.queries import turnover
from indexadmin.securities.queries import last_price_day
from indexadmin.tables.writing import csv_bytes
from indexadmin.trail.models import Job
from indexadmin.transfer import results


def trials_of(index: Index) -> QuerySet[Job]:
    """The back-tests that have finished, latest first."""
    done = Job.objects.filter(name=BACKTEST, state=Job.State.DONE, arguments__index=index.pk)
    return done.order_by("-pk")


def inputs_of(index: Index) -> list[int]:
    """Changes whenever a back-test could give another result."""
    return [*known_now(index), index.history_version]


def run_trial(index: Index, to: date | None = None) -> dict[str, Any]:
    """A summary to show, and under `files` the three that the `backtest` command writes."""
    inputs = inputs_of(index)
    # Past the last price the levels would run on flat, and look like results.
    run = backtest_stored(index, to and min(to, last_price_day() or to))
    code, market, last = index.code, run.index.market, run.closes[-1].day

    def code_of(security: str) -> str:
        return market[security].code(last)

    levels: list[tuple[date, str, str, str, Decimal, Decimal]] = [
        (close.day, code, *series, close.position.divisor)
        for close in run.closes
        for series in sorted(close.series(index.currency))
    ]
    own: dict[str, list[Decimal]] = {}
    for _day, _code, currency, variant, level, _divisor in levels:
        if currency == index.currency:
            own.setdefault(variant, []).append(level)
    baskets = results.constituent_rows(code, run.baskets(), code_of)
    reviews = (
        row
        for dates, draft in run.reviews
        for row in results.review_rows(code, dates.name, draft.lines, code_of)
    )
    return {
        "inputs": inputs,
        "days": [close.day for close in run.closes],
        "levels": own,
        "opening": sorted(map(code_of, run.closes[0].position.basket.holdings)),
        "reviews": [_summary(draft) for _dates, draft in run.reviews],
        "events": [_summary(draft) for draft in run.drafts if draft.change.is_event],
        "warnings": run.warnings(),
        "files": {
            "levels": csv_bytes(results.LEVELS, levels).decode(),
            "constituents": csv_bytes(results.CONSTITUENTS, baskets).decode(),
            "reviews": csv_bytes(results.REVIEWS, reviews).decode(),
        },
    }


def _summary(draft: Draft) -> dict[str, Any]:
    return {
        "title": draft.title,
        "effective": draft.change.effective,
        "enter": [line.code for line in draft.lines if line.decision == Decision.ADD],
        "leave": [line.code for line in draft.lines if line.decision == Decision.DELETE],
        "turnover": turnover(draft),
    }
