"""The rules of eligibility, of selection and of review dates, in plain words."""

from collections.abc import Iterator
from decimal import Decimal

from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.rulebook.days import DayOfMonth
from indexadmin.engine.rulebook.screens import SizeScreen, TurnoverScreen
from indexadmin.engine.words import Figure, Reason, listed, named, say, say_counted

Said = Iterator[tuple[str, str]]  # each sentence, with its clause


def trading_days(count: int) -> Reason:
    return Reason("trading_days", count=count)


def universe(rules: Rulebook) -> Said:
    screens = rules.screens
    if exchange := screens.exchange:
        where = listed(exchange.allowed, "or")
        yield say("A security must be listed on {exchanges}.", exchanges=where), exchange.clause
    if membership := screens.membership:
        lists = [say("on the list “{name}”", name=name) for name in membership.lists]
        where = listed([*lists, say("in the source index")], "or")
        yield say("A security must be {places}.", places=where), membership.clause
    if country := screens.country:
        where = listed(country.allowed, "or")
        yield (
            say(
                "The company must be incorporated and resident for tax in {countries}.",
                countries=where,
            ),
            country.clause,
        )
    if rule := screens.domestic:
        yield say("The company must belong to the country of its exchange."), rule.clause
    if rule := screens.primary_listing:
        yield say("The listing must be the company's primary one."), rule.clause
    if types := screens.type:
        allowed = listed(named("types", it) for it in types.allowed)
        yield say("Only {types} are eligible.", types=allowed), types.clause
    if segment := screens.segment:
        where = listed((named("segment", it) for it in segment.allowed), "or")
        yield say("A security must be on the {segments} market.", segments=where), segment.clause
        if segment.secondary_in:
            where = listed(segment.secondary_in)
            sentence = say(
                "In {countries}, the secondary section fills any shortfall.", countries=where
            )
            yield sentence, segment.clause
    if method := screens.trading_method:
        allowed = listed((named("trading_method", it) for it in method.allowed), "or")
        yield say("Its trading method must be {methods}.", methods=allowed), method.clause
    if icb := screens.icb:
        allowed = listed(icb.starts_with, "or")
        yield say("Its ICB code must start with {digits}.", digits=allowed), icb.clause
    if rule := screens.one_line:
        yield say("Only a company's largest eligible line is taken."), rule.clause


def investability(rules: Rulebook) -> Said:
    screens = rules.screens
    if rule := screens.reliable_price:
        yield say("A security whose price is judged unreliable is not eligible."), rule.clause
    if rule := screens.deferral:
        yield say("The committee may defer the entry of a new issue."), rule.clause
    if floor := screens.free_float:
        yield say("The free float must be {pct}% or more.", pct=floor.minimum_pct), floor.clause
        if floor.exemption_clause is not None:
            yield say("A restructuring exemption lifts that minimum."), floor.exemption_clause
    if record := screens.trading_record:
        days = trading_days(record.days)
        sentence = say(
            "An outsider must have been listed for {days} before the cut-off.", days=days
        )
        yield sentence, record.clause
    if liquidity := screens.liquidity:
        sentence = say(
            "A security must trade on {pct}% or more of the trading days in the {months} to the "
            "cut-off, leaving out days suspended.",
            pct=liquidity.minimum_pct,
            months=Reason("months", count=liquidity.months),
        )
        exempt, tested = (
            say("A new issue is exempt."),
            say("A new issue is tested from its listing."),
        )
        yield f"{sentence} {exempt if liquidity.exempts_new_issues else tested}", liquidity.clause
        if liquidity.may_be_lowered:
            yield (
                say("That threshold may be lowered, for all securities at once."),
                liquidity.clause,
            )


def _at_least(outsider: Decimal, constituent: Decimal | None, *, is_pct: bool = False) -> str:
    def figure(value: Decimal) -> Figure:
        return Reason("percent", pct=value) if is_pct else value

    if constituent is None:
        return say("at least {minimum}", minimum=figure(outsider))
    usual, easier = figure(outsider), figure(constituent)
    return say("at least {minimum}, or {easier} for a constituent", minimum=usual, easier=easier)


def measured_screens(rules: Rulebook) -> Said:
    screens = rules.screens
    amounts: list[SizeScreen | TurnoverScreen | None] = [screens.size, screens.turnover]
    for rule in filter(None, amounts):
        sentence = say(
            "Its {figure} must be {least}. Amounts are in the index's currency.",
            figure=rule.term.words,
            least=_at_least(rule.minimum, rule.constituent_minimum),
        )
        yield sentence, rule.clause
    if (size := screens.size) and size.or_turnover:
        yield say("It is enough to pass either the test of size or that of turnover."), size.clause
    if velocity := screens.velocity:
        sentence = say(
            "Its traded value in {window}, over its investable value, must be {least}.",
            window=velocity.traded_over.words,
            least=_at_least(velocity.minimum_pct, velocity.constituent_minimum_pct, is_pct=True),
        )
        yield sentence, velocity.clause
    if rank := screens.rank:
        if rank.constituent_top:
            sentence = say(
                "Of those that pass the other tests, it must be in the top {top}, or the top "
                "{easier} if it is a constituent, by {figure}.",
                top=rank.top,
                easier=rank.constituent_top,
                figure=rank.measure.words,
            )
        else:
            sentence = say(
                "Of those that pass the other tests, it must be in the top {top}, by {figure}.",
                top=rank.top,
                figure=rank.measure.words,
            )
        yield sentence, rank.clause
    if any(term.figure == "traded_value" for term in rules.terms):
        yield str(Reason("warning.estimated")), ""


def selection(rules: Rulebook) -> Said:
    rule = rules.selection
    if rule.size is None:
        supplied = say("The constituents and their figures are supplied as whole baskets.")
        yield supplied if rules.is_manual else say("Every eligible security belongs."), rule.clause
        return
    size: Figure = rule.size
    if rule.minimum_size:
        size = say("from {least} to {most}", least=rule.minimum_size, most=rule.size)
    by = rule.measure.words
    if rule.by_country:
        sentence = say(
            "The index holds {size} in each country, ranked by {figure}.", size=size, figure=by
        )
    else:
        sentence = say("The index holds {size}, ranked by {figure}.", size=size, figure=by)
    yield sentence, rule.clause
    if rule.fully_paid:
        yield say("Nil-paid and partly paid shares rank as fully paid."), rule.fully_paid.clause
    if rank := rule.enter_at:
        yield say("An outsider ranked {rank} or above enters.", rank=rank), rule.enter_clause
    if rank := rule.exit_at:
        yield say("A constituent ranked {rank} or below leaves.", rank=rank), rule.exit_clause
    if rule.enter_at or rule.exit_at:
        sentence = say(
            "The lowest constituents then leave, or the highest outsiders enter, to keep {size}.",
            size=rule.size,
        )
        yield sentence, rule.balance_clause
    if minimum := rule.exchange_minimum:
        sentence = say(
            "A review gives each exchange {places} or more places.", places=minimum.count
        )
        yield sentence, minimum.clause
    if reserves := rule.reserves:
        if rule.by_country:
            sentence = say(
                "The reserve list is the next {size} in each country.", size=reserves.size
            )
        else:
            sentence = say("The reserve list is the next {size}.", size=reserves.size)
        if reserves.applies_from == "approval":
            applies = say("A review's new list applies from its approval.")
        else:
            applies = say("A review's new list applies from its announcement.")
        yield f"{sentence} {applies}", reserves.clause
        if (left := reserves.refill_when_left) is not None:
            if left:
                sentence = say(
                    "When the list is down to {left}, it takes the next {more} from the last "
                    "review's ranking.",
                    left=left,
                    more=reserves.refill_with,
                )
            else:
                sentence = say(
                    "When the list is down to none, it takes the next {more} from the last "
                    "review's ranking.",
                    more=reserves.refill_with,
                )
            yield sentence, reserves.refill_clause


def limits(rules: Rulebook) -> Said:
    rule = rules.selection
    if rule.minimum_size:
        sentence = say(
            "If fewer than {least} are eligible, the highest-ranking of those that fail only on "
            "size or trading make up that number, by {figure}.",
            least=rule.minimum_size,
            figure=rule.measure.words,
        )
        yield sentence, rule.clause
    if limit := rule.sector_limit:
        most = say_counted(
            "No sector has more than {count} place.",
            "No sector has more than {count} places.",
            count=limit.count,
        )
        yield f"{most} {a_sector(limit.icb_digits)}", limit.clause


def a_sector(digits: int) -> str:
    return say("A sector is the first {digits} digits of the ICB code.", digits=digits)


def review_days(rules: Rulebook) -> Said:
    if (schedule := rules.schedule) is None:
        return
    for review in schedule.reviews:
        cut_off, day = schedule.days_of(review)
        sentence = say(
            "A review on the data of {cut_off} is implemented after the close of {day}.",
            cut_off=_day(cut_off, review.cut_off_month),
            day=_day(day, review.month),
        )
        if review.weights_only:
            keeps = say("It keeps the constituents, and sets only shares, free floats and caps.")
            sentence = f"{sentence} {keeps}"
        yield sentence, schedule.clause
        month = named("month", review.month)
        if rank := review.enter_at:
            sentence = say(
                "At the {month} review, an outsider ranked {rank} or above enters.",
                month=month,
                rank=rank,
            )
            yield sentence, rules.selection.enter_clause
        if rank := review.exit_at:
            sentence = say(
                "At the {month} review, a constituent ranked {rank} or below leaves.",
                month=month,
                rank=rank,
            )
            yield sentence, rules.selection.exit_clause


def _day(rule: DayOfMonth, month: int) -> str:
    nth = abs(rule.nth)
    place = named("nth", nth) if nth <= 5 else Reason("nth.other", nth=nth)
    if rule.nth < 0:
        place = Reason("nth.last") if nth == 1 else Reason("nth.from_last", nth=place)
    kind = named("day", rule.weekday or "trading")
    day = say("the {nth} {day} of {month}", nth=place, day=kind, month=named("month", month))
    if not (offset := rule.offset_days or rule.offset_trading_days):
        return day
    days = Reason("days" if rule.offset_days else "trading_days", count=abs(offset))
    if offset > 0:
        return say("the day {days} after {day}", days=days, day=day)
    return say("the day {days} before {day}", days=days, day=day)
