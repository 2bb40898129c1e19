"""Two rulebooks side by side."""

from difflib import SequenceMatcher
from itertools import product
from typing import NamedTuple

from indexadmin.engine.rulebook import Rulebook, differences
from indexadmin.engine.rulebook.describe import Statement, describe

Pair = tuple[Statement | None, Statement | None]


class Passage(NamedTuple):
    """Under one heading, each sentence that goes beside the one that takes its place, if any."""

    heading: str
    pairs: list[Pair]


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
        Passage(heading, _paired(only(before, after, heading), only(after, before, heading)))
        for heading in dict.fromkeys(it.heading for it in [*after, *before])
    )
    return Comparison(differences(old, new), [it for it in passages if it.pairs])


def _paired(gone: list[Statement], come: list[Statement]) -> list[Pair]:
    def likeness(pair: tuple[Statement, Statement]) -> float:
        return SequenceMatcher(None, pair[0].sentence.split(), pair[1].sentence.split()).ratio()

    replaced: dict[Statement, Statement] = {}
    for old, new in sorted(product(gone, come), key=likeness, reverse=True):
        if likeness((old, new)) >= 0.45 and new not in replaced and old not in replaced.values():
            replaced[new] = old
    dropped = [it for it in gone if it not in replaced.values()]
    return [*((replaced.get(it), it) for it in come), *((it, None) for it in dropped)]
