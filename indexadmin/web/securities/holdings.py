"""The register of holdings: each security's, all of them together, and their thresholds."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.accounts.roles import Role, has_role
from indexadmin.engine.shareholdings import Category, Policy
from indexadmin.errors import Refused
from indexadmin.securities.fields import CATEGORIES
from indexadmin.securities.models import HoldingThreshold, Security, Shareholding, Submission
from indexadmin.securities.operations import receive_document
from indexadmin.securities.queries import watermark
from indexadmin.securities.queries.descriptions import stake_text, threshold_text, value_text
from indexadmin.securities.queries.free_floats import ending_lock_ins
from indexadmin.securities.queries.records import with_provenance
from indexadmin.securities.queries.registers import register_on
from indexadmin.securities.rows import Row, ShareholdingRow, ThresholdRow
from indexadmin.trail.actors import Actor
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import DateField
from indexadmin.web.securities.columns import last_columns
from indexadmin.web.securities.entries import current_revision, entry_page
from indexadmin.web.securities.holding_forms import COLUMNS, HoldingsForm
from indexadmin.web.securities.ledgers import ledger_page
from indexadmin.web.tables import Column, Table
from indexadmin.web.tasks import Task

LOCK_IN_NOTICE_DAYS = 30
_CHECKS_SHOWN = 10


def register_url(pk: int) -> str:
    return reverse("securities:register", args=[pk])


def lock_ins_ending(actor: Actor) -> Iterator[Task]:
    if has_role(actor, Role.ADMINISTRATOR):
        for it in ending_lock_ins(actor.today, notice_days=LOCK_IN_NOTICE_DAYS):
            yield Task(
                gettext("Check the free float of %s: a lock-in is ending") % it.security.code,
                register_url(it.security_id),
                detail=gettext("%(holder)s is free to sell from %(day)s.")
                % {"holder": it.holder, "day": formats.day(it.until)},
                due=it.until,
            )


class Seen(forms.Form):
    on = DateField(label=_("On"), required=False)
    batch = forms.IntegerField(min_value=0, required=False, widget=forms.HiddenInput)


@access(BACK_OFFICE)
def register(request: Request, pk: int) -> HttpResponse:
    security, seen = get_object_or_404(Security, pk=pk), Seen(request.GET)
    given, latest = seen.cleaned_data if seen.is_valid() else {}, watermark()
    day, mark = given.get("on") or request.actor.today, min(given.get("batch") or latest, latest)
    if (found := register_on(pk, day, mark)) is None:
        raise Http404
    rows = with_provenance(security.holdings.current(mark).order_by("-day", "holder"))
    revisions = {(it.holder, it.day): it for it in rows}
    stakes = [
        {
            "stake": it,
            "category": CATEGORIES[it.holding.category],
            "why": stake_text(it),
            "revision": revisions[it.holding.holder, it.holding.day],
        }
        for it in found.stakes
    ]
    context = {
        "title": gettext("Register of holdings"),
        "security": security,
        "seen": seen,
        "register": found,
        "is_earlier": mark < latest,
        "is_present": mark == latest and day == request.actor.today,
        "watermark": mark,
        "stakes": stakes,
        "entries": [(it, value_text(ShareholdingRow.of(it), {})) for it in revisions.values()],
        "checks": security.float_checks.select_related("event__user").order_by("-pk")[
            :_CHECKS_SHOWN
        ],
        "waiting": Submission.objects.waiting().filter(securities__contains=[pk]).only("title"),
    }
    return render(request, "securities/register.html", context)


def _entry(
    request: Request, initial: dict[str, Any], title: Any, corrects: Row | None = None
) -> HttpResponse:
    data, problem = request.POST.copy() if request.method == "POST" else None, ""
    if data is not None and (document := request.FILES.get("document")):
        try:
            data["kept"] = str(receive_document(request.actor, document=document).pk)
        except Refused as error:
            problem = str(error)
    form = HoldingsForm(data, initial=initial, corrects=corrects)
    if problem:
        form.errors.pop("document", None)
        form.add_error("document", problem)
    pk = (form.cleaned_data.get("security") if form.errors else None) or initial.get("security")
    holders = Shareholding.objects.filter(security=pk).values_list("holder", flat=True)
    return entry_page(
        request,
        form,
        template="securities/holdings_entry.html",
        title=title,
        holders=holders.distinct().order_by("holder"),
        cancel=register_url(pk) if pk else reverse("securities:holdings"),
    )


def _initial(holding: Shareholding, day: date) -> dict[str, Any]:
    line = {f"{name}_1": getattr(holding, name) for name in COLUMNS}
    return {"security": holding.security_id, "day": day, **line}


def _asked(request: Request, name: str) -> int | None:
    text = request.GET.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 19 else None


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def add(request: Request) -> HttpResponse:
    """`after` names a holding that the first line is to follow."""
    today = request.actor.today
    initial = {"security": _asked(request, "security"), "day": today}
    if earlier := Shareholding.objects.filter(pk=_asked(request, "after") or 0).first():
        initial = _initial(earlier, today) | {"held_pct_1": None, "held_shares_1": None}
        if earlier.until and earlier.until <= today:
            initial["until_1"] = None
    return _entry(request, initial, _("Record holdings"))


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def edit(request: Request, pk: int) -> HttpResponse:
    holding = current_revision(ShareholdingRow.name, pk)
    return _entry(
        request, _initial(holding, holding.day), _("Correct a holding"), ShareholdingRow.of(holding)
    )


def _category(value: str) -> str:
    return str(CATEGORIES[Category(value)])


@access(BACK_OFFICE)
def holding_list(request: Request) -> HttpResponse:
    table = Table(
        request,
        with_provenance(Shareholding.objects.current().select_related("security")),
        [
            Column("security__code", _("Security"), link=lambda it: register_url(it.security_id)),
            Column("day", _("From"), formats.day),
            Column("holder", _("Holder")),
            Column("category", _("Category"), _category, wide=True),
            Column("held_pct", _("Held (%)"), formats.exact),
            Column("held_shares", _("Shares held"), formats.exact, wide=True),
            Column("group", _("In concert as"), on_page=False),
            Column("until", _("Locked in until"), formats.day, wide=True),
            Column("source", _("Source"), on_page=False),
            *last_columns(request, "holding"),
        ],
        name="holdings",
        caption=_("Holdings"),
        sort="-day",
        search=["security__code", "security__name", "holder", "group"],
    )
    lead = _("A later row for a holder replaces the earlier, and zero ends it.")
    return ledger_page(table, "holding", add=_("Record holdings"), lead=lead)


@access(BACK_OFFICE)
def threshold_list(request: Request) -> HttpResponse:
    rules = list(with_provenance(HoldingThreshold.objects.current().order_by("-day", "category")))
    policy = Policy(ThresholdRow.of(it).for_engine() for it in rules)
    table = Table(
        request,
        rules,
        [
            Column("day", _("From"), formats.day),
            Column("category", _("Category"), _category),
            Column("mic", _("Exchange"), lambda mic: mic or _("All")),
            Column(
                "restricted",
                _("Rule"),
                value=lambda it: threshold_text(ThresholdRow.of(it).for_engine().threshold),
            ),
            *last_columns(request, "threshold"),
        ],
        name="thresholds",
        caption=_("Changes to the defaults"),
        empty=_("The defaults have not been changed."),
    )
    in_force = policy.thresholds("", request.actor.today)
    return table.respond(
        "securities/thresholds.html",
        title=_("Thresholds for holdings"),
        in_force=[(CATEGORIES[it], threshold_text(in_force[it])) for it in Category],
    )
