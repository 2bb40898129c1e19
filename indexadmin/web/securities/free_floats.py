"""Typing one security's free float."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import ADMINISTRATOR
from indexadmin.securities import drafts
from indexadmin.securities.fields import FACTS
from indexadmin.securities.models import Security
from indexadmin.securities.queries.records import snapshots
from indexadmin.securities.rows import Row
from indexadmin.web.access import Request, access
from indexadmin.web.forms import DateField, form_field, posted
from indexadmin.web.securities.entries import entry_page
from indexadmin.web.securities.forms import EntryForm
from indexadmin.web.tags import free_float

FIELD = "free_float_pct"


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
    lead = _("None is recorded yet.") if now is None else _("It is %s now.") % free_float(now)
    return entry_page(
        request,
        FreeFloatForm(*posted(request), security=pk, initial={"on": today}),
        title=_("Edit the free float of %s") % security.code,
        caption=security.name,
        lead=lead,
        cancel=reverse("securities:detail", args=[pk]),
    )
