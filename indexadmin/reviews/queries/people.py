"""The people behind a record, in words."""

from django.utils.translation import gettext as _

from indexadmin.reviews.models import Choice, Stage, Version
from indexadmin.securities.models import Batch
from indexadmin.trail.models import Event


def entered_and_confirmed(entered: Event, confirmed: Event) -> str:
    text = _("Entered by %(author)s, confirmed by %(approver)s")
    return text % {"author": entered.actor_name, "approver": confirmed.actor_name}


def people_of(batch: Batch) -> str:
    if batch.submission_id:
        return entered_and_confirmed(batch.entered, batch.event)
    return _("Recorded by %s") % batch.event.actor_name


def approvers_of(version: Version) -> str:
    votes = version.votes.filter(stage=Stage.APPROVAL, choice=Choice.APPROVE)
    return ", ".join(str(vote.user) for vote in votes.select_related("user"))
