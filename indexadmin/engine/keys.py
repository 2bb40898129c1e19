"""Keys, which name the cause of a change so that no cause is drafted twice.

A key is stored and exported as text, such as `review:2024-03`. Only this module knows its form.
"""

from enum import StrEnum


class Cause(StrEnum):
    """Each comment lists the parts that tell one such cause from another."""

    REVIEW = "review"  # the review's name
    CAPPING = "capping"  # the review's name, and a number from its second capping on
    AMENDMENT = "amend"  # the key of the event that a pending review must follow
    LAPSED_JOINER = "lapsed"  # the security, and the review's key
    PRICED_LEAVER = "priced"  # the security that a review deletes, and the review's key
    BASKET = "basket"  # the effective date
    BY_HAND = "decision"  # the effective date, and a number
    RULE_CHANGE = "rules"  # a number
    REMOVAL = "removal"  # the security, the day it joined, and the screen that it fails
    SUSPENSION = "suspension"  # the security, and the first day
    SURVEILLANCE = "surveillance"  # the security, and the first day
    MERGER = "merger"  # the security taken over
    DEMERGER = "demerger"  # the day on which the new lines joined
    RELISTING = "relisting"  # the security, and the day on which its suspension ended
    EXIT = "exit"  # the key of the relisting that brought a security back for one day
    RECOUNT = "recount"  # the key of the relisting that brought back an old share count
    NEW_ISSUE = "new_issue"  # the security
    RECAPPING = "recapping"  # the key of the entry that calls for it
    TRIGGER = "trigger"  # the close at which a weight passed the trigger for a recapping
    TRANSFER = "transfer"  # the security, and the day on which it changed segment
    RESERVES = "reserves"  # the new reserves, and the year

    def key(self, *parts: object) -> str:
        return ":".join(map(str, (self, *parts)))

    def matches(self, key: str) -> bool:
        return key.startswith(self.key(""))

    def subject(self, key: str) -> str:
        """What a key says besides this cause, such as a review's name."""
        return key.removeprefix(self.key(""))
