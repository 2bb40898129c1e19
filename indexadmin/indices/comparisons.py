"""Two rulebooks side by side."""

from typing import NamedTuple

from indexadmin.engine.rulebook import Rulebook, differences
from indexadmin.engine.rulebook.describe import Statement, describe


class Passage(NamedTuple):
    """The sentences under one heading that go, and those that come."""

    heading: str
    before: list[Statement]
    after: list[Statement]


class Comparison(NamedTuple):
    """`settings` is complete; `passages` says in words as much of it as has words."""

    settings: list[tuple[str, str, str]]
    passages: list[Passage]


def compare(old: Rulebook, new: Rulebook) -> Comparison:
    before, after = describe(old), describe(new)

    def only(these: list[Statement], those: list[Statement], heading: str) -> list[Statement]:
        shared = {it.sentence for it in those}
        return [it for it in these if it.heading == heading and it.sentence not in shared]

    passages = (
        Passage(heading, only(before, after, heading), only(after, before, heading))
        for heading in dict.fromkeys(it.heading for it in [*after, *before])
    )
    return Comparison(differences(old, new), [it for it in passages if it.before or it.after])
