"""Whether an announced proposal will be implemented on its day, if nothing else happens."""

from dataclasses import replace
from datetime import date

from django.db.models import Q
from django.utils.translation import gettext as _

from indexadmin.engine.changes import ChangeKind, amended_key
from indexadmin.engine.keys import Cause
from indexadmin.indices.models import Index
from indexadmin.reviews.basis import due
from indexadmin.reviews.drafter import Drafter
from indexadmin.reviews.models import CESSATION, RULE_CHANGE, UNDRAFTED, Proposal, Stage, State
from indexadmin.reviews.staleness import staleness


def why_not_ready(proposal: Proposal, drafter: Drafter | None = None) -> str:
    """Blank if nothing stands in its way. It names no security, so that it can be mailed."""
    state = proposal.get_state_display().lower()
    if proposal.state == State.SUPERSEDED:
        return _("It is %s.") % state
    if proposal.state != State.ANNOUNCED:
        return _("It is %s, and has not been announced.") % state
    drafter = drafter or Drafter(proposal.index, since=proposal.cut_off, implementing=True)
    if proposal.effective_date < drafter.first_day:
        return _("Its effective date, %s, has passed. Move it first.") % proposal.effective_date
    if proposal.kind == CESSATION:
        return still_feeds(proposal.index, proposal.effective_date, (State.ANNOUNCED,))
    if proposal.kind == RULE_CHANGE:
        version = proposal.version
        confirmed = version.resolutions.filter(stage=Stage.CONFIRMATION, carried=True).exists()
        return "" if confirmed or not version.is_material else _("It has not been confirmed.")
    if proposal.parent:
        return why_not_ready(proposal.parent, drafter)
    if proposal.kind == ChangeKind.REVIEW:
        if reason := _missing_part(proposal, drafter):
            return reason
    elif staleness(proposal, drafter):
        return _("It no longer follows from the inputs.")
    if any(why_not_ready(it, drafter) for it in premises(proposal, drafter)):
        return _("It rests on another change of that day, which is not ready.")
    return ""


def _missing_part(review: Proposal, drafter: Drafter) -> str:
    """A review goes ahead as announced, but only with the capping and amendments now due."""
    parts = list(review.children.filter(state__in=Proposal.OPEN))
    is_capped = drafter.bound.rules(review.cut_off or review.effective_date).capping is not None
    cappings = [it for it in parts if it.kind == ChangeKind.CAPPING and it.is_public]
    if is_capped and not cappings:
        return _("Its capping factors have not been announced.")
    amendments = [it for it in parts if it.kind == ChangeKind.AMENDMENT]
    if not all(it.is_public for it in amendments):
        return _("An amendment to it has not been announced.")
    if reason := _missing_amendment(review, drafter):
        return reason
    if any(staleness(it, drafter) for it in amendments):
        return _("An amendment to it no longer follows from the inputs.")
    if cappings and staleness(max(cappings, key=lambda it: it.pk), drafter):
        return _("Its capping factors no longer follow from the inputs.")
    return ""


def _missing_amendment(review: Proposal, drafter: Drafter) -> str:
    """Turning an amendment down does not let in a joiner that has ceased to be eligible."""
    basis = drafter.basis(review.effective_date)
    binding = {key for key in basis.dismissed if Cause.LAPSED_JOINER.matches(key)}
    for result in due(drafter.bound, replace(basis, dismissed=tuple({*basis.dismissed} - binding))):
        if result.change.key in binding:
            return _(
                "It has a joiner that can no longer join. Redraft or override the amendment "
                "that was turned down."
            )
        if result.change.kind == ChangeKind.AMENDMENT:
            return _("A later event calls for an amendment to it.")
    return ""


def still_feeds(index: Index, day: date, states: tuple[State, ...]) -> str:
    """Why it cannot cease on a day: another index would need it then. Blank if none would."""
    ceasing = Proposal.objects.filter(kind=CESSATION, state__in=states, effective_date__lte=day)
    fed = Index.objects.running().filter(source=index).exclude(pk__in=ceasing.values("index"))
    text = _("It feeds %s, which must cease or be discarded by then.")
    return text % ", ".join(it.code for it in fed) if fed else ""


def is_owed(part: Proposal) -> bool:
    """Whether its review waits for a capping or an amendment, although that was turned down."""
    if part.parent is None or part.state not in (State.REJECTED, State.WITHDRAWN):
        return False
    if part.kind != ChangeKind.CAPPING:
        return Cause.LAPSED_JOINER.matches(part.key)
    others = part.parent.children.filter(kind=ChangeKind.CAPPING)
    return not others.filter(Q(state__in=Proposal.OPEN) | Q(pk__gt=part.pk)).exists()


def premises(proposal: Proposal, drafter: Drafter) -> list[Proposal]:
    """The changes of its day that it was drafted on top of, and must not go in without."""
    if proposal.kind in UNDRAFTED:
        return []
    change = proposal.change
    parts = {it.key for it in proposal.children.filter(state=State.ANNOUNCED)}
    moved = {*change.add, *change.remove, *change.capping}
    return [
        it
        for it in drafter.open_proposals()
        if it.effective_date == change.effective
        and it.change.order < change.order
        and (moved & {*it.change.add, *it.change.remove} or amended_key(it.change) in parts)
    ]
