"""Our closes beside the other calculator's levels, and the breaks between them."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.engine.handover import Gap
from indexadmin.indices.models import Index, variant_label
from indexadmin.lifecycle import operations
from indexadmin.lifecycle.breaks import earlier_runs, summary_of
from indexadmin.lifecycle.explaining import CAUSES, in_brief
from indexadmin.oversight.models import Report
from indexadmin.tables.options import Options
from indexadmin.tables.sources import Source, check_size
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import ReasonField, errors_on, posted
from indexadmin.web.reviews.finding import find_index
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag

_bp = partial(formats.number, places=2)


def _series(gap: Gap) -> str:
    return f"{variant_label(gap.variant)}, {gap.currency}"


def _chart(gaps: list[Gap], tolerance: Decimal) -> dict[str, Any]:
    days = sorted({it.day for it in gaps})
    lines: dict[str, dict[date, Decimal | None]] = defaultdict(dict)
    for it in gaps:
        lines[_series(it)][it.day] = it.bp
    series = [{"label": name, "values": list(map(it.get, days))} for name, it in lines.items()]
    return {"x": days, "series": series, "band": tolerance}


@access(BACK_OFFICE)
def comparison(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    summary = summary_of(index)

    def outcome(it: Gap) -> str:
        if it.is_break(index.tolerance_bp):
            return tag("warning", _("Past the tolerance"))
        return tag("passed", _("Agrees"))

    columns = [
        Column("day", _("Date"), formats.day),
        Column("series", _("Series"), value=_series),
        Column("ours", _("Ours"), formats.exact, wide=True),
        Column("theirs", _("Theirs"), formats.exact, wide=True),
        Column("bp", _("Difference (bp)"), _bp),
        Column("outcome", _("Outcome"), cell=outcome, sort=False, in_export=False, wide=True),
    ]
    table = Table(
        request,
        summary.gaps,
        columns,
        name=f"{index.code}-comparison",
        caption=_("Every day compared"),
        sort="-day",
        per_page=20,
    )
    return table.respond(
        "indices/comparison.html",
        index=index,
        summary=summary,
        breaks=[(it, _series(it.gap), in_brief(it)) for it in reversed(summary.breaks)],
        chart=_chart(summary.gaps, index.tolerance_bp),
        reports=Report.objects.filter(index=index).select_related("signature"),
        wipes=earlier_runs(index),
    )


class ExplainForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("Their constituent file"),
        required=False,
        help_text=gettext_lazy(
            "CSV or a spreadsheet, with code and any of price, rate, shares, free_float, "
            "capping_factor, dividend and divisor. What it leaves out is taken to be as ours."
        ),
    )
    decimal = forms.ChoiceField(
        label=gettext_lazy("Decimal mark"),
        required=False,
        choices=[("", gettext_lazy("As the file shows")), ("point", "1.5"), ("comma", "1,5")],
    )
    dates = forms.ChoiceField(
        label=gettext_lazy("Dates"),
        required=False,
        choices=[
            ("", gettext_lazy("As the file shows")),
            ("dmy", gettext_lazy("Day first")),
            ("mdy", gettext_lazy("Month first")),
        ],
    )
    free_float = forms.ChoiceField(
        label=gettext_lazy("Free floats"),
        required=False,
        choices=[("", gettext_lazy("As the file shows")), ("percent", "45"), ("fraction", "0.45")],
    )
    reason = ReasonField(label=gettext_lazy("Your account of it"), required=False)


def _explain(request: Request, index: Index, day: date, data: dict[str, Any]) -> None:
    source, reason = None, data.pop("reason")
    if file := data.pop("file"):
        check_size(file.name, file.size)
        source = Source(file.name, file.read())
    operations.explain_break(
        request.actor, index=index, day=day, reason=reason, source=source, options=Options.of(data)
    )


@access(BACK_OFFICE, post=ADMINISTRATOR)
def one_break(request: Request, code: str, day: date) -> HttpResponse:
    index, form = find_index(request, code), ExplainForm(*posted(request))
    found = next((it for it in summary_of(index).breaks if it.day == day), None)
    if found is None:
        raise Http404
    if form.is_valid():
        with errors_on(form):
            _explain(request, index, day, form.cleaned_data)
            return redirect(reverse("indices:break", args=[code, day]))
    columns = [
        Column("cause", _("Cause"), value=lambda it: str(CAUSES[it.cause])),
        Column("security", _("Security")),
        Column("ours", _("Ours"), formats.exact),
        Column("theirs", _("Theirs"), formats.exact),
        Column("bp", _("Part of the break (bp)"), _bp),
        Column("detail", _("Detail"), sort=False),
    ]
    parts = found.explanation.parts if found.explanation else []
    table = Table(request, parts, columns, name=f"{code}-break-{day}", caption=_("Its causes"))
    return table.respond(
        "indices/break.html", index=index, found=found, series=_series(found.gap), form=form
    )
