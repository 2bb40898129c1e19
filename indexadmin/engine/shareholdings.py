"""From who holds a company's shares to its free float: 100%, less what is restricted."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from indexadmin.engine.arithmetic import HUNDRED, ZERO, exact, rounded

# Finer than one share of any company, so rounding never moves a figure across a threshold.
PLACES = 12


class Category(StrEnum):
    GOVERNMENT = "government"
    DIRECTOR = "director"
    EMPLOYEE_PLAN = "employee_plan"
    COMPANY = "company"  # a public one
    STRATEGIC = "strategic"
    TREASURY = "treasury"
    LOCKED_IN = "locked_in"
    INDIVIDUAL = "individual"  # also founders and private companies
    PRIVATE_EQUITY = "private_equity"
    SOVEREIGN_FUND = "sovereign_fund"
    PORTFOLIO = "portfolio"
    NOMINEE = "nominee"


_ACCENTS = re.compile(r"[\u0300-\u036f]")
_PUNCTUATION = re.compile(r"""[.,;:'"()\-\u2010-\u2015\u2018-\u201f«»]""")


@lru_cache(maxsize=50_000)
def name_key(name: str) -> str:
    """Holders and groups are told apart by name, whatever its case, spacing and punctuation.

    Accents do not count either, since Greek drops them in capitals.
    """
    letters = _ACCENTS.sub("", unicodedata.normalize("NFKD", name).casefold())
    return " ".join(_PUNCTUATION.sub(" ", letters).split())


class Shareholding(NamedTuple):
    """What one holder has from the opening of `day`, as a percentage or as a count.

    `group` names parties in concert. `until` is the first day after a lock-in.
    """

    security: str
    day: date
    holder: str
    category: Category
    held_pct: Decimal | None = None
    held_shares: Decimal | None = None
    group: str = ""
    until: date | None = None

    @property
    def is_end(self) -> bool:
        return not (self.held_pct or self.held_shares)

    def is_locked_in(self, day: date) -> bool:
        return day < self.until if self.until else self.category == Category.LOCKED_IN


class Threshold(NamedTuple):
    """A holding is restricted from one size, and then until it falls below another."""

    from_pct: Decimal
    below_pct: Decimal


ANY_SIZE = Threshold(ZERO, ZERO)
_LARGE = Threshold(Decimal(10), Decimal(7))
# None is never restricted.
DEFAULT_THRESHOLDS: Mapping[Category, Threshold | None] = {
    **dict.fromkeys(Category, ANY_SIZE),
    **dict.fromkeys(
        (Category.INDIVIDUAL, Category.PRIVATE_EQUITY, Category.SOVEREIGN_FUND), _LARGE
    ),
    **dict.fromkeys((Category.PORTFOLIO, Category.NOMINEE)),
}


class PolicyRule(NamedTuple):
    """A category's threshold from a day on: on one exchange or, with none, on all."""

    day: date
    category: Category
    threshold: Threshold | None
    exchange: str = ""


class Policy:
    """The default thresholds, with the dated rules that replace them."""

    def __init__(self, rules: Iterable[PolicyRule] = ()) -> None:
        # An exchange's own rule comes last, and so outlasts any rule for all.
        self._rules = sorted(rules, key=lambda rule: (bool(rule.exchange), rule.day))
        self.days = {rule.day for rule in self._rules}

    def thresholds(self, exchange: str, day: date) -> Mapping[Category, Threshold | None]:
        if not self._rules:
            return DEFAULT_THRESHOLDS
        own = (it for it in self._rules if it.day <= day and it.exchange in ("", exchange))
        return {**DEFAULT_THRESHOLDS, **{rule.category: rule.threshold for rule in own}}


class Why(StrEnum):
    LOCKED_IN = "locked_in"
    ANY_SIZE = "any_size"
    REACHED = "reached"  # the threshold
    NOT_RELEASED = "not_released"  # it reached the threshold once, and has not fallen far enough
    BELOW = "below"  # the threshold
    LOCK_ENDED = "lock_ended"
    NEVER = "never"


_RESTRICTED = frozenset({Why.LOCKED_IN, Why.ANY_SIZE, Why.REACHED, Why.NOT_RELEASED})


class Stake(NamedTuple):
    """A holding on one day. `tested_pct` adds to `pct` whatever is held in concert with it."""

    holding: Shareholding
    pct: Decimal
    tested_pct: Decimal
    why: Why
    threshold: Threshold | None
    reached: Decimal | None  # the threshold that its category's test has it over

    @property
    def is_restricted(self) -> bool:
        return self.why in _RESTRICTED

    @property
    def depends_on_the_past(self) -> bool:
        """Whether it is between its two thresholds, where it stays as it was."""
        sizes = self.threshold
        return sizes is not None and sizes.below_pct <= self.tested_pct < sizes.from_pct


class Calculation(NamedTuple):
    """`free_float_pct` is None where it cannot be worked out, and `problem` then says why."""

    stakes: tuple[Stake, ...]
    held_pct: Decimal | None
    free_float_pct: Decimal | None
    problem: str = ""


def _party(holding: Shareholding) -> tuple[bool, str]:
    return bool(holding.group), name_key(holding.group or holding.holder)


def _tidy(pct: Decimal) -> Decimal:
    figure = rounded(pct, PLACES).normalize()
    return rounded(figure, 0) if figure == figure.to_integral_value() else figure


def _test(size: Decimal, threshold: Threshold | None, reached: Decimal | None) -> Why:
    if threshold is None:
        return Why.NEVER
    if size >= threshold.from_pct:
        return Why.REACHED if threshold.from_pct else Why.ANY_SIZE
    was_over = reached is not None and reached >= threshold.from_pct
    return Why.NOT_RELEASED if was_over and size >= threshold.below_pct else Why.BELOW


@exact
def calculate(
    sizes: Sequence[tuple[Shareholding, Decimal]],
    thresholds: Mapping[Category, Threshold | None],
    day: date,
    before: Iterable[Stake] = (),
) -> Calculation:
    """`sizes` has each holding as a percentage. `before` has the last result's stakes."""
    was_over = {name_key(it.holding.holder): it.reached for it in before if it.reached}
    held = [(holding, pct, _party(holding)) for holding, pct in sizes]
    together: dict[tuple[bool, str], Decimal] = defaultdict(Decimal)
    reached: dict[tuple[bool, str], Decimal] = {}
    for holding, pct, party in held:
        together[party] += pct
        if was_over and (own := was_over.get(name_key(holding.holder))):
            reached[party] = max(own, reached.get(party, own))

    stakes = []
    for holding, pct, party in held:
        size, threshold = rounded(together[party], PLACES), thresholds[holding.category]
        why = _test(size, threshold, reached.get(party))
        over = threshold.from_pct if threshold and why in _RESTRICTED else None
        is_locked = holding.is_locked_in(day)
        if is_locked and _test(size, thresholds[Category.LOCKED_IN], None) in _RESTRICTED:
            why = Why.LOCKED_IN
        elif holding.category == Category.LOCKED_IN and not is_locked:
            why, over = Why.LOCK_ENDED, None
        stakes.append(Stake(holding, pct, size, why, threshold, over))

    free = _tidy(HUNDRED - sum(it.pct for it in stakes if it.is_restricted))
    total = _tidy(sum(together.values(), ZERO))
    if free < 0:
        problem = "The restricted holdings come to more than the shares in issue."
        return Calculation(tuple(stakes), total, None, problem)
    return Calculation(tuple(stakes), total, free.copy_abs())
