"""Publishing the days before launch as a back-test gives them."""

from datetime import date

from django.db.models import Q
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.arithmetic import published
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.errors import Refused
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, Index
from indexadmin.indices.operations import locked, record_changes
from indexadmin.indices.operations.spans import record_span
from indexadmin.indices.queries import spans
from indexadmin.live.operations.publishing import Gate, publish_closes
from indexadmin.live.queries.checks import Findings
from indexadmin.reviews.kinds import is_the_rules_own
from indexadmin.reviews.models import Proposal, State
from indexadmin.reviews.operations.revising import end
from indexadmin.reviews.operations.steps import not_ready_key
from indexadmin.tables.reader import Progress, no_progress
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert
from indexadmin.trail.operations import operation


@indices.sharing_markets()
def adopt(
    actor: Actor,
    *,
    index: Index,
    to: date,
    gate: Gate,
    reason: str = "",
    progress: Progress = no_progress,
) -> list[Close]:
    """Take the rules' own decisions up to a day, and publish those days: all or nothing.

    It never reaches the day of launch, from which people decide.
    """
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        to = min(to, (spans.launched_on(index) or date.min + DAY) - DAY, index.last_day or to)
        if to < index.first_day or to <= spans.settled_to(index):
            return []
        watermarks = indices.watermarks_now(index)
        progress(_("Reading the market"), 0, 1)
        bound = indices.bind(index, watermarks=watermarks)
        to = bound.calendar.on_or_before(to)
        if to <= spans.settled_to(index):
            return []
        progress(_("Running the rules of %s") % index.code, 0, 1)
        run, changes = spans.rules_own_changes(index, bound, to)
        drafts = _drafts_replaced(index, changes, to)
        levels = {close.day: published(close.position.level) for close in run.closes}

        def as_back_tested(findings: Findings) -> bool:
            if findings.level != levels.get(findings.day):
                text = _(
                    "Its level on %s would not be the back-test's, so nothing was adopted. "
                    "Rule on whatever waits under Corrections, and try again."
                )
                raise Refused(text % findings.day)
            if not gate(findings):
                raise Refused(_("%s cannot be published, so nothing was adopted.") % findings.day)
            return True

        details = {"to": to, "changes": len(changes)}
        with operation(
            actor, "history.adopted", reason=reason, index=index.code, details=details
        ) as event:
            record_span(event, index, to, watermarks, is_adopted=True)
            record_changes(event, index, changes)
            for proposal in drafts:
                end(
                    actor,
                    proposal,
                    State.LAPSED,
                    _("The rules' own decisions were adopted for its day."),
                )
            for change in changes:
                if change.kind == ChangeKind.REVIEW:
                    clear_alert(actor, key=not_ready_key(index.pk, change.key))
            # The first close is published by itself, since the others are checked against it.
            return [
                close
                for day in (index.first_day, to)
                for close in publish_closes(
                    actor, index=index, to=day, gate=as_back_tested, progress=progress
                )
            ]


def _drafts_replaced(index: Index, changes: list[Change], to: date) -> list[Proposal]:
    """What the rules had drafted for these days. Adoption overrules nothing that people did."""
    proposals = index.proposals.filter(
        Q(key__in=[change.key for change in changes])
        | Q(state__in=Proposal.OPEN, effective_date__lte=to)
    ).exclude(state=State.LAPSED)
    for it in proposals:
        is_drafted = is_the_rules_own(it) or (
            it.kind == ChangeKind.REVIEW and it.version.override is None
        )
        if it.state != State.PROPOSED or not is_drafted:
            text = _(
                "People have made or ruled on “%(title)s”, which is %(state)s, so the rules' own "
                "decisions cannot be adopted over it. Calculate past %(day)s first."
            )
            state = it.get_state_display().lower()
            raise Refused(text % {"title": it.title, "state": state, "day": it.effective_date})
    return list(proposals)
