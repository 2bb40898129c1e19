"""A back-test on the stored data. Its result is kept on its job, and is never published."""

from collections import Counter
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from indexadmin.engine.drafts import Decision, Draft
from indexadmin.engine.market import Market
from indexadmin.engine.words import english
from indexadmin.indices.backtests import backtest_stored
from indexadmin.indices.models import Index
from indexadmin.indices.operations.requests import BACKTEST
from indexadmin.indices.queries import watermarks_now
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
    return [*watermarks_now(index), index.history_version]


def code_namer(market: Market, day: date) -> results.CodeOf:
    """A security's code on a day, with its exchange where two share the code."""
    uses = Counter(security.code(day) for security in market)

    def code_of(security: str) -> str:
        code, mic = market[security].code(day), market[security].exchange
        return f"{code}.{mic}" if mic and uses[code] > 1 else code

    return code_of


def run_trial(index: Index, to: date | None = None) -> dict[str, Any]:
    """A summary to show, and under `files` the three that the `backtest` command writes."""
    inputs = inputs_of(index)
    # Past the last price the levels would run on flat, and look like results.
    run = backtest_stored(index, to and min(to, last_price_day() or to))
    code_of = code_namer(run.index.market, run.closes[-1].day)
    own: dict[str, dict[date, Decimal]] = {}
    for day, _code, currency, variant, level, _divisor in results.level_rows([run]):
        if currency == index.currency:
            own.setdefault(variant, {})[day] = level
    return {
        "inputs": inputs,
        "days": [close.day for close in run.closes],
        "levels": {name: [it.get(close.day) for close in run.closes] for name, it in own.items()},
        "opening": sorted(map(code_of, run.closes[0].position.basket.holdings)),
        "reviews": [_summary(draft) for _dates, draft in run.reviews],
        "events": [_summary(draft) for draft in run.drafts if draft.change.is_event],
        "warnings": run.warnings(),
        "files": {
            name.removesuffix(".csv"): csv_bytes(*table).decode()
            for name, table in results.of_runs([run], code_of).items()
        },
    }


def _summary(draft: Draft) -> dict[str, Any]:
    return {
        "title": english(draft.title),
        "effective": draft.change.effective,
        "enter": [line.code for line in draft.lines if line.decision == Decision.ADD],
        "leave": [line.code for line in draft.lines if line.decision == Decision.DELETE],
        "turnover": turnover(draft),
    }
