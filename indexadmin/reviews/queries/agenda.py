"""A meeting's business, and the record of each vote."""

from dataclasses import dataclass
from functools import cached_property

from django.db.models import Q

from indexadmin.accounts.models import User
from indexadmin.reviews.models import Meeting, Proposal, Resolution, Stage, Version, Vote
from indexadmin.reviews.queries.summary import ProposalSummary


@dataclass
class Item:
    """One stage's vote on one version."""

    version: Version
    stage: Stage

    @property
    def proposal(self) -> Proposal:
        return self.version.proposal

    @property
    def is_superseded(self) -> bool:
        return self.version != self.proposal.version

    @cached_property
    def summary(self) -> ProposalSummary:
        return ProposalSummary(self.version)

    @cached_property
    def votes(self) -> list[Vote]:
        return list(self.version.votes.filter(stage=self.stage).select_related("user", "event"))

    @cached_property
    def resolution(self) -> Resolution | None:
        return self.version.resolutions.filter(stage=self.stage).select_related("event").first()


def voting_record(version: Version) -> list[Item]:
    """Each stage at which a version has had a vote, in order."""
    return [item for stage in Stage if (item := Item(version, stage)).votes]


def agenda(meeting: Meeting) -> list[Item]:
    """What is down for a meeting, and whatever was voted on there and has since moved on."""
    cast = {
        (version, Stage(stage)) for version, stage in meeting.votes.values_list("version", "stage")
    }
    for proposal in Proposal.objects.filter(Q(meeting=meeting) | Q(confirming_meeting=meeting)):
        version = proposal.version
        if proposal.confirming_meeting_id == meeting.pk:
            cast.add((version.pk, Stage.CONFIRMATION))
        elif version.is_urgent and version.resolutions.filter(carried=True).exists():
            cast.add((version.pk, Stage.RATIFICATION))
        else:
            cast.add((version.pk, Stage.APPROVAL))
    versions = Version.objects.select_related("proposal__index__committee", "event__user")
    found = versions.in_bulk({pk for pk, _stage in cast})
    return sorted(
        (Item(found[pk], stage) for pk, stage in cast),
        key=lambda it: (it.proposal.index_id, it.version.pk, it.stage),
    )


def voters_at(meeting: Meeting) -> list[User]:
    return list(User.objects.filter(pk__in=meeting.votes.values("user")))
