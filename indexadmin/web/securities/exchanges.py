from datetime import date
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.reference.exchanges import VENUES
from indexadmin.securities import operations
from indexadmin.securities.fields import EXCHANGE_NAME
from indexadmin.securities.models import Exchange
from indexadmin.securities.queries.calendars import confirmation, unusual_days
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import DateField, ReasonField, form_field, form_page, posted
from indexadmin.web.securities.columns import edit_column
from indexadmin.web.securities.forms import WatermarkField
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag


def _url(exchange: Exchange) -> str:
    return reverse("securities:exchange", args=[exchange.mic])


@access(BACK_OFFICE)
def exchange_list(request: Request) -> HttpResponse:
    table = Table(
        request,
        Exchange.objects.all(),
        [
            Column("name", _("Exchange"), link=_url),
            Column("mic", _("MIC")),
            Column("country", _("Country"), wide=True),
            Column("currency", _("Currency"), wide=True),
            Column("opens", _("Hours"), value=lambda e: f"{e.opens:%H:%M}–{e.closes:%H:%M}"),
            Column("time_zone", _("Time zone"), wide=True),
        ],
        name="exchanges",
        caption=_("Exchanges"),
        sort="name",
        empty=_("An exchange is added with its first security."),
    )
    add_url = reverse("securities:add_exchange")
    return table.respond("securities/ledger.html", add=_("Add an exchange"), add_url=add_url)


@access(BACK_OFFICE)
def exchange_detail(request: Request, mic: str) -> HttpResponse:
    exchange = get_object_or_404(Exchange, mic=mic)
    years = {kept.year: kept for kept in exchange.years.order_by("year")}
    filters = forms.Form({"year": request.GET.get("year") or request.actor.today.year})
    filters.fields["year"] = forms.TypedChoiceField(
        label=_("Year"), coerce=int, choices=[(year, year) for year in years]
    )
    year = years[filters.cleaned_data["year"]] if filters.is_valid() else None
    change = reverse("securities:change_day", args=[mic])
    table = Table(
        request,
        unusual_days(year) if year else [],
        [
            Column("day", _("Date"), formats.day),
            Column("weekday", _("Day"), value=lambda row: f"{row.day:%A}", sort=False, wide=True),
            Column("trades", _("Market"), lambda on: tag("open" if on else "closed")),
            Column("why", _("Why")),
            *edit_column(request, lambda row: [(f"{change}?day={row.day}", _("Change"))]),
        ],
        name=f"{mic}-calendar",
        caption=_("Holidays, closures and extra sessions"),
        filters=filters,
        per_page=100,
    )
    return table.respond(
        "securities/exchange.html",
        exchange=exchange,
        year=year,
        confirmed=confirmation(year) if year else None,
        is_past=year and year.year < request.actor.today.year,
    )


class AddForm(forms.Form):
    mic = forms.CharField(
        label=_("MIC"),
        help_text=format_lazy(
            _("{}, or any other whose calendar is known, such as XLON."), ", ".join(VENUES)
        ),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def add(request: Request) -> HttpResponse:
    return form_page(
        request,
        AddForm(*posted(request)),
        lambda given: _url(operations.add_exchange(request.actor, **given)),
        title=_("Add an exchange"),
        button=_("Add"),
        cancel=reverse("securities:exchanges"),
    )


def _time_field(label: Any) -> forms.TimeField:
    return forms.TimeField(label=label, widget=forms.TimeInput({"type": "time"}, "%H:%M"))


class EditForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)
    name = form_field(EXCHANGE_NAME)
    time_zone = forms.CharField(label=_("Time zone"), help_text=_("Such as Asia/Nicosia."))
    opens = _time_field(_("Opens"))
    closes = _time_field(_("Closes"))
    reason = ReasonField()


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def edit(request: Request, mic: str) -> HttpResponse:
    exchange = get_object_or_404(Exchange, mic=mic)
    return form_page(
        request,
        EditForm(*posted(request), initial={**vars(exchange), "version": exchange.history_version}),
        lambda given: operations.edit_exchange(request.actor, mic=mic, **given),
        title=_("Edit %s") % exchange.name,
        button=_("Save"),
        done=_("Saved."),
        then=_url(exchange),
    )


_TRADES = {"closed": False, "open": True, "calendar": None}


class DayForm(forms.Form):
    based_on = WatermarkField()
    day = DateField(label=_("Date"))
    trades = forms.TypedChoiceField(
        label=_("The exchange is"),
        choices=[
            ("closed", _("Closed")),
            ("open", _("Open")),
            ("calendar", _("As its calendar says")),
        ],
        coerce=_TRADES.get,
        initial="closed",
        widget=forms.RadioSelect,
    )
    reason = ReasonField()


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def change_day(request: Request, mic: str) -> HttpResponse:
    exchange = get_object_or_404(Exchange, mic=mic)

    def save(given: dict[str, Any]) -> str:
        operations.set_closure(request.actor, mic=mic, **given)
        day: date = given["day"]
        return f"{_url(exchange)}?year={day.year}"

    return form_page(
        request,
        DayForm(*posted(request), initial={"day": request.GET.get("day")}),
        save,
        title=_("Close or open a day"),
        caption=exchange.name,
        warning=_(
            "This counts at once, and can move a review's dates. Changing a day that is "
            "published calls for a correction of its indices."
        ),
        button=_("Save"),
        done=_("Saved."),
        cancel=_url(exchange),
    )
