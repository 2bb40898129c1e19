"""The content of the auditor's report on a parallel run."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from indexadmin.engine.arithmetic import divide, plain, rounded
from indexadmin.engine.handover import Gap
from indexadmin.indices.models import Index, variant_label
from indexadmin.lifecycle.breaks import Summary, earlier_runs, summary_of
from indexadmin.lifecycle.explaining import CAUSES, in_brief
from indexadmin.oversight.listings import Period

# A key, a title, a note, the headings and the rows.
Section = tuple[str, str, str, list[str], list[Any]]


def _bp(value: Decimal | None) -> Decimal | None:
    return None if value is None else rounded(value, 2)


def _series(gap: Gap) -> str:
    return f"{variant_label(gap.variant)}, {gap.currency}"


def run_sections(index: Index, period: Period) -> Iterator[Section]:
    summary = summary_of(index, period.last)
    yield (
        "run",
        _("The run"),
        _("A break is a difference past the tolerance, for as long as it stays much the same."),
        [_("Subject"), _("Outcome")],
        [
            (_("Index"), f"{index.name} ({index.code})"),
            (_("First close"), index.first_day),
            (_("Tolerance, bp"), plain(index.tolerance_bp)),
            (_("Days compared"), str(len(summary.days))),
            (_("Closes with no level from the other calculator"), str(len(summary.uncompared))),
            (_("Breaks"), str(len(summary.breaks))),
            (_("Breaks unexplained"), str(len(summary.unexplained))),
        ],
    )
    yield _agreement(summary, index.tolerance_bp)
    yield from _breaks(summary)
    decided = index.proposals.filter(period.holds("effective_date"), parent=None)
    yield (
        "proposals",
        _("Proposals"),
        _("Each one that was due in the run."),
        [_("Effective"), _("Proposal"), _("State")],
        [(it.effective_date, it.title, it.get_state_display()) for it in decided],
    )
    yield (
        "earlier-runs",
        _("Earlier runs"),
        _("Each was wiped, and is still on the trail."),
        [_("Wiped"), _("By"), _("Closes"), _("Reason")],
        [
            (it.business_time, it.actor_name, it.details["closes"], it.reason)
            for it in earlier_runs(index)
        ],
    )
    yield (
        "days",
        _("Every day compared"),
        _("The difference is ours less theirs."),
        [_("Date"), _("Series"), _("Ours"), _("Theirs"), _("Difference, bp")],
        [(it.day, _series(it), it.ours, it.theirs, _bp(it.bp)) for it in summary.gaps],
    )


def _agreement(summary: Summary, tolerance: Decimal) -> Section:
    by_series: dict[str, list[Gap]] = defaultdict(list)
    for gap in summary.gaps:
        by_series[_series(gap)].append(gap)
    rows = []
    for name, gaps in by_series.items():
        sizes = [abs(it.bp) for it in gaps if it.bp is not None]
        mean = divide(sum(sizes), len(sizes)) if sizes else None
        past = sum(it.is_break(tolerance) for it in gaps)
        rows.append(
            [name, len(gaps), past, *map(_bp, (mean, max(sizes, default=None), gaps[-1].bp))]
        )
    head = [_("Series"), _("Days"), _("Past the tolerance")]
    head += [_("Mean, bp"), _("Largest, bp"), _("Last, bp")]
    return "agreement", _("Agreement"), _("The mean and the largest ignore the sign."), head, rows


def _breaks(summary: Summary) -> Iterator[Section]:
    rows, causes = [], []
    for it in summary.breaks:
        state = _("Explained") if it.is_explained else _("Unexplained")
        by = it.explanation.event.actor_name if it.explanation else ""
        rows.append([it.day, it.last, _series(it.gap), _bp(it.gap.bp), state, by, in_brief(it)])
        causes += [
            [it.day, str(CAUSES[part.cause]), part.security, part.ours, part.theirs, _bp(part.bp)]
            for part in (it.explanation.parts if it.explanation else ())
        ]
    head = [_("From"), _("To"), _("Series"), _("Bp"), _("State"), _("By"), _("Explanation")]
    yield "breaks", _("Breaks"), _("Each with its size on its first day."), head, rows
    head = [_("Break"), _("Cause"), _("Security"), _("Ours"), _("Theirs"), _("Part, bp")]
    note = _("From the other calculator's constituent files.")
    yield "causes", _("Causes of the breaks"), note, head, causes
