"""Proposals from their inputs, resolutions from their votes, and changes from what was approved."""

from copy import copy
from dataclasses import asdict
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Min, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from indexadmin.accounts.models import Committee, Seat, User
from indexadmin.corrections.floats import with_free_float
from indexadmin.corrections.recalculation import base_selection
from indexadmin.engine.drafts import Draft
from indexadmin.indices.models import DecidedChange, Index
from indexadmin.oversight.replay.engines import RULINGS
from indexadmin.oversight.replay.results import Results, first_unequal
from indexadmin.reviews.ballots import Ballot
from indexadmin.reviews.models import (
    CESSATION,
    RULE_CHANGE,
    UNDRAFTED,
    Announcement,
    Proposal,
    Resolution,
    Stage,
    State,
    Version,
    Vote,
)
from indexadmin.reviews.staleness import replay
from indexadmin.reviews.wording import draft_announcement

# A later version may word a result better, so only its figures are compared.
_WORDS = {"name", "reason", "free_float_reason"}
_ANNOUNCED_FIGURES = ("price", "shares", "free_float", "capping_factor", "rank")


def check_decisions(results: Results, index: Index) -> None:
    versions = Version.objects.filter(proposal__index=index).select_related("proposal", "event")
    if not results.replays_all:
        versions = versions.filter(
            Q(pk__in=results.new(Version.objects.all()).values("pk"))
            | Q(pk__in=results.new(Vote.objects.all()).values("version"))
            | Q(pk__in=results.new(Resolution.objects.all()).values("version"))
        )
    for version in versions.order_by("pk").iterator(20):
        if version.proposal.kind not in UNDRAFTED:
            with results.replaying(version):
                if difference := _draft_difference(version.draft, replay(version)):
                    results.differs(version, f"{version}: {difference}")
            results.checked[_("Proposal versions")] += 1
        for vote in version.votes.select_related("event", "user"):
            with results.replaying(vote):
                _check_vote(results, version, vote)
            results.checked[_("Votes")] += 1
        for resolution in version.resolutions.all():
            with results.replaying(resolution):
                _check_resolution(results, version, resolution)
            results.checked[_("Resolutions")] += 1
    _check_implemented(results, index)


def _draft_difference(stored: Draft, again: Draft | None) -> str:
    if again is None:
        return _("On replay the rules do not call for it.")
    lines = {line.security: line for line in again.lines}
    for line in stored.lines:
        other = lines.pop(line.security, None)
        if other is None:
            return _("On replay %s has no part in it.") % line.code
        if line != other:
            old, new = (
                {k: v for k, v in asdict(it).items() if k not in _WORDS} for it in (line, other)
            )
            if difference := first_unequal(old, new):
                return f"{line.code}: {difference}"
    if lines:
        return _("%s is missing from it.") % next(iter(lines.values())).code
    return first_unequal(asdict(stored.change), asdict(again.change))


def _check_vote(results: Results, version: Version, vote: Vote) -> None:
    event = vote.event
    told = {
        "user": event.user_id,
        **{name: event.details.get(name) for name in ("choice", "proposal", "version")},
    }
    cast = {
        "user": vote.user_id,
        "choice": vote.choice,
        "proposal": version.proposal_id,
        "version": version.number,
    }
    if difference := first_unequal(cast, told):
        text = _("The vote of %(user)s on %(version)s is not the one on the trail: %(difference)s")
        results.differs(
            vote, text % {"user": vote.user, "version": version, "difference": difference}
        )
    elif vote.user_id == version.event.user_id:
        results.differs(vote, _("%s voted on their own proposal.") % vote.user)


def _as_of(model: Any, moment: datetime, **filters: Any) -> list[Any]:
    """The records of a historied model as they stood at a real time."""
    rows = model.history.filter(history_date__lte=moment, **filters).order_by("history_id")
    return [
        row.instance for row in {row.id: row for row in rows}.values() if row.history_type != "-"
    ]


def _ballot_then(version: Version, resolution: Resolution) -> Ballot:
    """With the committee, quorum, majority and seats of the moment at which the vote ended."""
    moment, day = resolution.event.recorded_at, timezone.localdate(resolution.event.business_time)
    proposal = copy(version.proposal)
    (index,) = _as_of(Index, moment, id=proposal.index_id)
    proposal.version, proposal.index = version, index
    ballot = Ballot(proposal, Stage(resolution.stage), day)
    ballot.seats = []
    if index.committee_id:
        (index.committee,) = _as_of(Committee, moment, id=index.committee_id)
        seats = _as_of(Seat, moment, committee_id=index.committee_id)
        users = _as_of(User, moment, id__in=[seat.user_id for seat in seats])
        active = {user.pk for user in users if user.is_active}
        ballot.seats = [it for it in seats if it.is_held_on(day) and it.user_id in active]
    return ballot


def _check_resolution(results: Results, version: Version, resolution: Resolution) -> None:
    ballot = _ballot_then(version, resolution)
    words = {True: _("carried"), False: _("lost"), None: _("undecided")}
    if (outcome := ballot.outcome(closing=True)) != resolution.carried:
        text = _("%(version)s is recorded as %(stored)s, but on its votes it is %(replayed)s.")
        names = {"stored": words[resolution.carried], "replayed": words[outcome]}
        results.differs(resolution, text % {"version": version, **names})
    for vote in ballot.votes:
        if vote.event_id > resolution.event_id:
            results.differs(vote, _("It was cast after the vote on %s had ended.") % version)


def _check_implemented(results: Results, index: Index) -> None:
    first_published = index.closes.aggregate(event=Min("event"))["event"]
    if first_published is None:
        return
    implemented = {it.key: it for it in index.proposals.filter(state=State.IMPLEMENTED)}
    rule_changes = [it for it in implemented.values() if it.kind == RULE_CHANGE]
    before: dict[str, DecidedChange] = {}
    # `check_adoptions` and `check_engines` answer for the changes of these events.
    elsewhere = set(index.spans.filter(is_adopted=True).values_list("event", flat=True))
    elsewhere.update(index.changes.filter(event__name__in=RULINGS).values_list("event", flat=True))
    for change in index.changes.select_related("float_decision__correction").order_by("pk"):
        if not results.is_new(change):
            implemented.pop(change.key, None)
            before[change.key] = change
            continue
        with results.replaying(change):
            difference = _misfiled(change)
            if hasattr(change, "float_decision"):
                difference = difference or _unmended(change, before.get(change.key))
            elif change.event_id > first_published and change.event_id not in elsewhere:
                difference = difference or _unapproved(change, implemented.pop(change.key, None))
            if difference:
                results.differs(change, f"{index.code} {change.key}: {difference}")
        before[change.key] = change
        results.checked[_("Implemented changes")] += 1
    for rulebook in results.new(index.rulebooks.filter(event__gt=first_published)):
        terms = rulebook.text, rulebook.effective_date
        proposal = next(
            (it for it in rule_changes if (it.version.rulebook, it.effective_date) == terms), None
        )
        if difference := _undecided(proposal, rulebook.effective_date):
            results.differs(rulebook, f"{index.code}: {difference}")
        results.checked[_("Implemented changes")] += 1
    for proposal in implemented.values():
        if proposal.kind == CESSATION:
            if difference := _undecided(proposal, proposal.effective_date) or _not_ceased(proposal):
                results.differs(proposal, f"{proposal}: {difference}")
        elif proposal.kind != RULE_CHANGE:
            results.differs(proposal, _("%s is marked as implemented, and is not.") % proposal)


def _not_ceased(proposal: Proposal) -> str:
    index = proposal.index
    last = index.closes.latest("day").day
    is_right = last == index.last_day and last < proposal.effective_date
    return "" if is_right else _("The index did not cease as was announced.")


def _misfiled(change: DecidedChange) -> str:
    body = change.for_engine
    filed = change.key, change.kind, change.effective_date
    is_right = filed == (body.key, body.kind, body.effective)
    return "" if is_right else _("Its key, kind or date is not that of its content.")


def _unmended(change: DecidedChange, previous: DecidedChange | None) -> str:
    decision = change.float_decision
    asked = decision.correction
    if decision.event.user_id in (None, asked.event.user_id):
        return _("Its correction had no second approval.")
    base = change.index.closes.filter(day=change.index.first_day).earliest("version")
    decided = previous.for_engine if previous else base_selection(base)
    mended = with_free_float(decided, str(asked.security_id), asked.after)
    return first_unequal(vars(change.for_engine), vars(mended))


def _announcement(proposal: Proposal) -> Announcement | None:
    return Announcement.objects.current().filter(version=proposal.version).first()


def _undecided(proposal: Proposal | None, effective: date) -> str:
    if proposal is None:
        return _("No implemented proposal accounts for it.")
    version = proposal.version
    carried = set(version.resolutions.filter(carried=True).values_list("stage", flat=True))
    if Stage.APPROVAL not in carried or (version.is_material and Stage.CONFIRMATION not in carried):
        return _("It was implemented without approval.")
    told = _announcement(proposal)
    if told is None or told.is_withdrawn:
        return _("It was implemented without an announcement.")
    if told.effective_date != effective and not _was_moved(proposal):
        return _("It was announced for %s.") % told.effective_date
    return ""


def _was_moved(proposal: Proposal) -> bool:
    """A closure of the market moves a change to the next calculation day."""
    return bool(proposal.history.filter(history_event__name="proposal.moved").exists())


def _announced_terms(changes: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        f"{it['action']} {it['security']} {name}": Decimal(it[name]) if name in it else name
        for it in changes
        for name in ("", *(figure for figure in _ANNOUNCED_FIGURES if figure in it))
    }


def _unapproved(change: DecidedChange, proposal: Proposal | None) -> str:
    difference = _undecided(proposal, change.effective_date)
    if difference or proposal is None:
        return difference
    if difference := first_unequal(vars(change.for_engine), vars(proposal.change)):
        return _("It is not what was approved: %s") % difference
    told = _announcement(proposal)
    due = draft_announcement(proposal).changes
    if told and _announced_terms(told.changes) != _announced_terms(due):
        return _("It is not what announcement %s says.") % told.number
    return ""
