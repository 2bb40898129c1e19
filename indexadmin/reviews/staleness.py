"""Whether a proposal still follows from the inputs, as they now stand."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from datetime import date

from django.utils.translation import gettext as _

from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.faults import Fault, faults_of, in_words, to_blame
from indexadmin.errors import Refused
from indexadmin.indices import queries as indices
from indexadmin.language import in_english
from indexadmin.reviews.basis import Basis, due
from indexadmin.reviews.drafter import Drafter
from indexadmin.reviews.kinds import KINDS, draft, is_the_rules_own
from indexadmin.reviews.models import UNDRAFTED, Proposal, Version, Waiver

_FIGURES = (
    "price", "shares", "full_value", "free_float_pct", "days_traded", "trading_days",
    "traded_value", "measure",
)  # fmt: skip


@in_english()  # it is stored, and compared with what was waived
def staleness(proposal: Proposal, drafter: Drafter | None = None) -> str:
    """Why an open proposal is stale, or blank. A recorded exception for just this clears it."""
    if not proposal.is_open or proposal.kind in UNDRAFTED:
        return ""
    drafter = drafter or Drafter(proposal.index, since=proposal.cut_off)
    if proposal.effective_date < drafter.first_day:
        return ""
    version = proposal.version
    try:
        basis = drafter.basis_of(proposal)
        if version.override is None and basis == Basis.from_json(version.basis):
            return ""  # nothing has been recorded or decided since, so it would come out the same
        reason = _difference(version, _as_now(drafter, proposal, basis))
        if reason and _stands_by_itself(drafter, proposal, basis):
            return ""
        reason = reason and (_drafted_with_a_fault(drafter, proposal, basis) or reason)
    except Refused as refusal:
        reason = _("It could not be drafted as things now stand. %s") % refusal
    waived = version.waivers.filter(kind=Waiver.Kind.STALE, detail=reason)
    return "" if reason and waived.exists() else reason


def _drafted_with_a_fault(drafter: Drafter, proposal: Proposal, basis: Basis) -> str:
    """Blank, unless the engine that drafted it would still draft it so."""
    version = Basis.from_json(proposal.version.basis).watermarks.engine

    def difference(faults: frozenset[Fault]) -> str:
        then = copy(drafter)
        then.bound = drafter.bound.with_faults(faults)
        return _difference(proposal.version, _as_now(then, proposal, basis))

    if not (faults := faults_of(version)) or difference(faults):
        return ""
    text = _("Engine version %(version)s drafted it, with a fault that is now mended. %(faults)s")
    return text % {"version": version, "faults": in_words(to_blame(faults, difference))}


def _as_now(drafter: Drafter, proposal: Proposal, basis: Basis) -> Draft | None:
    override = proposal.version.override
    overrides_a_cause = override and not (proposal.is_by_hand or KINDS[proposal.kind].is_scheduled)
    if overrides_a_cause and draft(drafter.bound, basis, proposal, None) is None:
        return None
    if override and override.recap:  # its factors rest on the close at which it was drawn up
        then = Basis.from_json(proposal.version.basis)
        basis = replace(basis, close=then.close, forward_correction=then.forward_correction)
    return draft(drafter.bound, basis, proposal, override)


def _stands_by_itself(drafter: Drafter, proposal: Proposal, basis: Basis) -> bool:
    """An announced event keeps its replacement when another cause for its day comes to light."""
    if not (proposal.is_public and is_the_rules_own(proposal) and proposal.change.is_event):
        return False
    others = {result.change.key for result in due(drafter.bound, basis)} - {proposal.key}
    alone = replace(basis, dismissed=(*basis.dismissed, *others))
    return not _difference(proposal.version, _as_now(drafter, proposal, alone))


def unannounced_premise(proposal: Proposal, drafter: Drafter) -> Proposal | None:
    """An earlier change that is not public, and without which a proposal would be different."""
    if proposal.kind in (*UNDRAFTED, ChangeKind.REVIEW):
        return None
    secret = [
        it
        for it in drafter.open_proposals()
        if not it.is_public and it.change.order < proposal.change.order
    ]
    if not secret:
        return None
    basis = drafter.basis_of(proposal)

    def result(without: list[Proposal]) -> Change | None:
        try:
            again = _as_now(drafter, proposal, basis.without(it.key for it in without))
        except Refused:
            return None
        return _substance(again.change) if again else None

    whole = result([])
    return next((it for at, it in enumerate(secret, 1) if result(secret[:at]) != whole), None)


def _substance(change: Change) -> Change:
    return replace(change, effective=date.min, sequence=0)


def _difference(version: Version, again: Draft | None) -> str:
    if again is None:
        return _("The rules no longer call for it.")
    old, new = version.draft.change, again.change
    if old.kind == ChangeKind.REVIEW:
        corrected = _corrected(version.draft.lines, again.lines)
        if not corrected and _substance(old) == _substance(new):
            return ""
        text = _("Its inputs have been corrected since it was drafted: %s.")
        same = (old.members, old.reserves) == (new.members, new.reserves)
        outcome = (
            _("The result would be the same.") if same else _("The result would be different.")
        )
        return f"{text % (', '.join(corrected) or _('the basket'))} {outcome}"
    if _substance(old) == _substance(new):
        return ""
    figures = ", ".join(_corrected(version.draft.lines, again.lines))
    text = _("The rules now give a different result")
    return f"{text}: {figures}." if figures else f"{text}."


def _corrected(old: list[Line], new: list[Line]) -> list[str]:
    """What differs, of the securities that are ranked or that the change touches."""

    def counted(lines: list[Line]) -> dict[str, Line]:
        return {it.security: it for it in lines if it.rank or it.decision != Decision.NONE}

    before, after = counted(old), counted(new)
    found = []
    for name, line in {**before, **after}.items():
        if name not in before or name not in after:
            found.append(_("%s (eligibility)") % line.code)
            continue
        figure = next((f for f in _FIGURES if getattr(before[name], f) != getattr(line, f)), None)
        if figure:
            words = figure.removesuffix("_pct").replace("_", " ")
            found.append(
                f"{line.code} ({words} {getattr(before[name], figure)} → {getattr(line, figure)})"
            )
    return found


def replay(version: Version) -> Draft | None:
    """Draft a version again from the inputs recorded at the time. Not for a change of rules."""
    return replayer(version)(faults_of(Basis.from_json(version.basis).watermarks.engine))


def replayer(version: Version) -> Callable[[frozenset[Fault]], Draft | None]:
    """As `replay`, for an engine with any faults."""
    proposal, basis = copy(version.proposal), Basis.from_json(version.basis)
    proposal.version, index = version, proposal.index
    since = indices.window_start(index, min(proposal.cut_off or date.max, basis.position.day))
    bound = indices.bind(
        index, since=since, watermarks=basis.watermarks, source_changes=basis.source_planned
    )
    return lambda faults: draft(bound.with_faults(faults), basis, proposal, version.override)
