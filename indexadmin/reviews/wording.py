"""An announcement's first draft: only the outcome, never the ranking or the votes behind it."""

from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from indexadmin import formats
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.judgements import JudgementKind
from indexadmin.engine.rulebook import differences, parse_rulebook
from indexadmin.indices.queries import rules_on
from indexadmin.reviews.kinds import KINDS
from indexadmin.reviews.models import CESSATION, RULE_CHANGE, Proposal, State
from indexadmin.reviews.models.announcements import with_local_names
from indexadmin.reviews.superseding import number_of, superseded_by
from indexadmin.securities.models import Judgement, Security


class Wording(NamedTuple):
    kind: str
    title: str
    body: str
    changes: list[dict[str, Any]]


def draft_announcement(proposal: Proposal) -> Wording:
    """The title and the body are in the active language. The changes are the same in both."""
    if proposal.kind == RULE_CHANGE:
        paragraphs, changes = _rule_change(proposal)
    elif proposal.kind == CESSATION:
        text = _(
            "The %s ceases. Its last close is that of the calculation day before the effective "
            "date. Its history and its files stay at their addresses."
        )
        paragraphs, changes = [text % proposal.index.local_name], []
    else:
        changes = _changes(proposal.version.draft)
        paragraphs = _outcome(proposal, with_local_names(changes))
        for old in superseded_by(proposal) if proposal.state == State.APPROVED else ():
            paragraphs.append(_("This supersedes announcement %s.") % number_of(old))
    title = proposal.heading
    return Wording(KINDS[proposal.kind].announced_as, title, "\n\n".join(paragraphs), changes)


def _rule_change(proposal: Proposal) -> tuple[list[str], list[dict[str, Any]]]:
    text = _("The rules of the %(index)s change as shown here.") % {
        "index": proposal.index.local_name
    }
    paragraphs = [text]
    if proposal.version.is_material:
        paragraphs.append(
            _(
                "The change is material. It takes effect only if the committee confirms it at "
                "its next meeting, and comments are welcome until then."
            )
        )
    in_force = rules_on(proposal.index, proposal.effective_date - DAY)
    rows = differences(in_force, parse_rulebook(proposal.version.rulebook))
    return paragraphs, [
        {"action": "rule", "setting": name, "before": old, "after": new} for name, old, new in rows
    ]


def _changes(draft: Draft) -> list[dict[str, Any]]:
    change, found = draft.change, []
    for line in draft.lines:
        if entry := _entry(change, line):
            found.append(
                {"security": int(line.security), "code": line.code, "name": line.name, **entry}
            )
    order = {"add": 0, "delete": 1, "update": 2}
    found.sort(key=lambda entry: (order[entry["action"]], entry["code"]))
    reserves = Security.objects.in_bulk([int(name) for name in change.reserves or ()])
    for rank, name in enumerate(change.reserves or (), 1):
        it = reserves[int(name)]
        found.append(
            {"action": "reserve", "security": it.pk, "code": it.code, "name": it.name, "rank": rank}
        )
    return found


def _entry(change: Change, line: Line) -> dict[str, Any]:
    name = line.security
    figures: dict[str, Any] = {
        "price": change.prices.get(name),
        "shares": change.shares.get(name),
        "capping_factor": change.capping.get(name),
    }
    if line.decision == Decision.ADD or (
        (change.members is not None or name in change.free_floats)
        and line.free_float != line.free_float_before
    ):
        figures["free_float"] = line.free_float
    figures = {key: value for key, value in figures.items() if value is not None}
    if line.decision in (Decision.ADD, Decision.DELETE):
        return {"action": line.decision.value, **figures}
    return {"action": "update", **figures} if figures and line.decision == Decision.KEEP else {}


def _outcome(proposal: Proposal, changes: list[dict[str, Any]]) -> list[str]:
    def named(action: str) -> str:
        return ", ".join(f"{it['name']} ({it['code']})" for it in changes if it["action"] == action)

    draft, paragraphs = proposal.version.draft, []
    if proposal.kind == ChangeKind.REVIEW and proposal.cut_off:
        text = _("The periodic review has been approved, on data at the close of %s.")
        paragraphs.append(text % formats.day_in_sentence(proposal.cut_off))
        if not (named("add") or named("delete")):
            paragraphs.append(_("The constituents do not change."))
    if proposal.kind == ChangeKind.AMENDMENT:
        paragraphs.append(_("Events since its cut-off amend the review that has been announced."))
    for action, text in (("add", _("Joining: %s.")), ("delete", _("Leaving: %s."))):
        if names := named(action):
            paragraphs.append(text % names)
    if draft.change.capping and draft.change.capping.keys() <= draft.change.reinstated:
        factors = ", ".join(map(formats.exact, draft.change.capping.values()))
        paragraphs.append(
            _("It returns with the capping factor %s. The others keep theirs.") % factors
        )
    elif draft.change.capping and proposal.kind != ChangeKind.BASKET:
        capped = [it for it in changes if it.get("capping_factor", 1) != 1]
        factors = ", ".join(f"{it['code']} {formats.exact(it['capping_factor'])}" for it in capped)
        text = _("Capping factors: %s. Every other factor is 1.")
        paragraphs.append(text % factors if capped else _("No constituent is capped."))
    if proposal.version.override is not None and proposal.version.departs:
        paragraphs.append(_("This is an exception to the ground rules, and sets no precedent."))
    elif draft.clause:
        paragraphs.append(_("Ground rule %s applies.") % draft.clause)
    return paragraphs + _statements(proposal)


def _statements(proposal: Proposal) -> list[str]:
    """A lowered liquidity threshold must be stated in public before its review is implemented."""
    day = proposal.cut_off
    rule = rules_on(proposal.index, day).screens.liquidity if day else None
    if proposal.kind != ChangeKind.REVIEW or day is None or not (rule and rule.may_be_lowered):
        return []
    lowered = Judgement.objects.current().filter(
        kind=JudgementKind.LIQUIDITY_THRESHOLD, index__in=("", proposal.index.code), start__lte=day
    )
    text = _("For this review the liquidity threshold was lowered to %s%% for all securities.")
    return [
        f"{text % formats.exact(it.value or 0)} {it.statement}".strip()
        for it in lowered.exclude(end__lte=day).order_by("-start")[:1]
    ]
