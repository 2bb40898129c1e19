"""The daily files, the daily report and the factsheets."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import PUBLIC
from indexadmin.indices.queries import close_on
from indexadmin.publications import pdf
from indexadmin.publications.cache import remembered, stamp
from indexadmin.publications.factsheet import factsheet as make_factsheet
from indexadmin.publications.models import IssuedFile
from indexadmin.publications.queries import records
from indexadmin.tables.writing import CSV_TYPE, XLSX_TYPE
from indexadmin.web.access import access
from indexadmin.web.public.common import DateForm, index_or_404
from indexadmin.web.tables import download

Kind = IssuedFile.Kind
_TYPES = {"csv": CSV_TYPE, "xlsx": XLSX_TYPE, "pdf": pdf.CONTENT_TYPE}
_DAYS_A_PAGE = 15


def _by_day(
    request: HttpRequest, files: QuerySet[IssuedFile], kinds: Sequence[Kind]
) -> dict[str, Any]:
    """A page of days, each with every version of each kind of file, the current one first."""
    form = DateForm(request.GET)
    days = (
        files.filter(day__lte=form.day or date.max).order_by("-day").values_list("day").distinct()
    )
    page = Paginator(days, _DAYS_A_PAGE).get_page(request.GET.get("page"))
    versions = defaultdict(list)
    for file in files.filter(day__in=[day for (day,) in page]):
        versions[file.day, file.kind].append(file)
    rows = [(day, [versions[day, kind] for kind in kinds]) for (day,) in page]
    return {"form": form, "page": page, "rows": rows, "kinds": kinds}


@access(PUBLIC)
def files(request: HttpRequest, code: str) -> HttpResponse:
    index = index_or_404(code)
    kinds = [kind for kind in Kind if kind != Kind.REPORT]
    context = {
        **_by_day(request, records.issued_files().filter(index=index), kinds),
        "index": index,
        "title": _("%s: downloads") % index.local_name,
        "has_closed": close_on(index) is not None,
    }
    return render(request, "publications/files.html", context)


@access(PUBLIC)
def downloads(request: HttpRequest) -> HttpResponse:
    context = {
        **_by_day(request, records.issued_files().filter(index=None), [Kind.REPORT]),
        "title": _("Downloads"),
        "indices": records.public_indices()
        .filter(closes__day=Coalesce("start_date", "base_date"))
        .distinct(),
    }
    return render(request, "publications/downloads.html", context)


@access(PUBLIC)
def file(
    request: HttpRequest,
    kind: str,
    suffix: str,
    code: str = "",
    day: date | None = None,
    version: int | None = None,
) -> HttpResponse:
    """Without a version it is the current one, and without a day the last day's."""
    own = records.issued_files().filter(index=index_or_404(code) if code else None)
    # The last day of any kind: a pro-forma file that has run its course is not the latest.
    found = own.filter(kind=kind, day=day or own.values_list("day", flat=True).first() or date.min)
    issued = (found if version is None else found.filter(version=version)).first()
    if issued is None or suffix not in issued.urls:
        raise Http404
    content = issued.workbook if suffix == "xlsx" else issued.content
    response = download(bytes(content or b""), f"{issued}.{suffix}", _TYPES[suffix])
    response["Cache-Control"] = "no-cache"
    return response


@access(PUBLIC)
def factsheet(request: HttpRequest, code: str) -> HttpResponse:
    def make() -> HttpResponse:
        content = make_factsheet(index_or_404(code))
        response = download(content, f"{code}-factsheet.pdf", pdf.CONTENT_TYPE)
        response["Cache-Control"] = "no-cache"
        return response

    return remembered(request, stamp(code), make)
