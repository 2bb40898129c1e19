"""One trail: business events, and every history table with its before and after."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.html import format_html
from django.utils.text import Truncator, capfirst
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import BACK_OFFICE
from indexadmin.securities.models import Security
from indexadmin.trail.models import Event, SourceFile
from indexadmin.trail.queries.changes import Edit, Edits, as_text
from indexadmin.trail.queries.events import events, records_added
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.tables import Column, Table, download
from indexadmin.web.trail.forms import ChangeFilters, EventFilters


def _with_note(main: Any, note: Any) -> str:
    return format_html("{}<small>{}</small>", main, note)


def _when(event: Event) -> str:
    real, business = map(timezone.localdate, (event.recorded_at, event.business_time))
    note = "" if real == business else _("Business date %s") % formats.day(business)
    return _with_note(formats.moment(event.recorded_at), note)


def _what(event: Event) -> str:
    brief = (value for value in event.details.values() if isinstance(value, str))
    link = format_html('<a href="{}">{}</a>', event.get_absolute_url(), event.title)
    return _with_note(link, Truncator(" · ".join(filter(None, brief))).chars(80))


def event_table(request: Request, rows: QuerySet[Event], **options: Any) -> Table:
    codes = dict(Security.objects.values_list("pk", "code"))
    columns = [
        Column("pk", _("Number"), on_page=False),
        Column("recorded_at", _("When"), cell=_when),
        Column("business_time", _("Business time"), on_page=False),
        Column("name", _("Event"), cell=_what),
        Column("actor_name", _("Who"), cell=lambda e: _with_note(e.actor_name, e.via), sort="user"),
        Column("user__username", _("Username"), on_page=False),
        Column("via", _("Way in"), on_page=False),
        Column("index", _("Index"), wide=True),
        Column("security", _("Security"), value=lambda e: codes.get(e.security), wide=True),
        Column("reason", _("Reason"), lambda text: Truncator(text).chars(140), wide=True),
        Column("details", _("Details"), value=lambda e: as_text(e.details), on_page=False),
        Column("parent_id", _("Part of"), on_page=False),
    ]
    return Table(request, rows, columns, name="events", caption=_("Events"), **options)


def _side(change: Edit, side: str) -> str:
    values = ((each.field, getattr(each, side)) for each in change.differences)
    return as_text(dict(values))


def _change_table(request: Request, rows: Edits, **options: Any) -> Table:
    def column(key: str, label: str, **more: Any) -> Column:
        return Column(key, label, sort=False, **more)

    def cell(template: str) -> Any:
        return lambda change: render_to_string(f"trail/{template}.html", {"change": change})

    columns = [
        column("recorded_at", _("When"), cell=cell("_change_when")),
        column("who", _("Who"), on_page=False),
        column("kind", _("Kind"), on_page=False),
        column("record_id", _("Id"), on_page=False),
        column("record", _("Record"), cell=cell("_change_record")),
        column("action", _("Action"), on_page=False),
        column("differences", _("Before and after"), cell=cell("_differences"), in_export=False),
        column("before", _("Before"), value=lambda row: _side(row, "before"), on_page=False),
        column("after", _("After"), value=lambda row: _side(row, "after"), on_page=False),
        column("reason", _("Reason"), wide=True),
        column("event__pk", _("Event"), on_page=False),
    ]
    return Table(request, rows, columns, name="changes", caption=_("Changes"), **options)


def _trail_page(request: Request, table: Table) -> HttpResponse:
    shared = request.GET.copy()
    for own in ("name", "kind", "page", "sort", "q"):
        shared.pop(own, None)
    return table.respond("trail/trail.html", shared=shared.urlencode())


@access(BACK_OFFICE)
def event_list(request: Request) -> HttpResponse:
    filters = EventFilters(request.GET)
    rows = events(filters.selection)
    if name := filters.value("name"):
        rows = rows.filter(name=name)
    return _trail_page(request, event_table(request, rows, filters=filters))


@access(BACK_OFFICE)
def change_list(request: Request) -> HttpResponse:
    filters = ChangeFilters(request.GET)
    rows = Edits(filters.selection, kind=filters.value("kind") or "")
    return _trail_page(request, _change_table(request, rows, filters=filters, per_page=25))


def _record_table(request: Request, rows: QuerySet[Any]) -> Table:
    meta = rows.model._meta

    def stored(field: Any) -> Column:
        def read(row: Any) -> Any:
            value = getattr(row, field.attname)
            return as_text(value) if isinstance(value, dict | list | bytes | memoryview) else value

        def show(value: Any) -> str:
            return formats.NOTHING if value is None else Truncator(as_text(value)).chars(120)

        return Column(field.attname, capfirst(field.attname.replace("_", " ")), show, value=read)

    columns = [stored(field) for field in meta.concrete_fields if field.related_model is not Event]
    name, caption = meta.db_table, capfirst(meta.verbose_name_plural)
    return Table(request, rows, columns, name=name, caption=caption, prefix=name, per_page=10)


@access(BACK_OFFICE)
def event_detail(request: Request, pk: int) -> HttpResponse:
    event = get_object_or_404(Event, pk=pk)
    tables = [
        _change_table(request, Edits(event=event), prefix="changes", per_page=25),
        *(_record_table(request, rows) for rows in records_added(event)),
        event_table(request, event.children.select_related("user"), prefix="events"),
    ]
    if exported := next(filter(None, (table.export() for table in tables)), None):
        return exported
    context = {
        "event": event,
        "title": event.title,
        "security": Security.objects.filter(pk=event.security or 0).first(),
        "details": [
            (capfirst(name.replace("_", " ")), as_text(value))
            for name, value in event.details.items()
            if value not in (None, "")
        ],
        "files": event.source_files.defer("bytes"),
        "tables": [table for table in tables if table.page],
    }
    return render(request, "trail/event.html", context)


@access(BACK_OFFICE)
def source_file(request: Request, pk: int) -> HttpResponse:
    kept = get_object_or_404(SourceFile, pk=pk)
    return download(kept.content, kept.name, "application/octet-stream")
