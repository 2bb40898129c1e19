"""The list of securities, and each one's page."""

from datetime import date, datetime, time
from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.engine.prices import Prices
from indexadmin.engine.securities import Segment, Status
from indexadmin.errors import Refused
from indexadmin.indices.queries import Membership, memberships
from indexadmin.securities import facts
from indexadmin.securities.fields import choices
from indexadmin.securities.models import Batch, Exchange, Security, Submission
from indexadmin.securities.queries import load_market, search, watermark, watermark_at
from indexadmin.securities.queries.descriptions import fact_text
from indexadmin.securities.queries.records import (
    Snapshot,
    TimelineRow,
    snapshot,
    snapshots,
    timeline,
)
from indexadmin.securities.queries.registers import register_on
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import DateField, posted
from indexadmin.web.securities.columns import security_url, verbs
from indexadmin.web.securities.entries import entry_page
from indexadmin.web.securities.fact_forms import EditFactsForm, NewSecurityForm
from indexadmin.web.securities.forms import WatermarkField
from indexadmin.web.securities.ledgers import Filters
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag

_TONES = {Status.TRADING: "good", Status.SUSPENDED: "bad", Status.SPECIAL_CONDITIONS: "warn"}
# The facts that the head of a security's page does not show already.
_LISTED = [
    name for name in facts.LABELS if name not in ("code", "name", "shares", "free_float_pct")
]


def exchange_choices() -> list[tuple[str, Any]]:
    return [("", _("Any")), *Exchange.objects.values_list("mic", "name")]


def _status(security: Snapshot) -> str:
    return tag(security.facts.status, tone=_TONES.get(Status(security.facts.status), ""))


class SecurityFilters(Filters):
    q = forms.CharField(label=_("Code, name or ISIN"), max_length=200, required=False)
    exchange = forms.ChoiceField(label=_("Exchange"), choices=exchange_choices, required=False)
    segment = forms.ChoiceField(
        label=_("Segment"), choices=[("", _("Any")), *choices(Segment)], required=False
    )
    status = forms.ChoiceField(
        label=_("Status"), choices=[("", _("Any")), *choices(Status)], required=False
    )


@access(BACK_OFFICE)
def security_list(request: Request) -> HttpResponse:
    filters = SecurityFilters(request.GET)
    given = filters.given()
    ids = search(given.pop("q", "")).values_list("pk", flat=True)
    found = [
        security
        for security in snapshots(ids, request.actor.today)
        if all(getattr(security.facts, name) == value for name, value in given.items())
    ]
    table = Table(
        request,
        found,
        [
            Column("facts__code", _("Code"), link=lambda row: security_url(row.id)),
            Column("facts__name", _("Name")),
            Column("facts__isin", _("ISIN"), on_page=False),
            Column("facts__exchange", _("Exchange"), wide=True),
            Column("facts__segment", _("Segment"), str.capitalize, wide=True),
            Column("facts__status", _("Status"), cell=_status, wide=True),
            Column("price", _("Price"), formats.price),
            Column("facts__currency", _("Currency"), wide=True),
            Column("shares", _("Shares"), formats.number, wide=True),
            Column("facts__free_float_pct", _("Free float"), formats.percent, wide=True),
        ],
        name="securities",
        caption=_("Securities"),
        filters=filters,
    )
    add_url = reverse("securities:add")
    return table.respond(
        "securities/ledger.html", add=_("Add a security"), add_url=add_url, upload="securities"
    )


class KnownForm(forms.Form):
    known = DateField(label=_("As it was known at the end of"), required=False)
    batch = forms.IntegerField(min_value=1, required=False, widget=forms.HiddenInput)

    def point(self, today: date) -> tuple[int, date] | None:
        """The watermark and the day that were asked for, if any."""
        given = self.cleaned_data if self.is_valid() else {}
        if day := given.get("known"):
            day = min(day, today)
            end = datetime.combine(day, time.max, timezone.get_default_timezone())
            return watermark_at(end), day
        if given.get("batch"):
            batch = get_object_or_404(Batch, pk=given["batch"])
            return batch.pk, batch.event.business_time.astimezone(
                timezone.get_default_timezone()
            ).date()
        return None


@access(BACK_OFFICE)
def security_detail(request: Request, pk: int) -> HttpResponse:
    security, today = get_object_or_404(Security, pk=pk), request.actor.today
    known = KnownForm(request.GET)
    earlier = known.point(today)
    mark, day = earlier or (watermark(), today)
    context: dict[str, Any] = {"security": security, "known": known, "title": security.name}
    context.update(earlier=earlier, watermark=mark, day=day)
    market = load_market(watermark=mark, securities=[pk], until=day)
    if str(pk) in market:
        now = snapshot(market[str(pk)], day)
        spells = [spell for spell in memberships(pk) if not earlier or spell.start <= day]
        entries = [*_membership_entries(spells, day if earlier else date.max), *timeline(pk, mark)]
        entries.sort(key=lambda entry: entry.day, reverse=True)
        page = Paginator(entries, 40).get_page(request.GET.get("page"))
        waiting = Submission.objects.waiting().filter(securities__contains=[pk]).only("title")
        context.update(
            title=now.facts.name,
            now=now,
            register=register_on(pk, day, mark) if market[str(pk)].register else None,
            status=_status(now),
            facts=_facts(now),
            chart=_chart(market[str(pk)].listing.prices, now.facts.currency),
            spells=[spell for spell in spells if spell.end is None or spell.end > day],
            page=page,
            entries=[(entry, [] if earlier else _verbs(entry, today)) for entry in page],
            waiting=[] if earlier else waiting,
        )
    return render(request, "securities/security.html", context)


def _facts(security: Snapshot) -> list[tuple[Any, str]]:
    texts = {name: fact_text(name, getattr(security.facts, name)) for name in _LISTED}
    texts["listed_on"] = formats.day(security.listed_on)
    return [(facts.LABELS[name], text) for name, text in texts.items()]


def _verbs(entry: TimelineRow, today: date) -> list[tuple[str, Any]]:
    if entry.row is None or entry.state != "current" or entry.row.effective == facts.BASE:
        return []
    return verbs(entry.row.name, entry.revision, today)


def _membership_entries(spells: list[Membership], until: date) -> list[TimelineRow]:
    return [
        TimelineRow(day, what, spell.index.name)
        for spell in spells
        for day, what in ((spell.start, gettext("Joined")), (spell.end, gettext("Left")))
        if day and day <= until
    ]


def _chart(prices: Prices, currency: str) -> dict[str, Any] | None:
    traded = [(day, close) for day, close, has_trade in prices if has_trade]
    if len(traded) < 2:
        return None
    series = {"label": gettext("Close (%s)") % currency, "values": [close for _d, close in traded]}
    places = 2 if traded[-1][1] >= 10 else 3
    return {"x": [day for day, _close in traded], "series": [series], "places": places}


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def add_security(request: Request) -> HttpResponse:
    form = NewSecurityForm(*posted(request), today=request.actor.today)
    return entry_page(request, form, title=_("Add a security"), cancel=reverse("securities:list"))


class _Shown(forms.Form):
    based_on = WatermarkField()
    shown_on = DateField()


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def edit_facts(request: Request, pk: int) -> HttpResponse:
    security, today = get_object_or_404(Security, pk=pk), request.actor.today
    # What is typed is compared with what the page showed, not with what is true by now.
    sent = _Shown(request.POST)
    shown: dict[str, Any] = {"based_on": watermark(), "shown_on": today}
    if sent.is_valid():
        shown = sent.cleaned_data
    found = snapshots([pk], shown["shown_on"], shown["based_on"])
    if not found:
        raise Refused(_("This page is out of date. Open it again."))
    initial = {**found[0].facts._asdict(), "shares": found[0].shares, "on": today, **shown}
    return entry_page(
        request,
        EditFactsForm(*posted(request), security=pk, initial=initial),
        title=_("Edit the facts of %s") % security.code,
        lead=_("Only what you change is recorded."),
        cancel=security_url(pk),
    )
