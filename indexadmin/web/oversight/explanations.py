"""Explain this value."""

from datetime import date, datetime
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.conf import settings
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import BACK_OFFICE
from indexadmin.errors import Refused
from indexadmin.indices.models import Close, Index
from indexadmin.live.models import Value
from indexadmin.oversight.explain import close_as_known, explain, value_asked, workbook
from indexadmin.tables.writing import XLSX_TYPE
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import DateField, errors_on
from indexadmin.web.oversight.forms import IndexField
from indexadmin.web.tables import download

_STEPS_SHOWN = 40


class VersionForm(forms.Form):
    version = forms.IntegerField(min_value=1, required=False)
    known = DateField(
        label=_("As it was known at the end of"),
        help_text=_("For the close and the basket before a later restatement."),
        required=False,
    )


class ChoiceForm(forms.Form):
    index = IndexField(empty_label=None)
    day = DateField(label=_("Date"))
    time = forms.TimeField(
        label=_("Time"),
        help_text=format_lazy(
            _("For a live value, in the time zone {}. Leave it blank for the close."),
            settings.TIME_ZONE,
        ),
        widget=forms.TimeInput({"type": "time", "step": 1}),
        required=False,
    )
    known = VersionForm.base_fields["known"]


@access(BACK_OFFICE)
def choose(request: Request) -> HttpResponse:
    form = ChoiceForm(request.GET or None, initial={"day": request.actor.today})
    if form.is_valid():
        with errors_on(form):
            asked = form.cleaned_data
            index, day, time = asked["index"], asked["day"], asked["time"]
            at = time and datetime.combine(day, time, timezone.get_current_timezone())
            found = value_asked(index, day, at=at, known=asked["known"])
            if isinstance(found, Value):
                return redirect("oversight:explain_live", found.pk)
            url = reverse("oversight:explain", args=[index.code, found.day])
            return redirect(f"{url}?{urlencode({'version': found.version})}")
    return render(request, "oversight/choose.html", {"title": _("Explain a value"), "form": form})


@access(BACK_OFFICE)
def close(request: Request, code: str, day: date) -> HttpResponse:
    index, form = get_object_or_404(Index, code=code), VersionForm(request.GET)
    if not form.is_valid():
        raise Refused(_("Give a version's number, or a date such as 2026-06-19."))
    found = close_as_known(index, day, **form.cleaned_data)
    if found is None:
        raise Http404
    versions = index.closes.filter(day=found.day).select_related("event__user").order_by("version")
    title = f"{index.name}, {formats.day(found.day)}"
    name = f"{code}-{found.day}-v{found.version}"
    return _page(request, found, name, title=title, versions=list(versions))


@access(BACK_OFFICE)
def live(request: Request, pk: int) -> HttpResponse:
    value = get_object_or_404(Value.objects.select_related("index", "start"), pk=pk)
    title = f"{value.index.name}, {formats.day(value.at)}, {formats.clock(value.at)}"
    name = f"{value.index.code}-{timezone.localtime(value.at):%Y-%m-%d-%H%M%S}"
    return _page(request, value, name, title=title)


def _page(request: Request, subject: Close | Value, name: str, **context: Any) -> HttpResponse:
    explanation = explain(subject)
    if request.GET.get("export") == "xlsx":
        return download(workbook(explanation), f"{name}.xlsx", XLSX_TYPE)
    steps = explanation.steps[::-1]
    context |= {"it": explanation, "steps": steps[:_STEPS_SHOWN], "more": len(steps[_STEPS_SHOWN:])}
    return render(request, "oversight/explain.html", context)
