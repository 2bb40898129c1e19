"""A meeting's papers: the pack that is read before it, and the minutes. Both are confidential."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from indexadmin import formats
from indexadmin.accounts.queries import seats
from indexadmin.engine.drafts import Line
from indexadmin.formats import long_day
from indexadmin.publications import pdf
from indexadmin.reviews.models import Meeting, Stage
from indexadmin.reviews.queries.agenda import Item, agenda, voters_at
from indexadmin.reviews.queries.float_checks import float_checks
from indexadmin.reviews.queries.summary import Outcome, verdict


def _table(
    title: str, head: list[str], rows: list[list[str]], wide: list[int], numeric: range = range(0)
) -> dict[str, Any]:
    return {"title": title, "head": head, "rows": rows, "wide": wide, "numeric": list(numeric)}


def _share(value: Decimal | None) -> str:
    return formats.percent(None if value is None else value * 100)


def _named(line: Line) -> str:
    return f"{line.name} ({line.code})"


def _title(item: Item) -> str:
    return item.proposal.heading


def _decisions(item: Item) -> list[dict[str, Any]]:
    """What is being decided: the tables that the pack and the minutes share."""
    if comparison := item.summary.comparison:
        words = [
            [it.heading, *(side.sentence if side else formats.NOTHING for side in pair)]
            for it in comparison.passages
            for pair in it.pairs
        ]
        was = [_("Was"), _("Becomes")]
        settings = [[part or _("not set") for part in row] for row in comparison.settings]
        return [
            _table(_("What changes in the rules"), [_("Subject"), *was], words, [1, 2]),
            _table(_("Settings"), [_("Setting"), *was], settings, [0, 1, 2]),
        ]
    if (outcome := item.summary.outcome) is None:
        return []
    moves = [
        [verdict(it), _named(it), str(it.reason), it.clause]
        for it in (*outcome.joiners, *outcome.leavers)
    ]
    floats = [
        [_named(it), str(it.free_float_reason), _share(it.free_float_before), _share(it.free_float)]
        for it in outcome.free_floats
    ]
    capped = [
        [_named(it), str(it.reason), formats.exact(it.capping_factor or 1)] for it in outcome.capped
    ]
    shares = [[_named(it), formats.number(it.shares, 0)] for it in outcome.recounted]
    reserves = [
        [str(n), f"{it.name} ({it.code})", it.group] for n, it in enumerate(outcome.reserves, 1)
    ]
    security, why = _("Security"), _("Why")
    return [
        _table(_("Who enters and who leaves"), ["", security, why, _("Rule")], moves, [2]),
        _table(
            _("Free floats"), [security, why, _("Before"), _("After")], floats, [1], range(2, 4)
        ),
        _table(_("Capping"), [security, why, _("Factor")], capped, [1], range(2, 3)),
        _table(_("Share changes"), [security, _("Shares")], shares, [0], range(1, 2)),
        _table(_("Reserve list"), ["", security, ""], reserves, [1]),
    ]


def _evidence(outcome: Outcome, currency: str) -> list[dict[str, Any]]:
    """The ranking and the weights behind the decisions."""
    ranked = [line for lines in outcome.rankings.values() for line in lines] or outcome.weights
    rows = [
        [
            f"{it.group} {it.rank or ''}".strip(),
            _named(it),
            verdict(it),
            it.clause,
            formats.in_millions(it.full_value) if it.full_value is not None else formats.NOTHING,
            *map(_share, (it.free_float, it.weight_before, it.weight_after)),
        ]
        for it in ranked
    ]
    head = [_("Rank"), _("Security"), _("Decision"), _("Rule"), _("Value, %s m") % currency]
    head += [_("Free float"), _("Uncapped") if outcome.is_capping else _("Before"), _("After")]
    is_ranked = outcome.is_review and not outcome.is_weights_only
    unranked = [it for it in outcome.draft.lines if is_ranked and it.rank is None]
    if any(it.measure is not None for it in ranked):
        head.append(_("Score") if outcome.is_scored else _("Ranked on, %s") % currency)
        for row, it in zip(rows, ranked, strict=True):
            row.append(_share(it.measure) if outcome.is_scored else f"{it.measure or 0:,.0f}")
    return [
        _table(_("Ranks and weights"), head, rows, [1], range(4, len(head))),
        _table(
            _("Not eligible"),
            [_("Security"), _("Why"), _("Rule")],
            [[_named(it), str(it.reason), it.clause] for it in unranked],
            [1],
        ),
    ]


def _item(item: Item, tables: list[dict[str, Any]]) -> dict[str, Any]:
    summary, version, outcome = item.summary, item.version, item.summary.outcome
    facts = [
        (pgettext("purpose", "For"), "" if item.stage == Stage.APPROVAL else item.stage.label),
        (_("Version"), f"{version.number}, {version.event.user or _('drafted by the rules')}"),
        (_("Reason"), version.event.reason),
        (_("Since the last version"), " ".join(summary.since_previous)),
        (
            _("Data at the close of"),
            outcome and outcome.draft.priced_on and formats.day(outcome.draft.priced_on),
        ),
        (_("Effective"), formats.day(item.proposal.effective_date)),
        (_("Turnover"), outcome and outcome.turnover is not None and _share(outcome.turnover)),
        (_("Checks of free floats"), str(float_checks(version) or "")),
        (_("Needs the approval of"), "; ".join(summary.approvers)),
    ]
    cautions = [
        *summary.warnings,
        *(
            _("Recorded exception: %(kind)s. %(detail)s “%(reason)s” (%(who)s)")
            % {
                "kind": it.get_kind_display(),
                "detail": it.detail,
                "reason": it.event.reason,
                "who": it.event.actor_name,
            }
            for it in summary.exceptions
        ),
    ]
    if item.is_superseded:
        cautions.insert(0, _("This version has since been replaced."))
    elif item.proposal.stale:
        cautions.insert(0, _("It is stale. %s") % item.proposal.stale)
    return {
        "title": _title(item),
        "headline": summary.headline,
        "facts": [(label, value) for label, value in facts if value],
        "cautions": cautions,
        "tables": [table for table in tables if table["rows"]],
    }


def _paper(meeting: Meeting, title: str, facts: list[tuple[str, str]], **parts: Any) -> bytes:
    members = ", ".join(str(seat.user) for seat in seats(meeting.committee, on=meeting.day))
    data = {
        "title": title,
        "caption": meeting.committee.name,
        "subtitle": long_day(meeting.day),
        "mark": pgettext("in capitals", "Confidential"),
        "facts": [(_("Chair"), str(meeting.chair)), (_("Members"), members), *facts],
        "agenda": _("Agenda"),
        "nothing": _("Nothing is on the agenda."),
        **parts,
    }
    return pdf.render("reviews/meeting.typ", data)


def pack(meeting: Meeting) -> bytes:
    items = []
    for item in agenda(meeting):
        outcome, currency = item.summary.outcome, item.proposal.index.currency
        evidence = _evidence(outcome, currency) if outcome else []
        items.append(_item(item, _decisions(item) + evidence))
    return _paper(meeting, _("Meeting pack"), [], items=items, apart=len(items) > 1, notes=None)


def _result(item: Item) -> str:
    if item.resolution is None:
        return _("No decision has been reached.")
    text = (
        _("Carried on %(day)s. %(count)s")
        if item.resolution.carried
        else _("Lost on %(day)s. %(count)s")
    )
    day = formats.day(timezone.localdate(item.resolution.event.business_time))
    return text % {"day": day, "count": item.resolution.local_summary}


def minutes(meeting: Meeting) -> bytes:
    items = []
    for item in agenda(meeting):
        votes = [
            [str(it.user), it.get_capacity_display(), it.get_choice_display(), it.comment]
            for it in item.votes
        ]
        head = [_("Name"), _("Voting as"), _("Vote"), _("Comment")]
        tables = [_table(_("Votes"), head, votes, [3]), *_decisions(item)]
        items.append({**_item(item, tables), "result": _result(item)})
    voted = ", ".join(map(str, voters_at(meeting))) or _("Nobody yet")
    notes = {"title": _("Notes"), "text": meeting.notes} if meeting.notes else None
    return _paper(
        meeting, _("Minutes"), [(_("Voted"), voted)], items=items, apart=False, notes=notes
    )


PAPERS: dict[str, Callable[[Meeting], bytes]] = {"pack": pack, "minutes": minutes}


def filename(meeting: Meeting, paper: str) -> str:
    return f"{slugify(meeting.committee.code)}-{meeting.day}-{paper}.pdf"
