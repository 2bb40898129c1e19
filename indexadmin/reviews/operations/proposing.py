"""Drafting proposals, and drafting them again."""

from datetime import date

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.drafts import Draft
from indexadmin.engine.overrides import Override
from indexadmin.engine.rulebook import differences, parse_rulebook
from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.indices.operations import ensure_calendars, locked
from indexadmin.reviews.ballots import approvers
from indexadmin.reviews.drafter import Drafter, draft, draft_again
from indexadmin.reviews.models import BY_HAND, RULE_CHANGE, Proposal, State
from indexadmin.reviews.operations.steps import (
    add_version,
    freeze,
    holding,
    lapse,
    require_state,
    require_still_open,
)
from indexadmin.reviews.queries import review_to_propose
from indexadmin.trail.actors import Actor
from indexadmin.trail.jobs import request_job
from indexadmin.trail.models import Job, SourceFile
from indexadmin.trail.operations import require_reason

_REDRAFTABLE = (State.PROPOSED, State.APPROVED, State.REJECTED, State.WITHDRAWN, State.LAPSED)


def request_review(actor: Actor, *, index: Index, name: str = "") -> Job:
    """Ask a worker for a review's proposal: by default, the latest whose cut-off has closed."""
    require(actor, Role.ADMINISTRATOR)
    name = review_to_propose(Drafter(index), name).name
    title = _("Draft the %(name)s review of %(index)s") % {"name": name, "index": index.code}
    return request_job(
        actor, name="review.propose", title=title, arguments={"index": index.pk, "name": name}
    )


def request_redraft(actor: Actor, *, proposal: Proposal, reason: str) -> Job:
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    require_state(proposal, _("redrafted"), *_REDRAFTABLE)
    arguments = {"proposal": proposal.pk, "number": proposal.version.number, "reason": reason}
    title = _("Redraft a proposal for %s") % proposal.index.code
    return request_job(actor, name="review.redraft", title=title, arguments=arguments)


def propose_review(
    actor: Actor, *, index: Index, name: str = "", drafter: Drafter | None = None
) -> Proposal:
    """Run the rules on the cut-off's data, and freeze the inputs and the result."""
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        if drafter is None:
            drafter = Drafter(index, since=review_to_propose(Drafter(index), name).cut_off)
        dates = review_to_propose(drafter, name)
        key, basis = f"review:{dates.name}", drafter.review_basis(dates.cut_off, dates.effective)
        result = draft(drafter.bound, basis, kind=ChangeKind.REVIEW, key=key, cut_off=dates.cut_off)
        proposal = Proposal(index=index, key=key, kind=ChangeKind.REVIEW, cut_off=dates.cut_off)
        reason = _("The cut-off of %s has closed.") % dates.cut_off
        return freeze(actor, drafter, proposal, _due(result), basis, reason=reason)


def _due(result: Draft | None) -> Draft:
    if result is None:
        raise Refused(_("The rules no longer call for this change. Withdraw it instead."))
    return result


def _priced(drafter: Drafter, result: Draft | None) -> Draft:
    result = _due(result)
    if result.priced_on and result.priced_on > drafter.start.day:
        raise Refused(
            _("This can be drawn up only after the close of %s, which decides it.")
            % result.priced_on
        )
    return result


def redraft(
    actor: Actor, *, proposal: Proposal, reason: str, number: int | None = None
) -> Proposal:
    """A new version on today's inputs, which needs new votes.

    It drops an override of the rules' result, and keeps what was drawn up by hand.
    """
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    with holding(proposal, number) as proposal:
        if proposal.kind == RULE_CHANGE:
            raise Refused(_("To alter a change of rules, propose its new text."))
        version = proposal.version
        departs = proposal.is_by_hand and version.departs
        override = version.override if proposal.is_by_hand else None
        return _new_version(
            actor, proposal, reason, override, departs, departs and version.is_urgent
        )


def override(
    actor: Actor,
    *,
    proposal: Proposal,
    override: Override,
    reason: str,
    urgent: bool = False,
    number: int | None = None,
) -> Proposal:
    """Depart from what the rules drafted, as a version that needs the approval of an exception.

    For a review, `override` alters the rules' result. For anything else it is the whole change.
    """
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    with holding(proposal, number) as proposal:
        if proposal.kind in (RULE_CHANGE, ChangeKind.BASKET):
            raise Refused(_("This proposal is no result of the rules. Propose another instead."))
        return _new_version(actor, proposal, reason, override, True, urgent)


def _new_version(
    actor: Actor,
    proposal: Proposal,
    reason: str,
    override: Override | None,
    departs: bool,
    urgent: bool,
) -> Proposal:
    require_state(proposal, _("redrafted"), *_REDRAFTABLE)
    if proposal.parent and proposal.parent.state not in (State.APPROVED, State.ANNOUNCED):
        raise Refused(_("Its review is not awaiting implementation."))
    drafter = Drafter(proposal.index, since=proposal.cut_off)
    basis = drafter.basis_of(proposal)
    result = _priced(drafter, draft_again(drafter.bound, basis, proposal.version, override))
    for child in proposal.children.filter(state__in=Proposal.OPEN):
        lapse(actor, child, _("Its review has been redrafted."))
    return freeze(
        actor,
        drafter,
        proposal,
        result,
        basis,
        reason=reason,
        override=override,
        departs=departs,
        urgent=urgent,
    )


def propose_change(
    actor: Actor,
    *,
    index: Index,
    effective: date,
    override: Override,
    reason: str,
    urgent: bool = False,
) -> Proposal:
    """A change between reviews that a person draws up: see `Override.kind` for who approves."""
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    with locked(index):
        drafter = Drafter(index)
        require_still_open(drafter, effective)
        keys = {
            *index.proposals.values_list("key", flat=True),
            *index.changes.values_list("key", flat=True),
        }
        key = next(
            k for n in range(1, len(keys) + 2) if (k := f"{BY_HAND}{effective}:{n}") not in keys
        )
        kind, basis = override.kind, drafter.basis(effective)
        if any(
            it.effective_date == effective and it.version.override == override
            for it in drafter.open_proposals()
        ):
            raise Refused(_("This change has been proposed already."))
        result = _priced(
            drafter, draft(drafter.bound, basis, kind=kind, key=key, override=override)
        )
        return freeze(
            actor,
            drafter,
            Proposal(index=index, key=key, kind=kind),
            result,
            basis,
            reason=reason,
            override=override,
            departs=kind == ChangeKind.EXCEPTION,
            urgent=urgent,
        )


def propose_basket(
    actor: Actor,
    *,
    index: Index,
    basket: Change,
    reason: str = "",
    source_file: SourceFile | None = None,
) -> Proposal:
    """A whole basket, for an index that has published values. The same again changes nothing."""
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        proposal = index.proposals.filter(key=basket.key).first()
        if (
            proposal
            and proposal.state in (*Proposal.OPEN, State.IMPLEMENTED)
            and proposal.version.draft.change == basket
        ):
            return proposal
        if proposal:
            require_state(proposal, _("redrafted"), *_REDRAFTABLE)
        drafter = Drafter(index)
        require_still_open(drafter, basket.effective)
        basis = drafter.basis(basket.effective, without=proposal)
        result = draft(drafter.bound, basis, kind=ChangeKind.BASKET, key=basket.key, basket=basket)
        return freeze(
            actor,
            drafter,
            proposal or Proposal(index=index, key=basket.key, kind=ChangeKind.BASKET),
            _due(result),
            basis,
            reason=reason,
            departs=not drafter.bound.rules(basket.effective).is_manual,
            source_file=source_file,
        )


def propose_rule_change(
    actor: Actor,
    *,
    index: Index,
    text: str,
    effective: date,
    reason: str,
    material: bool = True,
    proposal: Proposal | None = None,
) -> Proposal:
    """New rules from a date. With `proposal`, a new version of an earlier one.

    `material` matters where the rules in force need such a change confirmed at a second meeting.
    """
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    new = parse_rulebook(text)
    with locked(index):
        drafter = Drafter(index)
        require_still_open(drafter, effective)
        old = drafter.bound.rules(effective)
        if not differences(old, new):
            raise Refused(_("These rules are the same as those in force."))
        others = index.proposals.filter(kind=RULE_CHANGE)
        if proposal:
            proposal = others.filter(pk=proposal.pk).first()
            if proposal is None:
                raise Refused(_("That proposal is no change of this index's rules."))
            require_state(proposal, _("redrafted"), *_REDRAFTABLE)
        else:
            proposal = Proposal(index=index, key=f"rules:{others.count() + 1}", kind=RULE_CHANGE)
        if others.filter(state__in=Proposal.OPEN).exclude(pk=proposal.pk or 0).exists():
            raise Refused(_("Another change of rules is open. Finish or withdraw it first."))
        ensure_calendars(actor, new)
        proposal.title, proposal.effective_date = _("Change of rules"), effective
        return add_version(
            actor,
            proposal,
            reason=reason,
            rulebook=text,
            is_material=material and old.approval.confirm_material_changes,
            approvers=approvers(old, RULE_CHANGE),
        )
