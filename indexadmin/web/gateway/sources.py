"""Sources, and the files that they have brought."""

from collections.abc import Iterator

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.accounts.roles import has_role
from indexadmin.gateway import queries, ready, schedule
from indexadmin.gateway.models import Arrival, Source
from indexadmin.gateway.operations import sources as operations
from indexadmin.gateway.operations.collecting import sightings_of
from indexadmin.trail.actors import Actor
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import errors_as_messages, form_page, posted
from indexadmin.web.gateway.forms import SourceForm
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag
from indexadmin.web.tasks import Task
from indexadmin.web.transfer.forms import KIND_TITLES


def _state(source: Source, actor: Actor) -> tuple[str, str]:
    """A tone and a label."""
    if not source.is_active:
        return "plain", _("Stopped")
    if source.error:
        return "bad", _("Failing")
    if queries.late_days(source, actor.now):
        return "warn", _("Late")
    return ("good", _("Working")) if source.looked_at else ("info", _("Not looked at yet"))


def _badge(source: Source, actor: Actor) -> str:
    tone, label = _state(source, actor)
    return tag(tone, label, tone=tone)


@access(BACK_OFFICE)
def source_list(request: Request) -> HttpResponse:
    columns = [
        Column("name", _("Name"), link=Source.get_absolute_url),
        Column("kind", _("Brings"), value=lambda it: str(KIND_TITLES[it.kind])),
        Column("channel", _("By"), value=lambda it: str(it.channel.label), wide=True),
        Column("address", _("Address"), on_page=False),
        Column("looked_at", _("Last look"), formats.moment, wide=True),
        Column(
            "state",
            _("State"),
            value=lambda it: _state(it, request.actor)[1],
            cell=lambda it: _badge(it, request.actor),
        ),
    ]
    empty = _("There are no sources. Until there is one, somebody must upload each day's prices.")
    sources = Source.objects.defer("sightings")
    table = Table(request, sources, columns, name="sources", caption=_("Sources"), empty=empty)
    return table.respond("gateway/sources.html")


def _arrival_table(request: Request, arrivals: QuerySet[Arrival]) -> Table:
    def state(arrival: Arrival) -> str:
        upload = arrival.upload
        if arrival.doubt and not upload.is_closed:
            return tag("waiting", _("Waiting"))
        return tag(upload.state, upload.get_state_display())

    columns = [
        Column("upload__name", _("File"), link=lambda it: it.upload.get_absolute_url()),
        Column("upload__uploaded_at", _("Arrived"), formats.moment, wide=True),
        Column("last_day", _("Last date in it"), formats.day, wide=True),
        Column("upload__state", _("State"), cell=state),
        Column("doubt", _("Why it did not load by itself")),
    ]
    empty = _("No file has arrived yet.")
    return Table(request, arrivals, columns, name="arrivals", caption=_("Files"), empty=empty)


@access(BACK_OFFICE)
def source_detail(request: Request, pk: int) -> HttpResponse:
    source = get_object_or_404(Source, pk=pk)
    return _arrival_table(request, queries.arrivals().filter(source=source)).respond(
        "gateway/source.html",
        title=source.name,
        caption=KIND_TITLES[source.kind],
        source=source,
        state=_badge(source, request.actor),
        calendar=schedule.calendars().get(source.calendar),
        late=queries.late_days(source, request.actor.now),
        left={name: it for name, it in sightings_of(source).items() if not it.is_taken},
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def add_source(request: Request) -> HttpResponse:
    return form_page(
        request,
        SourceForm(*posted(request), initial=ready.ECB_SOURCE if "ecb" in request.GET else None),
        lambda data: operations.add_source(request.actor, **data),
        title=_("Add a source"),
        lead=_("The files that are there already are taken too, oldest first."),
        button=_("Add the source"),
        cancel=reverse("gateway:sources"),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def edit_source(request: Request, pk: int) -> HttpResponse:
    source = get_object_or_404(Source, pk=pk)
    return form_page(
        request,
        SourceForm(*posted(request), record=source),
        lambda data: operations.change_source(request.actor, source=source, **data),
        caption=source.name,
        title=_("Change or stop the source"),
        button=_("Save"),
        done=_("The source is saved."),
        then=source.get_absolute_url(),
    )


@access(post=ADMINISTRATOR)
def look_now(request: Request, pk: int) -> HttpResponse:
    source = get_object_or_404(Source, pk=pk)
    with errors_as_messages(request):
        operations.look_now(request.actor, source=source)
        messages.success(request, _("It will be looked at in a few seconds."))
    return redirect(source)


def waiting_files(actor: Actor) -> Iterator[Task]:
    if has_role(actor, ADMINISTRATOR):
        for arrival in queries.waiting_arrivals().order_by("pk")[:20]:
            names = {"file": arrival.upload.name, "source": arrival.source.name}
            title = _("Decide on %(file)s from %(source)s") % names
            yield Task(title, arrival.upload.get_absolute_url(), arrival.doubt, urgent=True)
