"""Back-testing an index on the stored data, and reading the result."""

from decimal import Decimal

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.engine.variants import VARIANTS
from indexadmin.indices.models import variant_label
from indexadmin.indices.operations.requests import request_backtest
from indexadmin.indices.queries.spans import can_adopt
from indexadmin.tables.writing import CSV_TYPE
from indexadmin.transfer.trials import inputs_of, trials_of
from indexadmin.web.access import Request, access
from indexadmin.web.forms import form_page, posted
from indexadmin.web.indices.forms import UntilForm
from indexadmin.web.indices.pages import index_url
from indexadmin.web.reviews.finding import find_index
from indexadmin.web.tables import download


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def start(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    return form_page(
        request,
        UntilForm(*posted(request)),
        lambda data: request_backtest(request.actor, index=index, **data),
        title=_("Back-test"),
        caption=index.name,
        lead=_(
            "The rules run from the base date on the stored data, and every change that they "
            "propose is taken as approved. Nothing is published."
        ),
        button=_("Run the back-test"),
        cancel=index_url(index),
    )


@access(BACK_OFFICE)
def result(request: Request, code: str, pk: int) -> HttpResponse:
    index = find_index(request, code)
    job = get_object_or_404(trials_of(index), pk=pk)
    trial = job.result or {}
    if name := request.GET.get("file"):
        if name not in trial["files"]:
            raise Http404
        return download(trial["files"][name].encode(), f"{code}-backtest-{name}.csv", CSV_TYPE)
    series = [
        {"label": variant_label(name), "values": trial["levels"][name]}
        for name in VARIANTS
        if name in trial["levels"]
    ]
    given = [(it["label"], [Decimal(level) for level in it["values"] if level]) for it in series]
    context = {
        "index": index,
        "job": job,
        "trial": trial,
        "can_adopt": can_adopt(index, request.actor.today),
        "is_outdated": trial["inputs"] != inputs_of(index),
        "chart": {"x": trial["days"], "series": series},
        "ends": [(label, it[-1], it[-1] * 100 / it[0] - 100) for label, it in given],
    }
    return render(request, "indices/backtest.html", context)
