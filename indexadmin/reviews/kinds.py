"""Each kind of proposal: how it is drafted, who approves it, its notice, and how it applies."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from indexadmin.engine.arithmetic import ZERO
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.drafts import Draft
from indexadmin.engine.index import Index
from indexadmin.engine.keys import Cause
from indexadmin.engine.overrides import Override, draft_basket, draft_override, override_review
from indexadmin.engine.review import draft_review
from indexadmin.engine.review_capping import draft_review_capping
from indexadmin.engine.rulebook import Rulebook
from indexadmin.errors import Refused
from indexadmin.indices.operations import add_rulebook, record_changes
from indexadmin.reviews.basis import Basis, dates_of, due
from indexadmin.reviews.models import CESSATION, RULE_CHANGE, Announcement, Proposal
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Event


def _event(bound: Index, basis: Basis, it: Proposal, override: Override | None) -> Draft | None:
    if override is None:
        return next((found for found in due(bound, basis) if found.change.key == it.key), None)
    return draft_override(
        bound.plus(*basis.planned),
        basis.position,
        basis.asked_for,
        override,
        key=it.key,
        kind=ChangeKind(it.kind),
        new_reserves_apply=basis.new_reserves_apply,
    )


def _review(bound: Index, basis: Basis, it: Proposal, override: Override | None) -> Draft:
    assert it.cut_off
    index, held = bound.plus(*basis.planned), basis.position.basket.holdings
    name = Cause.REVIEW.subject(it.key)
    review = draft_review(index, held, name=name, cut_off=it.cut_off, effective=basis.asked_for)
    return override_review(index, review, override) if override else review


def _capping(bound: Index, basis: Basis, it: Proposal, override: Override | None) -> Draft | None:
    if override or it.cut_off is None:
        return _event(bound, basis, it, override)
    index, dates = bound.plus(*basis.planned), dates_of(bound, it.cut_off)
    found = draft_review_capping(index, basis.position, dates, basis.asked_for)
    earlier = sum(change.kind == ChangeKind.CAPPING for change in basis.planned)
    return found and replace(found, change=replace(found.change, key=it.key, sequence=earlier))


def _basket(bound: Index, basis: Basis, it: Proposal, override: Override | None) -> Draft:
    supplied = replace(it.version.draft.change, effective=basis.asked_for)
    return draft_basket(bound.plus(*basis.planned), basis.position, supplied)


def _change_basket(actor: Actor, event: Event, it: Proposal, parts: list[Proposal]) -> None:
    changes = [each.change for each in (it, *parts)]
    record_changes(event, it.index, changes, source_file=it.version.source_file)


def _change_rules(actor: Actor, event: Event, it: Proposal, parts: list[Proposal]) -> None:
    text, day = it.version.rulebook, it.effective_date
    add_rulebook(actor, index=it.index, text=text, origin=it.key, effective=day, approved=True)


def _cease(actor: Actor, event: Event, it: Proposal, parts: list[Proposal]) -> None:
    it.index.last_day = it.index.closes.latest("day").day
    it.index.save()


class Kind(NamedTuple):
    """The defaults describe an event between reviews, such as a removal."""

    label: StrOrPromise
    draft: Callable[[Index, Basis, Proposal, Override | None], Draft | None] | None = _event
    apply: Callable[[Actor, Event, Proposal, list[Proposal]], None] = _change_basket
    approval: str = "event"  # its setting in a rulebook's [approval] table
    exception_approval: tuple[str, ...] = ("exception",)  # those for a departure from the rules
    notice: str = ""  # its setting in the [notice] table; if blank, that of what it changes
    announced_as: str = Announcement.Kind.CHANGE
    follows_review: bool = False  # it belongs to the pending review, and is implemented with it
    sets_factors: bool = False  # so it rests on every other change up to its day
    is_scheduled: bool = False  # the calendar calls for it, whatever else happens
    is_advised: bool = False  # the committee may give advice where it does not decide
    can_be_overridden: bool = True  # not if people wrote the whole of it
    is_swept: bool = True  # the sweep may redraft it, or let it lapse


# There is no default, so a kind that is left out fails as soon as it is drafted.
KINDS: dict[str, Kind] = {
    ChangeKind.REVIEW: Kind(
        _("Periodic review"),
        draft=_review,
        approval="review",
        exception_approval=("review", "exception"),
        notice="review",
        announced_as=Announcement.Kind.REVIEW,
        is_scheduled=True,
        is_advised=True,
        is_swept=False,
    ),
    ChangeKind.CAPPING: Kind(
        _("Capping"),
        draft=_capping,
        approval="capping",
        notice="capping",
        announced_as=Announcement.Kind.CAPPING,
        follows_review=True,
        sets_factors=True,
        is_scheduled=True,
    ),
    ChangeKind.AMENDMENT: Kind(
        _("Amendment to a review"), announced_as=Announcement.Kind.REVIEW, follows_review=True
    ),
    ChangeKind.BASKET: Kind(
        _("Supplied basket"),
        draft=_basket,
        approval="review",
        notice="event",
        can_be_overridden=False,
        is_swept=False,
    ),
    ChangeKind.REMOVAL: Kind(_("Removal")),
    ChangeKind.MERGER: Kind(_("Merger or takeover")),
    ChangeKind.DEMERGER: Kind(_("Demerger")),
    ChangeKind.SUSPENSION: Kind(_("Suspension")),
    ChangeKind.SURVEILLANCE: Kind(_("Surveillance")),
    ChangeKind.RELISTING: Kind(_("Relisting")),
    ChangeKind.NEW_ISSUE: Kind(_("New issue"), approval="new_issue"),
    ChangeKind.TRANSFER: Kind(_("Transfer")),
    ChangeKind.RESERVES: Kind(_("Reserve list")),
    ChangeKind.WEIGHTS: Kind(_("Free float or shares")),
    ChangeKind.RECAPPING: Kind(
        _("Recapping"),
        approval="capping",
        announced_as=Announcement.Kind.CAPPING,
        sets_factors=True,
    ),
    ChangeKind.EXCEPTION: Kind(_("Exception")),
    RULE_CHANGE: Kind(
        _("Change of rules"),
        draft=None,
        apply=_change_rules,
        approval="rule_change",
        notice="rule_change",
        announced_as=Announcement.Kind.RULES,
        is_advised=True,
        can_be_overridden=False,
        is_swept=False,
    ),
    CESSATION: Kind(
        _("Cessation"),
        draft=None,
        apply=_cease,
        approval="rule_change",
        notice="rule_change",
        announced_as=Announcement.Kind.CESSATION,
        is_advised=True,
        can_be_overridden=False,
        is_swept=False,
    ),
}


def draft(bound: Index, basis: Basis, it: Proposal, override: Override | None) -> Draft | None:
    """Run the engine for a proposal's cause. None where the rules no longer call for it."""
    run = KINDS[it.kind].draft
    return run(bound, basis, it, override) if run else None


def is_the_rules_own(proposal: Proposal) -> bool:
    """An event or a capping just as the rules drafted it, which they may draft again."""
    return KINDS[proposal.kind].is_swept and proposal.version.override is None


def approvers(
    rules: Rulebook,
    kind: str,
    *,
    departs: bool = False,
    urgent: bool = False,
    change: Change | None = None,
) -> list[str]:
    """`departs` is for an exception, or an override of what the rules drafted."""
    policy = rules.approval
    if urgent:
        if not departs:
            raise Refused(_("Only an exception can be urgent."))
        if policy.urgent is None:
            raise Refused(_("These rules empower nobody to approve an urgent exception."))
        return list(policy.urgent)
    settings = KINDS[kind].exception_approval if departs else [KINDS[kind].approval]
    if change and not departs:
        settings = [it for it in _matters(rules, change) if getattr(policy, it)] or settings
    named = (who for setting in settings for who in getattr(policy, setting) or policy.event)
    return list(dict.fromkeys(named))


def _matters(rules: Rulebook, change: Change) -> Iterator[str]:
    """The settings of the [approval] table for what a change leaves to judgement."""
    if Cause.BY_HAND.matches(change.key) and change.remove:
        yield "removal"
    if Cause.BY_HAND.matches(change.key) and change.shares:
        yield "shares"
    suspension = rules.events.suspension if change.kind == ChangeKind.SUSPENSION else None
    usual = ZERO if suspension and suspension.is_at_zero else None
    if any(change.prices.get(name) != usual for name in change.remove):
        yield "removal_price"


def notice_days(proposal: Proposal, rules: Rulebook) -> int:
    """The trading days from its announcement to its effective date that the rules ask for."""
    notice = rules.notice
    if setting := KINDS[proposal.kind].notice:
        return int(getattr(notice, setting))
    change, issue = proposal.change, rules.events.new_issue
    # A fast entry has the recapping's notice, since its factors are known only the evening before.
    if Cause.RECAPPING.matches(change.key):
        return 0
    is_fast_entry = change.kind == ChangeKind.NEW_ISSUE and issue and issue.recap
    return max(
        notice.event,
        notice.recapping if is_fast_entry or change.capping.keys() - change.reinstated else 0,
        notice.shares if change.shares.keys() - change.reinstated else 0,
        notice.free_float if change.free_floats else 0,
    )
