"""What earlier versions of the engine got wrong, so that it can still calculate as they did.

Each fault keeps its old behaviour in a small branch under `has(Fault.…)`.
"""

from collections.abc import Callable, Iterable
from enum import Enum
from functools import cache

from indexadmin.engine import VERSION
from indexadmin.engine.errors import CannotCalculate


class Fault(Enum):
    """The version that mended it, the clause that it broke, and what was wrong."""

    RETURN_FIGURES = (
        2,
        "CySE 20 of 2024, 6.7.1",
        "A reinstated share came back uncapped, and with that day's free float and share count, "
        "so it gave back more or less than it had lost.",
    )
    RETURN_MISSED = (
        2,
        "CySE 20 of 2024, 6.7",
        "A share that relisted on a review's effective date, or on the day of a vacancy, could "
        "miss its reinstatement.",
    )
    RETURN_IN_SOURCE = (
        2,
        "Med 100, 8.3.5",
        "A share that its source index reinstated was not reinstated.",
    )
    REMOVAL_PRICE = (
        2,
        "CySE 20 of 2024 and of 2001, 6.4.1",
        "A recorded removal price was ignored when the share left by a takeover, a review or a "
        "supplied basket, or to make room for another.",
    )
    TOTAL_RETURN = (
        2,
        "Med 100, 1.5",
        "A dividend on the day of a write-down or a reinstatement was measured against the level "
        "before it, so total return was wrong from that day on.",
    )
    CALL_PAID = (
        2,
        "New EU, 4.5",
        "A call that was paid counted as a rise in the price, and moved the level. A ranking "
        "did not spread unpaid calls over a split.",
    )
    QUARTERLY_SHARES = (
        2,
        "New EU, 8.1 to 8.4",
        "A review took new share counts for those who stayed, whatever the thresholds and the "
        "notice for share changes.",
    )
    EMPTY_INDEX = (
        2,
        "CSE, 4.1 and 4.3.1",
        "An index that lost its last constituent could not be calculated, and stopped the "
        "back-test of every other.",
    )
    MERGED_COMPANY = (
        2,
        "CySE 20 of 2024, 6.2.1",
        "A pending review left out a company that had since absorbed a member of its basket.",
    )
    TRADING_RECORD = (
        2,
        "CySE 20 of 2024, 6.3.1",
        "A review deleted a fast entrant or a merged company for its short trading record.",
    )
    ONE_DAY_SHARE = (
        2,
        "CySE 20 of 2024, 6.7.2",
        "A share that was reinstated for one day counted as a constituent at a review with that "
        "cut-off, and wherever its exit had been drafted ahead.",
    )
    SUSPENDED_RESERVE = (
        2,
        "New EU, 7.1.4; Med 100, 6.5.2",
        "A suspended reserve was struck off its list, instead of being passed over.",
    )
    LATER_COUNT = (
        2,
        "New EU, 7.1.3; CySE 20 of 2024, 6.1.1",
        "A ranking at an earlier close used the share counts of the effective date.",
    )
    EARLY_APPROVAL = (
        2,
        "New EU, 7.1.2 and 7.1.6",
        "A back-test took a review as approved at its cut-off, and so used its reserve list "
        "before any committee could have met.",
    )
    FAST_ENTRY_NOTICE = (
        2,
        "CSE, 2.2 and 4.4.1",
        "A fast entry was drafted only with its capping factors, on the evening before, so it "
        "could never be given notice.",
    )

    def __init__(self, mended_in: int, clause: str, wrong: str) -> None:
        self.mended_in, self.clause, self.wrong = mended_in, clause, wrong

    def __str__(self) -> str:
        """The name by which reports and the manual know it."""
        return self.name.lower().replace("_", "-")


def in_words(faults: Iterable[Fault]) -> str:
    return " ".join(f"Fault {fault}: {fault.wrong}" for fault in faults)


@cache
def faults_of(version: int) -> frozenset[Fault]:
    if not 1 <= version <= VERSION:
        raise CannotCalculate(f"There is no engine version {version}: this is version {VERSION}.")
    return frozenset(fault for fault in Fault if version < fault.mended_in)


def to_blame(faults: frozenset[Fault], result: Callable[[frozenset[Fault]], object]) -> list[Fault]:
    """Which of an engine's faults change a result, found by switching them one at a time."""

    def outcome(these: frozenset[Fault]) -> object:
        try:
            return result(these)
        except CannotCalculate as error:
            return str(error)

    right, wrong = outcome(frozenset()), outcome(faults)
    if right == wrong:
        return []
    each = [fault for fault in Fault if fault in faults]
    alone = [fault for fault in each if outcome(frozenset({fault})) != right]
    return alone or [fault for fault in each if outcome(faults - {fault}) != wrong] or each
