"""The list of uploads, a new one, the templates and the saved mappings."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.accounts.roles import Role, has_role
from indexadmin.tables.writing import FILE_TYPES
from indexadmin.trail.actors import Actor
from indexadmin.transfer.kinds import KINDS
from indexadmin.transfer.models import Mapping, Upload
from indexadmin.transfer.templates import GUIDES, template
from indexadmin.transfer.uploads import operations
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import errors_as_messages, form_page, posted
from indexadmin.web.tables import Column, Table, download
from indexadmin.web.tags import tag
from indexadmin.web.tasks import Task
from indexadmin.web.transfer.forms import KIND_TITLES, UploadForm

State = Upload.State

_TONES = {State.LOADED: "good", State.REFUSED: "bad", State.QUESTIONS: "warn", State.READY: "info"}


@access(BACK_OFFICE)
def uploads(request: Request) -> HttpResponse:
    def state(upload: Upload) -> str:
        return tag(
            upload.state, upload.get_state_display(), tone=_TONES.get(State(upload.state), "")
        )

    table = Table(
        request,
        Upload.objects.select_related("uploaded_by").defer("outline", "report"),
        [
            Column("name", _("File"), link=Upload.get_absolute_url),
            Column("kind", _("Holds"), value=lambda u: str(KIND_TITLES[u.kind]), wide=True),
            Column("state", _("State"), cell=state),
            Column("uploaded_by__username", _("Uploaded by"), wide=True),
            Column("uploaded_at", _("Uploaded"), formats.moment),
            Column("sha256", "SHA-256", on_page=False),
        ],
        name="uploads",
        caption=_("Uploads"),
        search=["name"],
        empty=_("No file has been uploaded yet."),
    )
    return table.respond("transfer/list.html", title=_("Uploads"))


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def new(request: Request) -> HttpResponse:
    def receive(data: dict[str, Any]) -> Upload:
        file = data.pop("file")
        return operations.receive(
            request.actor, name=file.name, stream=file, size=file.size, **data
        )

    return form_page(
        request,
        UploadForm(*posted(request), initial={"kind": request.GET.get("kind")}),
        receive,
        title=_("Upload a file"),
        lead=_(
            "You will see how it was read, and what it would change, before anything is loaded."
        ),
        button=_("Continue"),
        cancel=reverse("transfer:list"),
        template="transfer/new.html",
    )


@access(BACK_OFFICE)
def templates(request: Request) -> HttpResponse:
    kinds = [
        (kind, guide, [c.name for c in KINDS[kind].columns if c.required])
        for kind, guide in GUIDES.items()
    ]
    return render(request, "transfer/templates.html", {"title": _("Uploads"), "kinds": kinds})


@access(BACK_OFFICE)
def template_file(request: Request, kind: str, form: str) -> HttpResponse:
    if kind not in GUIDES or form not in FILE_TYPES:
        raise Http404
    return download(template(kind, form), f"{kind}.{form}", FILE_TYPES[form])


@access(BACK_OFFICE)
def mappings(request: Request) -> HttpResponse:
    rows = [(mapping, KIND_TITLES[mapping.kind]) for mapping in Mapping.objects.all()]
    return render(request, "transfer/mappings.html", {"title": _("Uploads"), "mappings": rows})


@access(post=ADMINISTRATOR)
def delete_mapping(request: Request, pk: int) -> HttpResponse:
    with errors_as_messages(request):
        operations.delete_mapping(request.actor, mapping=get_object_or_404(Mapping, pk=pk))
        messages.success(request, _("The mapping was deleted."))
    return redirect("transfer:mappings")


def unfinished(actor: Actor) -> Iterator[Task]:
    if has_role(actor, Role.ADMINISTRATOR):
        waiting = (State.COLUMNS, State.QUESTIONS, State.READY)
        own = Upload.objects.filter(uploaded_by=actor.user, state__in=waiting)
        for upload in own.defer("outline", "report")[:10]:
            title = _("Finish loading %s") % upload
            yield Task(title, upload.get_absolute_url(), detail=upload.get_state_display())
