"""Evidence packs."""

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import BACK_OFFICE
from indexadmin.oversight import operations
from indexadmin.oversight.models import Pack
from indexadmin.oversight.queries import last_half_year
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import errors_on, posted
from indexadmin.web.oversight.forms import PeriodForm
from indexadmin.web.oversight.verifications import digest
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag


def _outcome(pack: Pack) -> str:
    if pack.differing:
        return tag("warning", _("%s differ: the pack says why") % formats.number(pack.differing))
    return tag("passed", _("All reproduced"))


@access(BACK_OFFICE, post=BACK_OFFICE)
def pack_list(request: Request) -> HttpResponse:
    initial = last_half_year(request.actor.today)._asdict() | request.GET.dict()
    form = PeriodForm(*posted(request), initial=initial)
    if form.is_valid():
        with errors_on(form):
            return redirect(operations.request_pack(request.actor, **form.cleaned_data))
    columns = [
        Column(
            "period",
            _("Pack"),
            value=lambda it: f"{formats.day(it.first)} – {formats.day(it.last)}",
            link=lambda it: reverse("trail:source_file", args=[it.file_id]),
        ),
        Column("levels", _("Levels"), formats.number),
        Column("differing", _("Back-test"), cell=_outcome),
        Column("event__business_time", _("Made"), formats.moment, sort="pk", wide=True),
        Column("sha256", _("SHA-256"), digest, wide=True),
    ]
    table = Table(
        request,
        Pack.objects.select_related("event"),
        columns,
        name="evidence-packs",
        caption=_("Evidence packs"),
        sort="-event__business_time",
        empty=_("No pack has been made yet."),
    )
    return table.respond("oversight/packs.html", title=_("Evidence packs"), form=form)
