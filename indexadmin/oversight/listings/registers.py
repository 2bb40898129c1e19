"""Exceptions and judgements, conflicts of interest, and complaints."""

from collections.abc import Iterator

from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.corrections.models import FloatDecision
from indexadmin.engine.arithmetic import fraction_as_percent
from indexadmin.live.models import SignOff
from indexadmin.oversight.listings.listing import Listing, Period, Row, stamp
from indexadmin.oversight.models import Complaint, Interest
from indexadmin.reviews.models import Choice, Vote, Waiver
from indexadmin.reviews.operations.share_notices import SHORT_NOTICE
from indexadmin.reviews.queries.people import approvers_of
from indexadmin.securities.models import Judgement
from indexadmin.securities.queries import descriptions
from indexadmin.securities.rows import JudgementRow
from indexadmin.trail.models import Event


def _waivers(period: Period) -> Iterator[Row]:
    waivers = Waiver.objects.filter(period.recorded())
    for waiver in waivers.select_related("event__user", "version__proposal__index"):
        proposal = waiver.version.proposal
        is_voted_on = waiver.kind in (Waiver.Kind.OVERRIDE, Waiver.Kind.URGENT, Waiver.Kind.CAPPING)
        yield stamp(waiver.event) | {
            "index": proposal.index.code,
            "kind": waiver.get_kind_display(),
            "subject": f"{proposal.title}. {waiver.detail}".strip(),
            "approved_by": approvers_of(waiver.version) if is_voted_on else "",
        }


def _judgements(period: Period) -> Iterator[Row]:
    """Every revision, so one that was later withdrawn still shows."""
    made = Judgement.objects.filter(period.recorded("batch__event") | period.holds("start"))
    for it in made.select_related("security", "batch__event__user", "batch__confirmed_by"):
        row = JudgementRow.of(it)
        terms = _("Withdrawn") if it.void else descriptions.value_text(row, {})
        subject = _("From %(day)s: %(terms)s") % {"day": it.start, "terms": terms}
        yield stamp(it.batch.entered) | {
            "index": it.index,
            "kind": descriptions.what(row),
            "subject": f"{it.security or ''} {subject}".strip(),
            "approved_by": str(it.batch.confirmed_by or ""),
            "reason": it.reason or it.batch.entered.reason,
        }


def _exceptions(period: Period) -> Iterator[Row]:
    yield from _waivers(period)
    yield from _judgements(period)
    for event in Event.objects.filter(period.holds("business_time__date"), name=SHORT_NOTICE):
        kind = str(Waiver.Kind.SHORT_NOTICE.label)
        yield stamp(event) | {"index": event.index, "kind": kind, **event.details}
    for it in SignOff.objects.filter(period.recorded()).select_related("checked__index", "event"):
        yield stamp(it.event) | {
            "index": it.checked.index.code,
            "kind": _("Close published despite doubts"),
            "subject": " ".join([f"{it.checked.day}.", *(d.text for d in it.checked.doubts)]),
        }
    for mended in FloatDecision.objects.filter(period.recorded(), revised__isnull=False):
        asked = mended.correction
        yield stamp(asked.event) | {
            "index": asked.index.code,
            "kind": _("Free float corrected in a decision"),
            "subject": f"{asked.security}, {asked.effective_date}: "
            f"{fraction_as_percent(asked.before)} → {fraction_as_percent(asked.after)}",
            "approved_by": mended.event.actor_name,
        }


def _conflicts(period: Period) -> Iterator[Row]:
    held = Interest.objects.filter(
        Q(ends_on=None) | Q(ends_on__gte=period.first), starts_on__lte=period.last
    )
    for interest in held.select_related("user"):
        yield {
            "date": interest.starts_on,
            "person": str(interest.user),
            "user": interest.user_id,
            "kind": _("Declared"),
            "interest": interest.nature,
            "handling": interest.handling,
            "until": interest.ends_on,
            "declaration": interest.pk,
        }
    abstentions = Vote.objects.filter(period.recorded(), choice=Choice.ABSTAIN)
    for vote in abstentions.select_related("event__user", "version__proposal__index"):
        yield stamp(vote.event) | {
            "person": vote.event.actor_name,
            "user": vote.user_id,
            "kind": _("Abstention"),
            "interest": vote.comment,
            "handling": _("Did not vote on %s.") % vote.version.proposal,
        }


def _complaints(period: Period) -> Iterator[Row]:
    were_open = Q(closed_on=None) | Q(closed_on__gte=period.first)
    complaints = Complaint.objects.filter(were_open, received_on__lte=period.last)
    for it in complaints.select_related("index", "closed_by"):
        yield {name: getattr(it, name) for name in COMPLAINTS.columns} | {
            "index": it.index.code if it.index else "",
            "closed_by": str(it.closed_by or ""),
            "complaint": it.pk,
            "documents": it.documents,
        }


EXCEPTIONS = Listing(
    "exceptions",
    gettext_lazy("Exceptions and judgements"),
    gettext_lazy("Each departure from the rules, and each use of the discretion that they allow."),
    {
        "date": gettext_lazy("Date"),
        "index": gettext_lazy("Index"),
        "kind": gettext_lazy("Kind"),
        "subject": gettext_lazy("Subject"),
        "reason": gettext_lazy("Reason"),
        "by": gettext_lazy("By"),
        "approved_by": gettext_lazy("Approved by"),
    },
    _exceptions,
)
CONFLICTS = Listing(
    "conflicts",
    gettext_lazy("Conflicts of interest"),
    gettext_lazy("Declared interests, and abstentions from a vote."),
    {
        "date": gettext_lazy("From"),
        "until": gettext_lazy("To"),
        "person": gettext_lazy("Person"),
        "kind": gettext_lazy("Kind"),
        "interest": gettext_lazy("Interest"),
        "handling": gettext_lazy("How it is managed"),
    },
    _conflicts,
)
COMPLAINTS = Listing(
    "complaints",
    gettext_lazy("Complaints"),
    gettext_lazy("Each complaint that was received or still open, with its outcome."),
    {
        "received_on": gettext_lazy("Received"),
        "complainant": gettext_lazy("From"),
        "index": gettext_lazy("Index"),
        "text": gettext_lazy("Complaint"),
        "outcome": gettext_lazy("Outcome"),
        "closed_on": gettext_lazy("Closed"),
        "closed_by": gettext_lazy("Closed by"),
    },
    _complaints,
)
