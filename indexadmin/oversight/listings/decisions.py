"""Reviews, votes, and the changes that followed from them."""

from collections.abc import Iterator
from datetime import date
from functools import cache

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.engine import index as engine
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.drafts import Decision
from indexadmin.indices.models import Index
from indexadmin.indices.queries import changes_of, definition
from indexadmin.oversight.listings.listing import Listing, Period, Row, stamp
from indexadmin.reviews.kinds import notice_days
from indexadmin.reviews.models import (
    UNDRAFTED,
    Announcement,
    Proposal,
    Stage,
    State,
    Vote,
    Waiver,
)
from indexadmin.reviews.queries.people import approvers_of
from indexadmin.securities.queries import load_market


def _moved(proposal: Proposal, decision: Decision) -> str:
    return ", ".join(it.code for it in proposal.version.draft.lines if it.decision == decision)


def _reviews(period: Period) -> Iterator[Row]:
    reviews = Proposal.objects.filter(kind=ChangeKind.REVIEW, index__is_discarded=False)
    reviews = reviews.select_related("index")
    for review in reviews.filter(period.holds("cut_off") | period.holds("effective_date")):
        resolution = review.version.resolutions.filter(stage=Stage.APPROVAL).first()
        yield {
            "effective_date": review.effective_date,
            "index": review.index.code,
            "review": review.title,
            "state": review.get_state_display(),
            "joiners": _moved(review, Decision.ADD),
            "leavers": _moved(review, Decision.DELETE),
            "by": review.version.event.actor_name,
            "vote": resolution.summary if resolution else "",
        }


def _votes(period: Period) -> Iterator[Row]:
    """Those cast in the period, and those on whatever took effect in it."""
    votes = Vote.objects.filter(
        period.recorded() | period.holds("version__proposal__effective_date"),
        version__proposal__index__is_discarded=False,
    )
    votes = votes.select_related("event__user", "version__proposal__index")
    for vote in votes.defer("version__result", "version__basis"):
        proposal = vote.version.proposal
        yield stamp(vote.event) | {
            "index": proposal.index.code,
            "proposal": f"{proposal.title} (v{vote.version.number})",
            "capacity": vote.get_capacity_display(),
            "vote": vote.get_choice_display(),
            "comment": vote.comment,
        }


def _changes(period: Period) -> Iterator[Row]:
    market = cache(lambda: load_market(since=date.max))

    @cache
    def bound(index: Index) -> engine.Index:
        return engine.Index(definition(index), market(), changes_of(index, after=date.max))

    implemented = Q(state=State.IMPLEMENTED, index__is_discarded=False) & period.holds(
        "effective_date"
    )
    for proposal in Proposal.objects.filter(implemented).select_related("index"):
        version, index = proposal.version, bound(proposal.index)
        told = Announcement.objects.filter(version=version).first()
        row = {
            "effective_date": proposal.effective_date,
            "index": index.code,
            "change": proposal.title,
            "clause": "" if proposal.kind in UNDRAFTED else version.draft.clause,
            "approved_by": approvers_of(version),
            "notice": _("Not announced"),
        }
        if told:
            day = timezone.localdate(told.published_at)
            needed = notice_days(proposal, index.rules(proposal.cut_off or day))
            given = len(index.calendar.between(day, proposal.effective_date))
            is_waived = version.waivers.filter(kind=Waiver.Kind.SHORT_NOTICE).exists()
            short = _("Short, by exception") if is_waived else _("Short")
            row |= {"announced": day, "days_due": needed, "days_given": given}
            row["notice"] = _("Met") if given >= needed else short
        yield row


REVIEWS = Listing(
    "reviews",
    gettext_lazy("Periodic reviews"),
    gettext_lazy("Each review whose cut-off or effective date falls in the period."),
    {
        "effective_date": gettext_lazy("Effective"),
        "index": gettext_lazy("Index"),
        "review": gettext_lazy("Review"),
        "state": gettext_lazy("State"),
        "joiners": gettext_lazy("Joiners"),
        "leavers": gettext_lazy("Leavers"),
        "by": gettext_lazy("Proposed by"),
        "vote": gettext_lazy("Vote"),
    },
    _reviews,
)
VOTES = Listing(
    "votes",
    gettext_lazy("Votes"),
    gettext_lazy("Cast in the period, or on a proposal with an effective date in it."),
    {
        "date": gettext_lazy("Date"),
        "index": gettext_lazy("Index"),
        "proposal": gettext_lazy("Proposal"),
        "by": gettext_lazy("Voter"),
        "capacity": gettext_lazy("As"),
        "vote": gettext_lazy("Vote"),
        "comment": gettext_lazy("Comment"),
    },
    _votes,
)
CHANGES = Listing(
    "changes",
    gettext_lazy("Changes, clauses and notice"),
    gettext_lazy("Each implemented change. Notice is counted in the index's trading days."),
    {
        "effective_date": gettext_lazy("Effective"),
        "index": gettext_lazy("Index"),
        "change": gettext_lazy("Change"),
        "clause": gettext_lazy("Clause"),
        "approved_by": gettext_lazy("Approved by"),
        "announced": gettext_lazy("Announced"),
        "days_due": gettext_lazy("Days due"),
        "days_given": gettext_lazy("Days given"),
        "notice": gettext_lazy("Notice"),
    },
    _changes,
)
