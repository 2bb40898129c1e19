"""The tables of prices, rates, outside lists and judgements."""

from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import BACK_OFFICE
from indexadmin.securities.fields import JUDGEMENTS
from indexadmin.securities.models import Judgement, ListEntry, Price, Rate, Withholding
from indexadmin.securities.queries import last_price_day
from indexadmin.securities.queries.records import with_provenance
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import DateField
from indexadmin.web.securities.columns import SECURITY, last_columns
from indexadmin.web.securities.forms import SecurityField
from indexadmin.web.tables import Column, Table

_FILE_KINDS = {
    "price": "prices",
    "rate": "fx",
    "action": "actions",
    "list": "lists",
    "withholding": "withholding",
    "holding": "holdings",
}


def ledger_page(table: Table, kind: str, *, add: Any, lead: Any) -> HttpResponse:
    url, upload = reverse(f"securities:add_{kind}"), _FILE_KINDS.get(kind)
    return table.respond("securities/ledger.html", add=add, add_url=url, upload=upload, lead=lead)


class Filters(forms.Form):
    """Each field is named for the lookup that it makes."""

    def given(self) -> dict[str, Any]:
        return {k: v for k, v in self.cleaned_data.items() if v} if self.is_valid() else {}

    def apply(self, revisions: QuerySet[Any]) -> QuerySet[Any]:
        return with_provenance(revisions.filter(**self.given()))


class PriceFilters(Filters):
    security = SecurityField(required=False)
    day = DateField(label=_("Date"), required=False)


@access(BACK_OFFICE)
def price_list(request: Request) -> HttpResponse:
    """One day or one security: the whole table runs to millions of rows."""
    asked = request.GET.copy()
    if not (asked.get("security") or asked.get("day")):
        asked["day"] = str(last_price_day() or request.actor.today)
    filters = PriceFilters(asked)
    table = Table(
        request,
        filters.apply(Price.objects.current().select_related("security")),
        [
            SECURITY,
            Column("day", _("Date"), formats.day),
            Column("close", _("Close"), formats.exact),
            Column("security__currency", _("Currency"), wide=True),
            Column("volume", _("Volume"), formats.exact, wide=True),
            Column("traded_value", _("Traded value"), formats.exact, wide=True),
            *last_columns(request, "price"),
        ],
        name="prices",
        caption=_("Prices"),
        sort="-day" if asked.get("security") else "security__code",
        filters=filters,
        empty=_("No prices are recorded for this choice."),
    )
    lead = _("Closes as traded. A security with no row on a day did not trade.")
    return ledger_page(table, "price", add=_("Enter a price"), lead=lead)


class RateFilters(Filters):
    currency = forms.CharField(label=_("Currency"), required=False)

    def clean_currency(self) -> str:
        return str(self.cleaned_data["currency"]).upper()

    day = DateField(label=_("Date"), required=False)


@access(BACK_OFFICE)
def rate_list(request: Request) -> HttpResponse:
    filters = RateFilters(request.GET)
    table = Table(
        request,
        filters.apply(Rate.objects.current()),
        [
            Column("day", _("Date"), formats.day),
            Column("currency", _("Currency")),
            Column("per_eur", _("For one euro"), formats.exact),
            Column("fixing", _("Fixing")),
            *last_columns(request, "rate"),
        ],
        name="rates",
        caption=_("Exchange rates"),
        sort="-day",
        filters=filters,
    )
    lead = _("A rate is carried until the next. One with no fixing serves every index.")
    return ledger_page(table, "rate", add=_("Enter a rate"), lead=lead)


@access(BACK_OFFICE)
def withholding_list(request: Request) -> HttpResponse:
    table = Table(
        request,
        with_provenance(Withholding.objects.current()),
        [
            Column("country", _("Country")),
            Column("day", _("From"), formats.day),
            Column("tax_pct", _("Tax (%)"), formats.exact),
            *last_columns(request, "withholding"),
        ],
        name="withholding",
        caption=_("Withholding tax"),
        sort="country",
    )
    lead = _("Net total return takes this from each dividend. With no rate, that series stops.")
    return ledger_page(table, "withholding", add=_("Enter a tax rate"), lead=lead)


class SpellFilters(Filters):
    on = DateField(label=_("In force on"), required=False)

    def apply(self, revisions: QuerySet[Any]) -> QuerySet[Any]:
        if on := self.given().get("on"):
            revisions = revisions.filter(Q(end=None) | Q(end__gt=on), start__lte=on)
        return with_provenance(revisions.select_related("security"))


@access(BACK_OFFICE)
def list_entries(request: Request) -> HttpResponse:
    filters = SpellFilters(request.GET)
    table = Table(
        request,
        filters.apply(ListEntry.objects.current()),
        [
            Column("list", _("List")),
            SECURITY,
            Column("start", _("First day in"), formats.day),
            Column("end", _("First day out"), formats.day),
            *last_columns(request, "list"),
        ],
        name="lists",
        caption=_("Outside lists"),
        sort="-start",
        search=["list", "security__code", "security__name"],
        filters=filters,
    )
    lead = _("Memberships that others decide, such as the list all-world, which Med 100 reads.")
    return ledger_page(table, "list", add=_("Add to a list"), lead=lead)


@access(BACK_OFFICE)
def judgement_list(request: Request) -> HttpResponse:
    filters = SpellFilters(request.GET)
    table = Table(
        request,
        filters.apply(Judgement.objects.current()),
        [
            Column("kind", _("Judgement"), value=lambda row: str(JUDGEMENTS[row.kind])),
            SECURITY,
            Column("index", _("Index"), lambda code: code or _("All"), wide=True),
            Column("start", _("From"), formats.day),
            Column("end", _("Ends"), formats.day, wide=True),
            Column("value", _("Value"), formats.exact, wide=True),
            Column("reason", _("Reason"), wide=True),
            Column("statement", _("Public statement"), wide=True),
            *last_columns(request, "judgement"),
        ],
        name="judgements",
        caption=_("Judgements"),
        sort="-start",
        search=["security__code", "security__name", "index", "reason"],
        filters=filters,
    )
    lead = _("What the rule books leave to the administrator or the committee.")
    return ledger_page(table, "judgement", add=_("Record a judgement"), lead=lead)
