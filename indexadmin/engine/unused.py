"""Recorded judgements that had no effect on an index, which whoever recorded them should know."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import assert_never

from indexadmin.engine.index import Index
from indexadmin.engine.judgements import Judgement, JudgementKind
from indexadmin.engine.levels import Close

_NO_RULE = "its rules do not provide for one"


def unused_judgements(index: Index, closes: Sequence[Close]) -> Iterator[tuple[date, str]]:
    """Those for this index, and those for all indices that concern one of its constituents."""
    for it in index.market.judgements:
        if it.index not in ("", index.code) or it.start > closes[-1].day:
            continue
        during = [close for close in closes if it.holds(index.code, close.day)]
        if not (it.index or any(it.security in c.position.basket.holdings for c in during)):
            before = [close for close in closes if close.day < it.start][-1:]
            if not any(it.security in close.position.basket.holdings for close in before):
                continue
        if why := _why_unused(index, it, closes):
            whose = f" of {index.market[it.security].code(it.start)}" if it.security else ""
            yield it.start, f"The {it.kind.replace('_', ' ')}{whose} is not used: {why}."


def _why_unused(index: Index, it: Judgement, closes: Sequence[Close]) -> str:
    rules = index.rules(it.start)
    screens, suspension = rules.screens, rules.events.suspension
    match it.kind:
        case JudgementKind.RESTRUCTURING_EXEMPTION:
            floor = screens.free_float
            return _NO_RULE if floor and floor.exemption_clause is None else ""
        case JudgementKind.UNRELIABLE_PRICE:
            return "" if screens.reliable_price else _NO_RULE
        case JudgementKind.DEFERRED_NEW_ISSUE:
            return "" if screens.deferral else _NO_RULE
        case JudgementKind.LIQUIDITY_THRESHOLD:
            return "" if screens.liquidity and screens.liquidity.may_be_lowered else _NO_RULE
        case JudgementKind.SUSPENSION_EXTENSION:
            if not (suspension and suspension.extended_to_day):
                return _NO_RULE
            spells = index.market[it.security].suspensions
            is_suspended = any(start <= it.start < end for start, end in spells)
            return "" if is_suspended else "the share was not suspended on its first day"
        case JudgementKind.REMOVAL_PRICE:
            is_used = any(_left_by(index, it, close) for close in closes)
            return "" if is_used else "the share has not left the index under it"
        case _:
            assert_never(it.kind)


def _left_by(index: Index, it: Judgement, close: Close) -> bool:
    if close.opening is None or it.security in close.position.basket.holdings:
        return False
    joined = close.opening.previous.basket.joined.get(it.security)
    return (
        joined is not None
        and index.removal_judgement(it.security, joined, close.day) == it
        and close.opening.leaving_prices.get(it.security) == it.value
    )
