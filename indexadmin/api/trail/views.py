import django_filters
from django.db.models import Prefetch, QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE, STAFF
from indexadmin.accounts.operations.housekeeping import dismiss_alert, run_job_again
from indexadmin.accounts.queries import jobs_for
from indexadmin.api.serializers import JobSerializer, ReasonSerializer
from indexadmin.api.trail import serializers as shapes
from indexadmin.api.views import ReadOnlyViewSet, View, ViewSet
from indexadmin.trail.models import Alert, Event, Job, Mail, SourceFile
from indexadmin.trail.queries.changes import Edits
from indexadmin.trail.queries.events import events
from indexadmin.trail.queries.selection import Selection


@extend_schema_view(list=extend_schema(parameters=[shapes.SelectionSerializer]))
class Events(ReadOnlyViewSet):
    """Who did what, when and why; newest first."""

    readers = BACK_OFFICE
    queryset = Event.objects.none()
    serializer_class = shapes.EventSerializer
    filterset_fields = ["name", "via", "parent"]

    def get_queryset(self) -> QuerySet[Event]:
        selection = Selection(**self.valid(shapes.SelectionSerializer, self.request.query_params))
        files = Prefetch("source_files", SourceFile.objects.defer("bytes"))
        return events(selection).prefetch_related(files)


class History(ViewSet):
    """Every edit of a record, with each field before and after; newest first."""

    readers = BACK_OFFICE
    serializer_class = shapes.HistoryRowSerializer
    filter_backends = ()

    @extend_schema(parameters=[shapes.ChangeSelectionSerializer])
    def list(self, request: Request) -> Response:
        given = self.valid(shapes.ChangeSelectionSerializer, request.query_params)
        kind = given.pop("kind", "")
        return self.paged(Edits(Selection(**given), kind=kind))


class SourceFileContent(View):
    """A file exactly as it was received."""

    readers = BACK_OFFICE
    queryset = SourceFile.objects.all()

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, pk: int) -> HttpResponse:
        return HttpResponse(self.get_object().content, content_type="application/octet-stream")


class Jobs(ReadOnlyViewSet):
    """Work given to the workers. A committee member sees only what they asked for."""

    readers = writers = STAFF
    queryset = Job.objects.none()
    serializer_class = JobSerializer
    filterset_fields = ["state", "name"]

    def get_queryset(self) -> QuerySet[Job]:
        return jobs_for(self.actor)

    @extend_schema(request=None, responses={202: JobSerializer})
    @action(detail=True, methods=["post"], url_path="run-again")
    def run_again(self, request: Request, pk: str) -> Response:
        """Queue a failed job again: your own or, for an administrator, anyone's."""
        return self.reply(run_job_again(self.actor, job=self.get_object()), 202)


class Outbox(ReadOnlyViewSet):
    """Each mail to each recipient, newest first. Never its text, which may set a password."""

    readers = BACK_OFFICE
    queryset = Mail.objects.defer("body").order_by("-pk")
    serializer_class = shapes.MailSerializer
    filterset_fields = ["state", "recipient"]


class AlertFilters(django_filters.FilterSet):  # type: ignore[misc]
    open = django_filters.BooleanFilter("cleared_at", "isnull")
    index = django_filters.CharFilter()


class Alerts(ReadOnlyViewSet):
    """What needs, or needed, an administrator."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = Alert.objects.order_by("-pk")
    serializer_class = shapes.AlertSerializer
    filterset_class = AlertFilters

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def clear(self, request: Request, pk: str) -> Response:
        """Clear an alert by hand."""
        alert, given = self.get_object(), self.valid(ReasonSerializer)
        return self.reply(dismiss_alert(self.actor, alert=alert, **given))
