"""A proposed change of rules, back-tested beside the present rules.

The result is kept on its job, for those who can see the proposal. It is never published.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from indexadmin.engine.arithmetic import ZERO, divide, rounded
from indexadmin.engine.backtest import Run
from indexadmin.engine.calendars import DAY
from indexadmin.engine.drafts import Line
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.rulebook import parse_rulebook
from indexadmin.engine.valuation import value_lines, weights
from indexadmin.engine.words import english
from indexadmin.errors import Refused
from indexadmin.indices.backtests import backtest_stored
from indexadmin.indices.queries import rules_on
from indexadmin.indices.queries.markets import sharing_markets
from indexadmin.reviews.models import Version
from indexadmin.reviews.operations.evidence import RULE_TRIAL
from indexadmin.securities.queries import last_price_day
from indexadmin.tables.writing import csv_bytes
from indexadmin.trail.models import Job
from indexadmin.transfer.trials import code_namer, inputs_of

_PLACES = 8
_HEADERS = {
    "levels": ("date", "currency", "variant", "present", "proposed"),
    "reviews": (
        *("date", "occasion", "only_present", "only_proposed", "weight_that_differs"),
        *("present_turnover", "proposed_turnover"),
    ),
    "constituents": (
        *("date", "occasion", "code", "name", "present_weight", "proposed_weight"),
        *("present_reason", "proposed_reason"),
    ),
}


def rule_trials_of(version: Version) -> QuerySet[Job]:
    """Latest first. A redraft that leaves the text alone keeps its evidence."""
    same = version.proposal.versions.filter(rulebook=version.rulebook)
    keys = list(same.values_list("pk", flat=True))
    return Job.objects.filter(name=RULE_TRIAL, arguments__version__in=keys).order_by("-pk")


class _Side:
    """One of the two back-tests."""

    def __init__(self, run: Run) -> None:
        self.run, self.days = run, [close.day for close in run.closes]
        reviews = (it for it in run.reviews if self.days[0] < it[0].effective <= self.days[-1])
        self.reviews = {dates.effective: draft for dates, draft in reviews}
        self.turnover = dict(self._turnover())
        currency = run.index.definition.currency
        self.levels = {
            (close.day, *series): level
            for close in run.closes
            for *series, level in close.series(currency)
        }

    def _turnover(self) -> Iterator[tuple[date, Decimal]]:
        """The weight that a tracker buys on each day with a change, new factors included."""
        index = self.run.index
        for last, close in pairwise(self.run.closes):
            if (opening := close.opening) and index.changes_between(last.day, close.day):
                held, prices = last.position.basket.holdings, opening.leaving_prices
                before = weights(value_lines(index, held, last.day, prices=prices))
                moves = (it - before.get(name, ZERO) for name, it in weights(opening.lines).items())
                yield close.day, sum((move for move in moves if move > 0), ZERO)

    def weights(self, day: date) -> dict[str, Decimal]:
        close = self.run.closes[max(bisect_right(self.days, day) - 1, 0)]
        return weights(value_lines(self.run.index, close.position.basket.holdings, close.day))

    def lines(self, day: date) -> dict[str, Line]:
        review = self.reviews.get(day)
        return {it.security: it for it in review.lines} if review else {}

    def figures(self) -> dict[str, Any]:
        total, last = sum(self.turnover.values(), ZERO), self.weights(self.days[-1])
        span = (self.days[-1] - self.days[0]).days
        return {
            "turnover": _rounded(total),
            "yearly_turnover": _rounded(divide(total * 365, Decimal(span)))
            if span >= 365
            else None,
            "constituents": len(last),
            "largest_weight": _rounded(max(last.values(), default=ZERO)),
            "warnings": self.run.warnings(),
        }


def _rounded(value: Decimal | None) -> Decimal | None:
    return None if value is None else rounded(value, _PLACES)


def _sides(version: Version, to: date | None) -> Iterator[_Side]:
    proposal = version.proposal
    present = rules_on(proposal.index, proposal.effective_date - DAY)
    for rules, failure in (
        (present, _("The present rules cannot be back-tested. %s")),
        (parse_rulebook(version.rulebook), _("The proposed rules cannot be back-tested. %s")),
    ):
        try:
            yield _Side(backtest_stored(proposal.index, to, rules=rules))
        except CannotCalculate as error:
            raise Refused(failure % error) from error


def run_rule_trial(version: Version, to: date | None = None) -> dict[str, Any]:
    """Each pair in the result is the present rules' figure, and then the proposed rules'."""
    index = version.proposal.index
    inputs = inputs_of(index)
    with sharing_markets(whole_history=True):
        sides = list(_sides(version, to and min(to, last_price_day() or to)))
        days = sorted({day for side in sides for day in side.days})
        occasions, constituents = _occasions(sides, days[0], days[-1])
    keys = sorted({key for side in sides for key in side.levels})
    own = {variant for _day, currency, variant in keys if currency == index.currency}
    tables: dict[str, Sequence[Sequence[object]]] = {
        "levels": [(*key, *(side.levels.get(key) for side in sides)) for key in keys],
        "reviews": [
            (it["day"], it["kind"], *map(" ".join, it["only"]), it["differs"], *it["turnover"])
            for it in occasions
        ],
        "constituents": constituents,
    }
    return {
        "inputs": inputs,
        "days": days,
        "levels": {
            name: [[side.levels.get((day, index.currency, name)) for day in days] for side in sides]
            for name in own
        },
        "sides": [side.figures() for side in sides],
        "occasions": occasions,
        "files": {name: csv_bytes(_HEADERS[name], rows).decode() for name, rows in tables.items()},
    }


def _occasions(
    sides: Sequence[_Side], first: date, last: date
) -> tuple[list[dict[str, Any]], list[Sequence[object]]]:
    """The two baskets at the start, after each review of either, and at the end."""
    market = sides[0].run.index.market
    code_of = code_namer(market, last)
    kinds = {last: "end", first: "start"} | {d: "review" for side in sides for d in side.reviews}
    occasions: list[dict[str, Any]] = []
    rows: list[Sequence[object]] = []
    for day, kind in sorted(kinds.items()):
        present, proposed = held = [side.weights(day) for side in sides]
        more = (it - present.get(name, ZERO) for name, it in proposed.items())
        only = present.keys() - proposed.keys(), proposed.keys() - present.keys()
        occasions.append(
            {
                "day": day,
                "kind": kind,
                "only": [sorted(map(code_of, names)) for names in only],
                "differs": _rounded(sum((it for it in more if it > 0), ZERO)),
                "turnover": [_rounded(it.turnover.get(day)) for it in sides],
            }
        )
        lines = [side.lines(day) for side in sides]
        rows += (
            (
                *(day, kind, code_of(name), market[name].facts(day).name),
                *(_rounded(it.get(name)) for it in held),
                *(english(it[name].reason) if name in it else "" for it in lines),
            )
            for name in sorted(present.keys() | proposed.keys(), key=code_of)
        )
    return occasions, rows
