"""A rulebook in plain words, in the reader's language, for those who will never see its TOML."""

from typing import NamedTuple

from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.rulebook import describe_reviews as reviews
from indexadmin.engine.rulebook import describe_running as running
from indexadmin.engine.rulebook import describe_weights as weights
from indexadmin.engine.words import say


class Statement(NamedTuple):
    """`clause` is blank where the rulebook cites none."""

    heading: str
    sentence: str
    clause: str


def describe(rulebook: Rulebook) -> list[Statement]:
    """Every rule as a sentence. Those under one heading come together."""
    sections = (
        (say("Eligibility"), (reviews.universe, reviews.investability, reviews.measured_screens)),
        (say("Selection"), (reviews.selection, reviews.limits)),
        (say("Weighting"), (weights.free_float, weights.shares, weights.capping)),
        (say("Review dates"), (reviews.review_days,)),
        (say("Leaving between reviews"), (running.leavers,)),
        (say("Joining between reviews"), (running.joiners,)),
        (say("Calculation"), (running.calculation,)),
        (say("Approval and notice"), (running.approval, running.notice)),
    )
    return [
        Statement(heading, sentence, clause)
        for heading, parts in sections
        for part in parts
        for sentence, clause in part(rulebook)
    ]
