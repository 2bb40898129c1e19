"""A rulebook in plain words, for readers who will never see its TOML."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple, assert_never

from indexadmin.engine.arithmetic import plain
from indexadmin.engine.calendars import MONTHS
from indexadmin.engine.rulebook import Rulebook, capping
from indexadmin.engine.rulebook.describe_reviews import limits, measured_screens, review_days
from indexadmin.engine.rulebook.running import month_and_day

_Said = Iterator[tuple[str, str]]

_APPROVERS = {
    "committee": "the committee",
    "administrator": "a second administrator",
    "chair": "the chair",
    "deputy": "the deputy chair",
    "auditor": "the auditor",
    "exchange": "the exchange",
    "ftse": "FTSE",
}
_TYPES = {
    "ordinary": "ordinary shares",
    "investment_company": "shares of investment companies",
    "fund": "funds",
    "convertible": "convertibles",
    "preference": "preference shares",
    "loan_stock": "loan stock",
}


class Statement(NamedTuple):
    """`clause` is blank where the rulebook cites none."""

    heading: str
    sentence: str
    clause: str


def describe(rulebook: Rulebook) -> list[Statement]:
    """Every rule as a sentence. Those under one heading come together."""
    sections = (
        ("Eligibility", _universe),
        ("Eligibility", _investability),
        ("Eligibility", measured_screens),
        ("Selection", _selection),
        ("Selection", limits),
        ("Weighting", _weighting),
        ("Review dates", review_days),
        ("Leaving between reviews", _leavers),
        ("Joining between reviews", _joiners),
        ("Calculation", _calculation),
        ("Approval and notice", _governance),
    )
    return [
        Statement(heading, sentence, clause)
        for heading, section in sections
        for sentence, clause in section(rulebook)
    ]


def _listed(items: Iterable[str], word: str = "and") -> str:
    *most, last = (item.replace("_", " ") for item in items)
    return f"{', '.join(most)} {word} {last}" if most else last


def _pct(value: Decimal) -> str:
    return f"{plain(value)}%"


def _count(number: int, unit: str) -> str:
    return f"{number} {unit}{'' if number == 1 else 's'}"


def _close(days_before: int) -> str:
    return f"the close {_count(days_before, 'trading day')} before the change"


def _universe(rules: Rulebook) -> _Said:
    screens = rules.screens
    if exchange := screens.exchange:
        yield f"A security must be listed on {_listed(exchange.allowed, 'or')}.", exchange.clause
    if membership := screens.membership:
        places = [*(f"on the list “{name}”" for name in membership.lists), "in the source index"]
        yield f"A security must be {_listed(places, 'or')}.", membership.clause
    if country := screens.country:
        where = _listed(country.allowed, "or")
        yield f"The company must be incorporated and resident for tax in {where}.", country.clause
    if rule := screens.domestic:
        yield "The company must belong to the country of its exchange.", rule.clause
    if rule := screens.primary_listing:
        yield "The listing must be the company's primary one.", rule.clause
    if types := screens.type:
        yield f"Only {_listed(_TYPES[it] for it in types.allowed)} are eligible.", types.clause
    if segment := screens.segment:
        yield f"A security must be on the {_listed(segment.allowed, 'or')} market.", segment.clause
        if segment.secondary_in:
            where = _listed(segment.secondary_in)
            yield f"In {where}, the secondary section fills any shortfall.", segment.clause
    if method := screens.trading_method:
        yield f"Its trading method must be {_listed(method.allowed, 'or')}.", method.clause
    if icb := screens.icb:
        yield f"Its ICB code must start with {_listed(icb.starts_with, 'or')}.", icb.clause
    if rule := screens.one_line:
        yield "Only a company's largest eligible line is taken.", rule.clause


def _investability(rules: Rulebook) -> _Said:
    screens = rules.screens
    if rule := screens.reliable_price:
        yield "A security whose price is judged unreliable is not eligible.", rule.clause
    if rule := screens.deferral:
        yield "The committee may defer the entry of a new issue.", rule.clause
    if floor := screens.free_float:
        yield f"The free float must be {_pct(floor.minimum_pct)} or more.", floor.clause
        if floor.exemption_clause is not None:
            yield "A restructuring exemption lifts that minimum.", floor.exemption_clause
    if record := screens.trading_record:
        days = _count(record.days, "trading day")
        yield f"An outsider must have been listed for {days} before the cut-off.", record.clause
    if liquidity := screens.liquidity:
        new = "is exempt" if liquidity.exempts_new_issues else "is tested from its listing"
        sentence = (
            f"A security must trade on {_pct(liquidity.minimum_pct)} or more of the trading days "
            f"in the {_count(liquidity.months, 'month')} to the cut-off, leaving out days "
            f"suspended. A new issue {new}."
        )
        yield sentence, liquidity.clause
        if liquidity.may_be_lowered:
            yield "That threshold may be lowered, for all securities at once.", liquidity.clause


def _selection(rules: Rulebook) -> _Said:
    rule = rules.selection
    if rule.size is None:
        supplied = "The constituents and their figures are supplied as whole baskets."
        yield supplied if rules.is_manual else "Every eligible security belongs.", rule.clause
        return
    each = " in each country" if rule.by_country else ""
    count = f"from {rule.minimum_size} to {rule.size}" if rule.minimum_size else rule.size
    yield f"The index holds {count}{each}, ranked by {rule.measure.words}.", rule.clause
    if rule.fully_paid:
        yield "Nil-paid and partly paid shares rank as fully paid.", rule.fully_paid.clause
    if rule.enter_at:
        yield f"An outsider ranked {rule.enter_at} or above enters.", rule.enter_clause
    if rule.exit_at:
        yield f"A constituent ranked {rule.exit_at} or below leaves.", rule.exit_clause
    if rule.enter_at or rule.exit_at:
        sentence = "The lowest constituents then leave, or the highest outsiders enter, to keep"
        yield f"{sentence} {rule.size}.", rule.balance_clause
    if minimum := rule.exchange_minimum:
        yield f"A review gives each exchange {minimum.count} or more places.", minimum.clause
    if reserves := rule.reserves:
        sentence = (
            f"The reserve list is the next {reserves.size}{each}. "
            f"A review's new list applies from its {reserves.applies_from}."
        )
        yield sentence, reserves.clause
        if reserves.refill_when_left is not None:
            sentence = (
                f"When the list is down to {reserves.refill_when_left or 'none'}, it takes the "
                f"next {reserves.refill_with} from the last review's ranking."
            )
            yield sentence, reserves.refill_clause


def _weighting(rules: Rulebook) -> _Said:
    free_float, shares = rules.free_float, rules.shares
    bands = _listed(map(_pct, free_float.bands), "or") if free_float.bands else ""
    match free_float.method:
        case "rounded_up":
            sentence = "The free float is rounded up to a whole percentage."
        case "bands":
            sentence = f"The free float is raised to the top of its band: {bands}."
        case "actual":
            sentence = "The free float is applied unrounded."
        case "source":
            sentence = "The free float is the one in the source index, from the same day."
        case "none":
            sentence = "Free float is not applied."
        case _:
            assert_never(free_float.method)
    yield sentence, free_float.clause
    if free_float.buffer_points and free_float.method in ("rounded_up", "bands"):
        points = f"more than {plain(free_float.buffer_points)} points"
        test = f"is {points} outside its band" if bands else f"moves by {points} after rounding"
        yield f"A constituent's free float changes only if it {test}.", free_float.buffer_clause
    if free_float.full_above_pct is not None and free_float.method == "rounded_up":
        above = _pct(free_float.full_above_pct)
        yield f"A free float above {above} always becomes 100%.", free_float.buffer_clause
    months = _listed(MONTHS[month] for month in shares.months)
    match shares.method:
        case "on_date":
            sentence = "A change in the shares in issue counts from its date."
        case "source":
            sentence = "The share count is the one in the source index, from the same day."
        case "supplied":
            sentence = "Between baskets, only corporate actions change a share count."
        case "quarterly":
            sentence = (
                f"Share changes that add up to more than {_pct(shares.above_pct)} are made after "
                f"the third Friday of {months}. Those of {_pct(shares.sooner_from_pct)} or more "
                f"are made {_count(shares.sooner_after_days, 'trading day')} after their date."
            )
        case _:
            assert_never(shares.method)
    yield sentence, shares.clause
    if cap := rules.capping:
        yield from ((sentence, cap.clause) for sentence in capping.sentences(cap))


def _leavers(rules: Rulebook) -> _Said:
    events = rules.events
    if removal := events.removal:
        fails = f", or fails the {_listed(removal.screens, 'or')} test," if removal.screens else ""
        yield f"A constituent that is delisted{fails} leaves at once.", removal.clause
    if merger := events.merger:
        yield "A constituent that is taken over leaves at its last close.", merger.clause
        sentence = "A buyer from outside the index takes its place, if it is eligible"
        ranks = " and ranks highest" if merger.buyer_must_rank_highest else ""
        yield f"{sentence}{ranks}.", merger.outsider_clause
    if suspension := events.suspension:
        price = "zero" if suspension.is_at_zero else "its last close"
        day = suspension.removed_on_day
        yield f"A suspended constituent leaves at {price} on calendar day {day}.", suspension.clause
        if later := suspension.extended_to_day:
            yield f"That may be put off until day {later}.", suspension.extension_clause
    if watch := events.surveillance:
        sentence = "A constituent under surveillance or special conditions leaves at its last close"
        yield f"{sentence} on calendar day {watch.removed_on_day}.", watch.clause


def _joiners(rules: Rulebook) -> _Said:
    events = rules.events
    room = " The lowest-ranking constituent makes room." if rules.selection.size else ""
    if replacement := events.replacement:
        source = "reserve" if replacement.is_from_reserves else "eligible outsider"
        close = _close(replacement.ranked_days_before)
        best = "highest-ranking" if rules.selection.rank_by else "largest"
        yield f"A vacancy goes to the {best} {source} at {close}.", replacement.clause
        if events.merger and (days := events.merger.ranked_days_before):
            yield f"After a merger, the ranking is at {_close(days)}.", events.merger.clause
    if demerger := events.demerger:
        sentence = f"A line that is spun off joins on its ex-date, and stays if eligible.{room}"
        reserve = " It goes onto the reserve list." if demerger.displaced_joins_reserves else ""
        yield sentence + reserve, demerger.clause
    if issue := events.new_issue:
        size = f" worth {_pct(issue.minimum_pct)} or more of the index" if issue.minimum_pct else ""
        sentence = f"An eligible new issue{size} joins on its trading day {issue.joins_on_day}."
        waits = " In a review's week it joins with the review." * issue.waits_in_review_week
        yield sentence + room + waits + " The index is capped again." * issue.recap, issue.clause
    if relisting := events.relisting:
        sentence = (
            f"A removed constituent whose suspension ends within "
            f"{_count(relisting.within_months, 'month')} returns at the price at which it left, "
            "with the factors that it had. If it is the smallest, it stays for one day."
        )
        yield sentence, relisting.clause
    elif events.removal and "membership" in events.removal.screens:
        sentence = "A removed constituent that the source index reinstates returns with it."
        yield sentence, events.removal.return_clause
    if transfer := events.transfer:
        yield "A security that transfers into the market joins on that date.", transfer.clause


def _calculation(rules: Rulebook) -> _Said:
    rule = rules.calculation
    sentence = (
        f"While it has a feed, the index is calculated at {rule.interval_seconds}-second intervals "
        f"from {rule.opens:%H:%M} "
        f"to {rule.closes:%H:%M}, {rule.time_zone} time."
    )
    yield sentence, rule.clause
    if rule.weekdays_only:
        yield "It is calculated from Monday to Friday, when any of its markets trades.", rule.clause
    if rule.closed_on:
        closed = map(month_and_day, rule.closed_on)
        days = _listed((f"{day} {MONTHS[month]}" for month, day in closed), "or")
        yield f"It is not calculated on {days}.", rule.clause
    if rule.currencies:
        yield f"Its closes are published in {_listed(rule.currencies)}.", rule.clause
    if rule.reinvests_at_close:
        yield "Dividends are reinvested at the close of their ex-date.", rule.clause
    if "net_total_return" in rule.variants:
        sentence = "A net total return series reinvests each dividend less the withholding tax"
        yield f"{sentence} of the company's country on the ex-date.", rule.clause
    if rule.rates_fixed_at:
        yield f"The closing exchange rates are those of {rule.rates_fixed_at:%H:%M}.", rule.clause
    yield f"It is marked PART while less than {_pct(rule.firm_pct)} of its value is firm.", ""


def _governance(rules: Rulebook) -> _Said:
    approval, notice = rules.approval, rules.notice
    for what, approvers, clause in (
        ("A new basket" if rules.is_manual else "A review", approval.review, approval.clause),
        ("Capping", approval.capping if rules.capping else None, ""),
        ("A change between reviews", None if rules.is_manual else approval.event, ""),
        ("The early entry of a new issue", approval.new_issue, ""),
        ("A removal for loss of viability", approval.removal, ""),
        ("Another removal price than these rules give", approval.removal_price, ""),
        ("A share count set by decision", approval.shares, ""),
        ("An exception", approval.exception, approval.exception_clause),
        ("An urgent exception", approval.urgent, approval.exception_clause),
        ("A change to these rules", approval.rule_change, approval.rule_change_clause),
    ):
        if approvers:
            yield f"{what} is approved by {_listed(_APPROVERS[it] for it in approvers)}.", clause
    if approval.confirm_material_changes:
        yield "A material change is confirmed at a second meeting.", approval.rule_change_clause
    for what, days, clause in (
        ("A review", notice.review if rules.schedule else 0, ""),
        ("A review's capping", notice.capping if rules.capping else 0, ""),
        ("A recapping", notice.recapping, notice.clause),
        ("A share change by decision", notice.shares, notice.clause),
        ("A free float change by decision", notice.free_float, notice.clause),
        ("A change of constituents between reviews", notice.event, notice.clause),
        ("A change to these rules", notice.rule_change, ""),
    ):
        if days:
            yield f"{what} is announced {_count(days, 'trading day')} or more ahead.", clause
