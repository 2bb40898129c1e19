"""Telling people that a vote has opened, without telling them what it is about."""

from collections import defaultdict
from functools import partial

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indexadmin.accounts.mail import mail_users
from indexadmin.accounts.models import User
from indexadmin.reviews.queries.proposals import open_ballots
from indexadmin.trail.actors import Actor


def _body(count: int) -> str:
    text = ngettext(
        "%s proposal awaits your vote. Sign in to read it.",
        "%s proposals await your vote. Sign in to read them.",
        count,
    )
    return text % count


@transaction.atomic
def mail_voters(actor: Actor) -> int:
    """One mail a person for all the votes that have opened since the last call."""
    ballots = {
        tag: ballot
        for ballot in open_ballots(actor)
        if (tag := f"{ballot.proposal.pk}:{ballot.proposal.version.number}:{ballot.stage}")
        != ballot.proposal.mailed
    }
    users = list(User.objects.filter(is_active=True)) if ballots else []
    by_count: dict[int, list[User]] = defaultdict(list)
    for user in users:
        by_count[sum(bool(ballot.capacity_of(user)) for ballot in ballots.values())].append(user)
    sent = 0
    for count, voters in by_count.items():
        if count:
            sent += mail_users(
                voters,
                subject=lambda: _("A vote is open"),
                body=partial(_body, count),
                path="/tasks/",
            )
    for tag, ballot in ballots.items():
        ballot.proposal.mailed = tag
        ballot.proposal.save(update_fields=["mailed"])
    return sent
