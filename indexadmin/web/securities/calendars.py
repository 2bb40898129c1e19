"""Confirming a year's calendar."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indexadmin.accounts.audience import ADMINISTRATOR
from indexadmin.accounts.roles import has_role
from indexadmin.reference import exchanges as library
from indexadmin.securities.models import TradingYear
from indexadmin.securities.operations.confirming_calendars import confirm_year
from indexadmin.securities.queries import calendars
from indexadmin.trail.actors import Actor
from indexadmin.web.access import Request, access
from indexadmin.web.forms import ReasonField, form_page, posted
from indexadmin.web.securities.forms import WatermarkField
from indexadmin.web.tasks import Task


def _choice(it: calendars.DisputedDay, second_source: str) -> forms.Field:
    words = {True: _("open"), False: _("closed")}
    said = _("Stored: %(stored)s. Shipped calendar: %(shipped)s.") % {
        "stored": words[it.stored],
        "shipped": words[it.shipped],
    }
    if it.second is not None:
        said += " " + _("By %(source)s: %(second)s.") % {
            "source": second_source,
            "second": words[it.second],
        }
    return forms.TypedChoiceField(
        label=date_format(it.day, "l j F"),
        help_text=said,
        choices=[("closed", _("Closed")), ("open", _("Open"))],
        coerce="open".__eq__,
        initial="open" if (it.shipped if it.is_outdated else it.stored) else "closed",
        widget=forms.RadioSelect,
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def confirm(request: Request, mic: str, year: int) -> HttpResponse:
    kept = get_object_or_404(TradingYear, exchange=mic, year=year)
    disputed = calendars.disputed_days(kept, after=request.actor.today)
    second = library.second_opinion(mic, year)
    form = forms.Form(*posted(request))
    form.fields["based_on"] = WatermarkField()
    form.fields |= {str(it.day): _choice(it, second.source if second else "") for it in disputed}
    form.fields["reason"] = ReasonField(label=_("What you checked it against"))

    def save(given: dict[str, Any]) -> None:
        trades = {it.day: given.pop(str(it.day)) for it in disputed}
        confirm_year(request.actor, year=kept, trades=trades, **given)

    return form_page(
        request,
        form,
        save,
        title=_("Confirm the calendar of %d") % year,
        caption=kept.exchange.name,
        template="securities/confirm_calendar.html",
        disputed=disputed,
        closed=[it.day for it in calendars.unusual_days(kept) if not it.trades],
        button=_("Confirm the calendar"),
        done=_("The calendar is confirmed."),
        then=f"{reverse('securities:exchange', args=[mic])}?year={year}",
    )


def calendars_to_confirm(actor: Actor) -> Iterator[Task]:
    if has_role(actor, ADMINISTRATOR) and (years := calendars.years_to_confirm(actor.today)):
        first = years[0]
        title = ngettext(
            "Confirm the %(year)d calendar of %(count)d exchange",
            "Confirm the %(year)d calendars of %(count)d exchanges",
            len(years),
        )
        yield Task(
            title % {"year": first.year, "count": len(years)},
            reverse("securities:confirm_calendar", args=[first.exchange_id, first.year]),
            ", ".join(it.exchange.name for it in years),
            due=date(actor.today.year, 12, 15),
        )
