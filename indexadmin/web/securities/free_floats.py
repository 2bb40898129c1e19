from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.engine.securities import Status
from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.indices.queries import latest_basket
from indexadmin.securities import drafts
from indexadmin.securities.fields import FACTS
from indexadmin.securities.models import Fact, Security, Submission
from indexadmin.securities.queries.records import snapshots
from indexadmin.securities.rows import FactRow, Row
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import DateField, form_field, posted
from indexadmin.web.securities.entries import entry_page
from indexadmin.web.securities.forms import EntryForm, index_choices
from indexadmin.web.securities.listings import exchange_choices

FIELD = "free_float_pct"
# Django refuses a form of more than a thousand fields.
GRID_ROWS = 500


class DatedForm(EntryForm):
    on = DateField(label=_("True from"))

    def percentages(self) -> dict[int, Decimal]:
        raise NotImplementedError

    def rows(self) -> Iterable[Row]:
        given = self.cleaned_data
        return drafts.free_floats(self.percentages(), on=given["on"], source=given["source"])


class FreeFloatForm(DatedForm):
    free_float_pct = form_field(FACTS[FIELD], label=_("Free float"), required=True)
    field_order = ["free_float_pct"]

    def __init__(self, *args: Any, security: int, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.security = security

    def percentages(self) -> dict[int, Decimal]:
        return {self.security: self.cleaned_data[FIELD]}


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def edit_free_float(request: Request, pk: int) -> HttpResponse:
    security, today = get_object_or_404(Security, pk=pk), request.actor.today
    now = snapshots([pk], today)[0].facts.free_float_pct
    lead = _("None is recorded yet.") if now is None else _("It is %s%% now.") % formats.exact(now)
    return entry_page(
        request,
        FreeFloatForm(*posted(request), security=pk, initial={"on": today}),
        title=_("Edit the free float of %s") % security.code,
        caption=security.name,
        lead=lead,
        cancel=reverse("securities:detail", args=[pk]),
    )


class GridForm(DatedForm):
    def __init__(self, *args: Any, securities: Iterable[Security], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.cells = {security.pk: f"pct_{security.pk}" for security in securities}
        for security in securities:
            label = gettext("New free float of %s") % security.qualified_code
            field = self.fields[self.cells[security.pk]] = form_field(FACTS[FIELD], label=label)
            field.widget.attrs.update({"aria-label": label, "data-grid": ""})

    def percentages(self) -> dict[int, Decimal]:
        given = {pk: self.cleaned_data[name] for pk, name in self.cells.items()}
        if found := {pk: pct for pk, pct in given.items() if pct is not None}:
            return found
        raise Refused(gettext("Enter at least one free float."))


class GridFilters(forms.Form):
    index = forms.ChoiceField(
        label=_("Constituents of"),
        choices=lambda: [("", _("Any or none")), *index_choices()[1:]],
        required=False,
    )
    exchange = forms.ChoiceField(label=_("Exchange"), choices=exchange_choices, required=False)

    def securities(self) -> Any:
        if not self.is_valid():
            return Security.objects.none()
        found, given = Security.objects.all(), self.cleaned_data
        if given.get("exchange"):
            found = found.filter(exchange=given["exchange"])
        if given.get("index"):
            latest = latest_basket(Index.objects.get(code=given["index"]))
            found = found.filter(basket_lines__basket=latest.basket) if latest else found.none()
        return found


@access(BACK_OFFICE, post=ADMINISTRATOR)
def grid(request: Request) -> HttpResponse:
    filters, today = GridFilters(request.GET), request.actor.today
    page = Paginator(filters.securities(), GRID_ROWS).get_page(request.GET.get("page"))
    # What was typed is never dropped, even for a security that has since left the selection.
    typed = [name[4:] for name in request.POST if name.startswith("pct_")]
    ids = {*(s.pk for s in page), *(int(pk) for pk in typed if pk.isdecimal() and len(pk) < 19)}
    securities = list(Security.objects.filter(pk__in=ids))
    form = GridForm(*posted(request), securities=securities, initial={"on": today})
    facts = Fact.objects.current().filter(field=FIELD, security__in=ids).order_by("day")
    last = {fact.security_id: fact for fact in facts if fact.day <= today}
    coming = {fact.security_id: fact for fact in facts if fact.day > today}
    waiting = {
        subject: pk
        for pk, subjects in Submission.objects.waiting().values_list("pk", "subjects")
        for subject in subjects
    }
    lines = [
        {
            "security": found,
            "last": last.get(found.id),
            "coming": coming.get(found.id),
            "waiting": waiting.get(FactRow(found.id, today, FIELD, None).subject),
            "field": form[form.cells[found.id]],
        }
        for found in snapshots((security.pk for security in securities), today)
        if found.facts.status != Status.DELISTED or request.POST.get(form.cells[found.id])
    ]
    return entry_page(
        request,
        form,
        template="securities/grid.html",
        title=_("Free floats"),
        lines=lines,
        filters=filters,
        page=page,
        cancel=request.get_full_path(),
    )
