import pytest

from indexadmin.reviews.allowed import Step, allowed_steps, refusal
from indexadmin.reviews.models import Proposal, State


@pytest.mark.parametrize(
    ("kind", "state", "review", "steps"),
    [
        ("removal", "proposed", None, "redraft override exception move withdraw"),
        ("review", "approved", None, "redraft override exception move withdraw announce"),
        ("review", "announced", None, "exception move withdraw implement"),
        ("review", "implemented", None, ""),
        ("review", "withdrawn", None, "redraft override"),
        ("basket", "rejected", None, "redraft"),
        ("rule_change", "proposed", None, "redraft exception move withdraw"),
        ("amendment", "approved", "approved", "redraft override exception withdraw"),
        ("capping", "approved", "announced", "redraft override exception withdraw announce"),
        ("capping", "announced", "announced", "exception withdraw"),
        ("capping", "lapsed", "implemented", ""),
    ],
)
def test_the_steps_that_a_proposal_allows(kind, state, review, steps):
    parent = review and Proposal(kind="review", state=review)
    assert allowed_steps(Proposal(kind=kind, state=state, parent=parent)) == steps.split()


@pytest.mark.parametrize("state", [it for it in State if it != State.APPROVED])
def test_only_what_is_approved_can_be_announced(state):
    why = refusal(Step.ANNOUNCE, Proposal(kind="review", state=state))
    assert why == f"This proposal cannot be announced: it is {state.label.lower()}."
