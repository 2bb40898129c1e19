"""The rules of free floats, share counts and capping, in plain words."""

from collections.abc import Iterator
from typing import assert_never

from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.rulebook.capping import Capping
from indexadmin.engine.rulebook.describe_reviews import Said, a_sector, trading_days
from indexadmin.engine.words import Reason, listed, named, say


def free_float(rules: Rulebook) -> Said:
    rule = rules.free_float
    match rule.method:
        case "rounded_up":
            sentence = say("The free float is rounded up to a whole percentage.")
        case "bands":
            bands = listed((Reason("percent", pct=it) for it in rule.bands), "or")
            sentence = say("The free float is raised to the top of its band: {bands}.", bands=bands)
        case "actual":
            sentence = say("The free float is applied unrounded.")
        case "source":
            sentence = say("The free float is the one in the source index, from the same day.")
        case "none":
            sentence = say("Free float is not applied.")
        case _:
            assert_never(rule.method)
    yield sentence, rule.clause
    points = Reason("points", count=rule.buffer_points)
    if rule.buffer_points and rule.method == "bands":
        sentence = say(
            "A constituent's free float changes only if it is more than {points} outside its band.",
            points=points,
        )
        yield sentence, rule.buffer_clause
    if rule.buffer_points and rule.method == "rounded_up":
        sentence = say(
            "A constituent's free float changes only if it moves by more than {points} after "
            "rounding.",
            points=points,
        )
        yield sentence, rule.buffer_clause
    if (above := rule.full_above_pct) is not None and rule.method == "rounded_up":
        yield say("A free float above {pct}% always becomes 100%.", pct=above), rule.buffer_clause


def shares(rules: Rulebook) -> Said:
    rule = rules.shares
    match rule.method:
        case "on_date":
            sentence = say("A change in the shares in issue counts from its date.")
        case "source":
            sentence = say("The share count is the one in the source index, from the same day.")
        case "supplied":
            sentence = say("Between baskets, only corporate actions change a share count.")
        case "quarterly":
            sentence = say(
                "Share changes that add up to more than {pct}% are made after the third Friday of "
                "{months}. Those of {sooner}% or more are made {days} after their date.",
                pct=rule.above_pct,
                months=listed(named("month", month) for month in rule.months),
                sooner=rule.sooner_from_pct,
                days=trading_days(rule.sooner_after_days),
            )
        case _:
            assert_never(rule.method)
    yield sentence, rule.clause


def capping(rules: Rulebook) -> Said:
    if rule := rules.capping:
        yield from ((sentence, rule.clause) for sentence in _limits(rule))


def _limits(rule: Capping) -> Iterator[str]:
    kind = "issuer" if rule.by_issuer else "constituent"
    unit, units = named("unit", kind), named("units", kind)
    if not rule.is_equal:
        does = say("caps weights at {pct}%", pct=rule.limit_pct)
    elif rule.limit_pct < 100:
        does = say(
            "gives every {unit} the same weight and caps weights at {pct}%",
            unit=unit,
            pct=rule.limit_pct,
        )
    else:
        does = say("gives every {unit} the same weight", unit=unit)
    yield say(
        "Each review {does}, on the closing prices of {days} before it is implemented. Weights "
        "drift between reviews.",
        does=does,
        days=Reason("days", count=rule.prices_days_before),
    )
    if rule.is_equal:
        yield say("When a security joins between reviews, the weights are made equal again.")
    if rule.by_issuer:
        yield say("An issuer's lines are added up, and share one capping factor.")
    if rule.largest_pct:
        yield say("The largest {unit} may weigh up to {pct}%.", unit=unit, pct=rule.largest_pct)
    if top := rule.top:
        yield say(
            "The {top} largest {units} are capped at {pct}% together.",
            top=top.count,
            units=units,
            pct=top.limit_pct,
        )
    if large := rule.concentration:
        yield say(
            "The {units} above {above}% may weigh {pct}% together. The largest keep that room, and "
            "the others are capped at {above}%.",
            units=units,
            above=large.above_pct,
            pct=large.limit_pct,
        )
    if groups := rule.groups:
        capped = say(
            "The weight of {group} is capped at {pct}%.", group=groups.words, pct=groups.limit_pct
        )
        yield f"{capped} {a_sector(groups.icb_digits)}" if groups.by == "sector" else capped
    if trigger := rule.trigger:
        days = trading_days(trigger.days_after)
        if trigger.largest_pct:
            yield say(
                "If any {unit} closes above {pct}%, or the largest above {largest}%, the index is "
                "capped again on those prices, with effect {days} later.",
                unit=unit,
                pct=trigger.above_pct,
                largest=trigger.largest_pct,
                days=days,
            )
        else:
            yield say(
                "If any {unit} closes above {pct}%, the index is capped again on those prices, "
                "with effect {days} later.",
                unit=unit,
                pct=trigger.above_pct,
                days=days,
            )
