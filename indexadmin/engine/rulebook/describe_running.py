"""The rules of changes between reviews, of calculation and of approval, in plain words."""

from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.rulebook.describe_reviews import Said, trading_days
from indexadmin.engine.rulebook.running import month_and_day
from indexadmin.engine.words import Reason, listed, named, say


def _together(*sentences: str | bool | None) -> str:
    return " ".join(it for it in sentences if isinstance(it, str))


def leavers(rules: Rulebook) -> Said:
    events = rules.events
    if removal := events.removal:
        sentence = say("A constituent that is delisted leaves at once.")
        if removal.screens:
            tests = listed((named("test", it) for it in removal.screens), "or")
            sentence = say(
                "A constituent that is delisted, or fails the {tests} test, leaves at once.",
                tests=tests,
            )
        yield sentence, removal.clause
    if merger := events.merger:
        yield say("A constituent that is taken over leaves at its last close."), merger.clause
        sentence = say("A buyer from outside the index takes its place, if it is eligible.")
        if merger.buyer_must_rank_highest:
            sentence = say(
                "A buyer from outside the index takes its place, if it is eligible and ranks "
                "highest."
            )
        yield sentence, merger.outsider_clause
    if suspension := events.suspension:
        sentence = say(
            "A suspended constituent leaves at {price} on calendar day {day}.",
            price=Reason("price.zero" if suspension.is_at_zero else "price.last_close"),
            day=suspension.removed_on_day,
        )
        yield sentence, suspension.clause
        if day := suspension.extended_to_day:
            yield say("That may be put off until day {day}.", day=day), suspension.extension_clause
    if watch := events.surveillance:
        sentence = say(
            "A constituent under surveillance or special conditions leaves at its last close on "
            "calendar day {day}.",
            day=watch.removed_on_day,
        )
        yield sentence, watch.clause


def joiners(rules: Rulebook) -> Said:
    events = rules.events
    room = bool(rules.selection.size) and say("The lowest-ranking constituent makes room.")
    if replacement := events.replacement:
        best = "ranked" if rules.selection.rank_by else "largest"
        source = "reserve" if replacement.is_from_reserves else "outsider"
        sentence = say(
            "A vacancy goes to {who} at the close {days} before the change.",
            who=Reason(f"successor.{best}_{source}"),
            days=trading_days(replacement.ranked_days_before),
        )
        yield sentence, replacement.clause
        if events.merger and (days := events.merger.ranked_days_before):
            sentence = say(
                "After a merger, the ranking is at the close {days} before the change.",
                days=trading_days(days),
            )
            yield sentence, events.merger.clause
    if demerger := events.demerger:
        sentence = say("A line that is spun off joins on its ex-date, and stays if eligible.")
        reserve = demerger.displaced_joins_reserves and say("It goes onto the reserve list.")
        yield _together(sentence, room, reserve), demerger.clause
    if issue := events.new_issue:
        day = issue.joins_on_day
        sentence = say("An eligible new issue joins on its trading day {day}.", day=day)
        if issue.minimum_pct:
            sentence = say(
                "An eligible new issue worth {pct}% or more of the index joins on its trading day "
                "{day}.",
                pct=issue.minimum_pct,
                day=day,
            )
        waits = issue.waits_in_review_week and say("In a review's week it joins with the review.")
        recaps = issue.recap and say("The index is capped again.")
        yield _together(sentence, room, waits, recaps), issue.clause
    if relisting := events.relisting:
        sentence = say(
            "A removed constituent whose suspension ends within {months} returns at the price at "
            "which it left, with the factors that it had. If it is the smallest, it stays for one "
            "day.",
            months=Reason("months", count=relisting.within_months),
        )
        yield sentence, relisting.clause
    elif events.removal and "membership" in events.removal.screens:
        sentence = say("A removed constituent that the source index reinstates returns with it.")
        yield sentence, events.removal.return_clause
    if transfer := events.transfer:
        yield say("A security that transfers into the market joins on that date."), transfer.clause


def calculation(rules: Rulebook) -> Said:
    rule = rules.calculation
    sentence = say(
        "While it has a feed, the index is calculated at {seconds}-second intervals from {opens} "
        "to {closes}, {zone} time.",
        seconds=rule.interval_seconds,
        opens=f"{rule.opens:%H:%M}",
        closes=f"{rule.closes:%H:%M}",
        zone=rule.time_zone,
    )
    yield sentence, rule.clause
    if rule.weekdays_only:
        sentence = say("It is calculated from Monday to Friday, when any of its markets trades.")
        yield sentence, rule.clause
    if rule.closed_on:
        closed = map(month_and_day, rule.closed_on)
        days = (say("{day} {month}", day=day, month=named("month", month)) for month, day in closed)
        yield say("It is not calculated on {days}.", days=listed(days, "or")), rule.clause
    if rule.currencies:
        sentence = say(
            "Its closes are published in {currencies}.", currencies=listed(rule.currencies)
        )
        yield sentence, rule.clause
    if rule.reinvests_at_close:
        yield say("Dividends are reinvested at the close of their ex-date."), rule.clause
    if "net_total_return" in rule.variants:
        sentence = say(
            "A net total return series reinvests each dividend less the withholding tax of the "
            "company's country on the ex-date."
        )
        yield sentence, rule.clause
    if rule.rates_fixed_at:
        time = f"{rule.rates_fixed_at:%H:%M}"
        yield say("The closing exchange rates are those of {time}.", time=time), rule.clause
    yield (
        say("It is marked PART while less than {pct}% of its value is firm.", pct=rule.firm_pct),
        "",
    )


def approval(rules: Rulebook) -> Said:
    rule = rules.approval
    for what, approvers, clause in (
        (say("A new basket") if rules.is_manual else say("A review"), rule.review, rule.clause),
        (say("Capping"), rule.capping if rules.capping else None, ""),
        (say("A change between reviews"), None if rules.is_manual else rule.event, ""),
        (say("The early entry of a new issue"), rule.new_issue, ""),
        (say("A removal for loss of viability"), rule.removal, ""),
        (say("Another removal price than these rules give"), rule.removal_price, ""),
        (say("A share count set by decision"), rule.shares, ""),
        (say("An exception"), rule.exception, rule.exception_clause),
        (say("An urgent exception"), rule.urgent, rule.exception_clause),
        (say("A change to these rules"), rule.rule_change, rule.rule_change_clause),
    ):
        if approvers:
            who = listed(named("approver", it) for it in approvers)
            yield say("{what} is approved by {who}.", what=what, who=who), clause
    if rule.confirm_material_changes:
        yield say("A material change is confirmed at a second meeting."), rule.rule_change_clause


def notice(rules: Rulebook) -> Said:
    rule = rules.notice
    for what, days, clause in (
        (say("A review"), rule.review if rules.schedule else 0, ""),
        (say("A review's capping"), rule.capping if rules.capping else 0, ""),
        (say("A recapping"), rule.recapping, rule.clause),
        (say("A share change by decision"), rule.shares, rule.clause),
        (say("A free float change by decision"), rule.free_float, rule.clause),
        (say("A change of constituents between reviews"), rule.event, rule.clause),
        (say("A change to these rules"), rule.rule_change, ""),
    ):
        if days:
            ahead = trading_days(days)
            yield say("{what} is announced {days} or more ahead.", what=what, days=ahead), clause
