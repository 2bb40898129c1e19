"""The rules of measured screens, of selection and of review dates, in plain words."""

from collections.abc import Iterator
from decimal import Decimal

from indexadmin.engine.arithmetic import plain
from indexadmin.engine.calendars import MONTHS
from indexadmin.engine.rulebook import Rulebook

Said = Iterator[tuple[str, str]]


def _minimum(outsider: Decimal, constituent: Decimal | None, unit: str) -> str:
    easier = "" if constituent is None else f", or {plain(constituent)}{unit} for a constituent"
    return f"at least {plain(outsider)}{unit}{easier}"


def measured_screens(rules: Rulebook) -> Said:
    screens, money = rules.screens, "Amounts are in the index's currency."
    if size := screens.size:
        least = _minimum(size.minimum, size.constituent_minimum, "")
        yield f"Its {size.term.words} must be {least}. {money}", size.clause
    if turnover := screens.turnover:
        least = _minimum(turnover.minimum, turnover.constituent_minimum, "")
        yield f"Its {turnover.term.words} must be {least}. {money}", turnover.clause
    if size and size.or_turnover:
        yield "It is enough to pass either the test of size or that of turnover.", size.clause
    if velocity := screens.velocity:
        least = _minimum(velocity.minimum_pct, velocity.constituent_minimum_pct, "%")
        sentence = f"Its traded value in {velocity.traded_over.words}, over its investable value,"
        yield f"{sentence} must be {least}.", velocity.clause
    if rank := screens.rank:
        stays = rank.constituent_top
        easier = f", or the top {stays} if it is a constituent" if stays else ""
        sentence = f"Of those that pass the other tests, it must be in the top {rank.top}{easier}"
        yield f"{sentence}, by {rank.measure.words}.", rank.clause
    if any(term.figure == "traded_value" for term in rules.terms):
        yield "Where a price has no traded value, close × volume is used.", ""


def limits(rules: Rulebook) -> Said:
    rule = rules.selection
    if rule.minimum_size:
        sentence = (
            f"If fewer than {rule.minimum_size} are eligible, the highest-ranking of those that "
            f"fail only on size or trading make up that number, by {rule.measure.words}."
        )
        yield sentence, rule.clause
    if limit := rule.sector_limit:
        sentence = (
            f"No sector has more than {limit.count} places. A sector is the first "
            f"{limit.icb_digits} digits of the ICB code."
        )
        yield sentence, limit.clause


def review_days(rules: Rulebook) -> Said:
    if (schedule := rules.schedule) is None:
        return
    for review in schedule.reviews:
        cut_off, day = schedule.days_of(review)
        sentence = (
            f"A review on the data of {cut_off.words(review.cut_off_month)} is implemented after "
            f"the close of {day.words(review.month)}."
        )
        if review.weights_only:
            sentence += " It keeps the constituents, and sets only shares, free floats and caps."
        yield sentence, schedule.clause
        at = f"At the {MONTHS[review.month]} review"
        if review.enter_at:
            sentence = f"{at}, an outsider ranked {review.enter_at} or above enters."
            yield sentence, rules.selection.enter_clause
        if review.exit_at:
            sentence = f"{at}, a constituent ranked {review.exit_at} or below leaves."
            yield sentence, rules.selection.exit_clause
