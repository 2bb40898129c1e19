"""The published seals, and runs of `verify`."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import BACK_OFFICE, PUBLIC
from indexadmin.oversight import operations
from indexadmin.oversight.models import Verification
from indexadmin.oversight.queries import public_seals
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import errors_on, posted
from indexadmin.web.oversight.forms import TextField
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag


class VerifyForm(forms.Form):
    seals = TextField(
        label=_("Seals that you have kept"),
        help_text=_("One a line. Each must be in this store's chain."),
        widget=forms.Textarea({"rows": 2, "class": "mono"}),
        required=False,
    )


def digest(text: str) -> str:
    return format_html('<span class="mono digest">{}</span>', text)


@access(PUBLIC)
def seals(request: HttpRequest) -> HttpResponse:
    columns = [Column("day", _("Day")), Column("digest", _("Seal"), digest, sort=False)]
    table = Table(
        request,
        public_seals(),
        columns,
        name="seals",
        caption=_("Daily seals"),
        sort="-day",
        empty=_("The first seal is made soon after midnight."),
    )
    return table.respond("oversight/seals.html", title=_("Seals"))


def _result(run: Verification) -> str:
    return tag("passed", _("Passed")) if run.passed else tag("failed", _("Failed"))


@access(BACK_OFFICE, post=BACK_OFFICE)
def verification_list(request: Request) -> HttpResponse:
    form = VerifyForm(*posted(request))
    if form.is_valid():
        with errors_on(form):
            kept = form.cleaned_data["seals"].split()
            return redirect(operations.request_verification(request.actor, seals=kept))
    columns = [
        Column(
            "event__business_time",
            _("When"),
            formats.moment,
            link=Verification.get_absolute_url,
            sort="pk",
        ),
        Column("passed", _("Result"), cell=_result),
        Column("event__actor_name", _("Asked for by"), wide=True),
        Column(
            "first", _("First difference"), value=lambda it: "".join(map(str, it.differences[:1]))
        ),
    ]
    table = Table(
        request,
        Verification.objects.select_related("event__user"),
        columns,
        name="verifications",
        caption=_("Runs"),
        sort="-event__business_time",
        empty=_("The record has not been verified yet."),
    )
    return table.respond("oversight/verifications.html", title=_("Verification"), form=form)


@access(BACK_OFFICE)
def verification(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(Verification, pk=pk)
    title = _("Verification of %s") % formats.moment(run.event.business_time)
    return render(request, "oversight/verification.html", {"title": title, "run": run})
