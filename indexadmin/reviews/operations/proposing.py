"""Drafting proposals, and drafting them again."""

from datetime import date
from itertools import count
from typing import Any

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.keys import Cause
from indexadmin.engine.overrides import Override, draft_basket
from indexadmin.engine.rulebook import differences, parse_rulebook
from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.indices.operations import ensure_calendars, locked
from indexadmin.reviews.allowed import Step, require_allowed
from indexadmin.reviews.drafter import Drafter
from indexadmin.reviews.kinds import KINDS, approvers
from indexadmin.reviews.models import RULE_CHANGE, Proposal, State
from indexadmin.reviews.operations.revising import end
from indexadmin.reviews.operations.steps import (
    add_version,
    freeze,
    require_still_open,
    taking,
)
from indexadmin.reviews.queries.proposals import is_proposed, review_to_propose
from indexadmin.trail.actors import Actor
from indexadmin.trail.jobs import request_job
from indexadmin.trail.models import Job, SourceFile
from indexadmin.trail.operations import require_reason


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
    require_allowed(Step.REDRAFT, proposal)
    arguments = {"proposal": proposal.pk, "number": proposal.version.number, "reason": reason}
    title = _("Redraft a proposal for %s") % proposal.index.code
    return request_job(actor, name="review.redraft", title=title, arguments=arguments)


def propose_review(actor: Actor, *, index: Index, name: str = "") -> Proposal:
    """Run the rules on the cut-off's data, and freeze the inputs and the result."""
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        dates = review_to_propose(Drafter(index), name)
        drafter, key = Drafter(index, since=dates.cut_off), Cause.REVIEW.key(dates.name)
        proposal = Proposal(index=index, key=key, kind=ChangeKind.REVIEW, cut_off=dates.cut_off)
        basis = drafter.review_basis(dates.cut_off, dates.effective)
        reason = _("The cut-off of %s has closed.") % dates.cut_off
        return freeze(actor, drafter, proposal, basis, reason)


def redraft(
    actor: Actor, *, proposal: Proposal, reason: str, number: int | None = None
) -> Proposal:
    """A new version on today's inputs, which needs new votes.

    It drops an override of the rules' result, and keeps what was drawn up by hand.
    """
    with taking(actor, Step.REDRAFT, proposal, number, reason) as proposal:
        version = proposal.version
        override = version.override if proposal.is_by_hand else None
        departs = version.departs and (proposal.is_by_hand or proposal.kind == ChangeKind.BASKET)
        urgent = departs and version.is_urgent
        return _new_version(actor, proposal, reason, override, departs, urgent)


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
    with taking(actor, Step.OVERRIDE, proposal, number, reason) as proposal:
        return _new_version(actor, proposal, reason, override, True, urgent)


def _new_version(
    actor: Actor, it: Proposal, reason: str, override: Override | None, departs: bool, urgent: bool
) -> Proposal:
    if KINDS[it.kind].draft is None:
        raise Refused(_("To alter a change of rules or a cessation, propose it again."))
    drafter = Drafter(it.index, since=it.cut_off)
    basis = drafter.basis_of(it)
    for child in it.children.filter(state__in=Proposal.OPEN):
        end(actor, child, State.LAPSED, _("Its review has been redrafted."))
    return freeze(actor, drafter, it, basis, reason, override, departs, urgent)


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
        if any(
            it.effective_date == effective and it.version.override == override
            for it in drafter.open_proposals()
        ):
            raise Refused(_("This change has been proposed already."))
        keys = (Cause.BY_HAND.key(effective, number) for number in count(1))
        key = next(it for it in keys if not is_proposed(index, it))
        proposal = Proposal(index=index, key=key, kind=override.kind)
        basis, departs = drafter.basis(effective), override.kind == ChangeKind.EXCEPTION
        return freeze(actor, drafter, proposal, basis, reason, override, departs, urgent)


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
            require_allowed(Step.REDRAFT, proposal)
        drafter = Drafter(index)
        require_still_open(drafter, basket.effective)
        basis = drafter.basis(basket.effective, without=proposal)
        result = draft_basket(drafter.bound.plus(*basis.planned), basis.position, basket)
        proposal = proposal or Proposal(index=index, key=basket.key, kind=ChangeKind.BASKET)
        departs = not drafter.bound.rules(basket.effective).is_manual
        fields: dict[str, Any] = {"result": result, "source_file": source_file}
        return freeze(actor, drafter, proposal, basis, reason, departs=departs, **fields)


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
            require_allowed(Step.REDRAFT, proposal)
        else:
            key = Cause.RULE_CHANGE.key(others.count() + 1)
            proposal = Proposal(index=index, key=key, kind=RULE_CHANGE)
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
