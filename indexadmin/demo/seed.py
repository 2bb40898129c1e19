"""Fill an empty store for the demo."""

from datetime import time

from django.db import connection, transaction

from indexadmin.demo import accounts, clock, feed, identity, market
from indexadmin.demo.colleagues import VIA, Colleagues, at
from indexadmin.demo.history import History
from indexadmin.demo.story import TOUR_INDEX, story
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import ChangeKind
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Index
from indexadmin.indices.operations import create_index
from indexadmin.oversight.operations import seal_day
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.reviews.models import Proposal, State
from indexadmin.reviews.operations import run_rules
from indexadmin.trail.actors import Actor

_ANALYSED_AFTER_DAYS = (60, 240)


@transaction.atomic
def seed() -> None:
    """`make demo-snapshot` calls this on an empty store, and the demo loads the result."""
    with indices.sharing_markets(whole_history=True):
        _set_up(Actor(None, VIA, at(story().first_day, time(8))))
        history = History()
        for days in _ANALYSED_AFTER_DAYS:
            history.live(to=story().first_day + days * DAY)
            _analyse()
        history.live(to=history.last_day)
        _analyse()
        _opening_morning()


def _analyse() -> None:
    """Autovacuum cannot see inside a transaction, and the planner would think the tables empty."""
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def _set_up(actor: Actor) -> None:
    identity.name_the_exchange(actor)
    committees = accounts.appoint(actor)
    market.list_companies(actor)
    created: dict[str, Index] = {}
    for plan in story().indices:
        created[plan.code] = create_index(
            actor,
            code=plan.code,
            name=plan.name,
            name_el=plan.name_el,
            currency="EUR",
            base_date=story().first_day,
            base_value=plan.base_value,
            rulebook=shipped_text(plan.rulebook),
            origin=plan.rulebook,
            source=created.get(plan.source),
            committee=committees[plan.committee],
            launched=True,
            reason="An index of the demo.",
        )


def _opening_morning() -> None:
    """The committees are sitting, and each review is one vote short."""
    day = story().opening_day
    seal_day(Actor(None, VIA, at(day, clock.DAWN)))
    feed.play_morning(day)
    staff = Colleagues(at(day, clock.MORNING))
    run_rules(staff.actor())
    agenda = Proposal.objects.filter(kind=ChangeKind.REVIEW, state=State.PROPOSED, meeting__day=day)
    for proposal in agenda:
        if proposal.index.code == TOUR_INDEX:
            staff.vote(proposal, accounts.CHAIR, "The changes follow from the buffers.")
            staff.vote(proposal, accounts.DEPUTY, "I have checked the joiners' free floats.")
        else:
            staff.vote(proposal, accounts.CHAIR)
    clock.set_to(staff.now)
