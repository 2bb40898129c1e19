from typing import Any

from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import ADMINISTRATOR, AUDITOR, BACK_OFFICE, PUBLIC
from indexadmin.api.fields import index_field
from indexadmin.api.serializers import JobSerializer, ModelSerializer
from indexadmin.api.views import ReadOnlyViewSet, View
from indexadmin.oversight import operations
from indexadmin.oversight.models import Finding, Pack, Report, Seal, Verification
from indexadmin.oversight.queries import content_digest, public_seals
from indexadmin.oversight.report import report_pdf
from indexadmin.publications.pdf import CONTENT_TYPE
from indexadmin.trail.validation import LONGEST_TEXT


class SealSerializer(ModelSerializer):
    date = serializers.DateField(source="day")
    seal = serializers.CharField(source="digest")

    class Meta:
        model = Seal
        fields = ["date", "seal"]


class Seals(mixins.ListModelMixin, View):
    """Each day's seal, newest first. Keep one, and `verify --seal` can be held to it."""

    readers = PUBLIC
    queryset = public_seals()
    serializer_class = SealSerializer

    def get(self, request: Request) -> Response:
        return self.list(request)


class RecordDifferenceSerializer(serializers.Serializer[Any]):
    table = serializers.CharField()
    row = serializers.CharField(allow_null=True)
    text = serializers.CharField(max_length=LONGEST_TEXT)


class KnownFaultSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    text = serializers.CharField()


class VerificationSerializer(ModelSerializer):
    at = serializers.DateTimeField(source="event.business_time")
    checked = serializers.SerializerMethodField()
    differences = RecordDifferenceSerializer(many=True)
    known_faults = KnownFaultSerializer(many=True)

    class Meta:
        model = Verification
        fields = [
            "id",
            "at",
            "passed",
            "checked",
            "differences",
            "known_faults",
            "seal",
            "outside_seals",
            "live_from",
            "new_from",
            "rechecked_from",
            "rechecked_to",
        ]

    def get_checked(self, run: Verification) -> dict[str, int]:
        return dict(run.checked)


class VerifySerializer(serializers.Serializer[Any]):
    seals = serializers.ListField(child=serializers.CharField(), default=list)
    live_from = serializers.DateField(default=None, allow_null=True)


class Verifications(ReadOnlyViewSet):
    """Runs of `verify`."""

    readers = writers = BACK_OFFICE
    queryset = Verification.objects.select_related("event").order_by("-pk")
    serializer_class = VerificationSerializer

    @extend_schema(request=VerifySerializer, responses={202: JobSerializer})
    def create(self, request: Request) -> Response:
        asked = self.valid(VerifySerializer)
        return self.accepted(operations.request_verification(self.actor, **asked))


class AuditPeriodSerializer(serializers.Serializer[Any]):
    first = serializers.DateField()
    last = serializers.DateField()


class PackSerializer(ModelSerializer):
    file = serializers.HyperlinkedRelatedField[Any]("api:source-file", read_only=True)

    class Meta:
        model = Pack
        fields = ["id", "first", "last", "file", "sha256", "levels", "differing"]


class Packs(ReadOnlyViewSet):
    """Evidence packs. `file` is the zip."""

    readers = writers = BACK_OFFICE
    queryset = Pack.objects.order_by("-pk")
    serializer_class = PackSerializer

    @extend_schema(request=AuditPeriodSerializer, responses={202: JobSerializer})
    def create(self, request: Request) -> Response:
        period = self.valid(AuditPeriodSerializer)
        return self.accepted(operations.request_pack(self.actor, **period))


class FindingAnswerSerializer(serializers.Serializer[Any]):
    text = serializers.CharField(max_length=LONGEST_TEXT)
    by = serializers.CharField(source="event.actor_name", read_only=True)
    at = serializers.DateTimeField(source="event.business_time", read_only=True)


class FindingSerializer(ModelSerializer):
    answers = FindingAnswerSerializer(many=True, read_only=True)

    class Meta:
        model = Finding
        fields = ["id", "report", "severity", "title", "text", "is_withdrawn", "answers"]
        read_only_fields = ["is_withdrawn"]


class EditFindingSerializer(serializers.Serializer[Any]):
    severity = serializers.ChoiceField(Finding.Severity.choices, required=False)
    title = serializers.CharField(required=False)
    text = serializers.CharField(required=False)
    is_withdrawn = serializers.BooleanField(required=False)


class Findings(ReadOnlyViewSet):
    """The auditor's findings, and the administrators' answers."""

    readers, writers = BACK_OFFICE, AUDITOR
    queryset = Finding.objects.prefetch_related("answers__event__user")
    serializer_class = FindingSerializer
    filterset_fields = ["report"]

    def create(self, request: Request) -> Response:
        return self.reply(
            operations.record_finding(self.actor, **self.valid(FindingSerializer)), 201
        )

    @extend_schema(request=EditFindingSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        found, fields = self.get_object(), self.valid(EditFindingSerializer)
        return self.reply(operations.edit_finding(self.actor, finding=found, **fields))

    @extend_schema(request=FindingAnswerSerializer)
    @action(detail=True, methods=["post"], writers=ADMINISTRATOR)
    def answer(self, request: Request, pk: str) -> Response:
        found, given = self.get_object(), self.valid(FindingAnswerSerializer)
        operations.answer_finding(self.actor, finding=found, **given)
        return self.reply(self.get_object())


class SignatureSerializer(serializers.Serializer[Any]):
    opinion = serializers.CharField(max_length=LONGEST_TEXT)
    seen = serializers.CharField(
        write_only=True, help_text="The report's `digest`, as you read it."
    )
    signed_by = serializers.CharField(read_only=True)
    at = serializers.DateTimeField(source="event.business_time", read_only=True)


class NewAuditReportSerializer(serializers.Serializer[Any]):
    first = serializers.DateField(required=False)
    last = serializers.DateField(required=False)
    index = index_field(required=False, help_text="For a report on this index's parallel run.")

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        if set(given) not in ({"first", "last"}, {"index"}):
            raise serializers.ValidationError(_("Give `first` and `last`, or else `index`."))
        return given


class AuditReportSerializer(AuditPeriodSerializer):
    id = serializers.IntegerField()
    index = serializers.CharField(source="index.code", allow_null=True)
    signature = SignatureSerializer(allow_null=True)
    digest = serializers.SerializerMethodField()
    verification = serializers.IntegerField(source="edition.verification_id", allow_null=True)
    sections = serializers.JSONField(source="edition.sections", allow_null=True)

    def get_digest(self, report: Report) -> str | None:
        return content_digest(edition) if (edition := report.edition) else None


class Reports(ReadOnlyViewSet):
    """Audit reports. Open one, compile it, record findings, and sign it."""

    readers, writers = BACK_OFFICE, AUDITOR
    queryset = Report.objects.all()
    serializer_class = AuditReportSerializer

    @extend_schema(request=NewAuditReportSerializer)
    def create(self, request: Request) -> Response:
        given = self.valid(NewAuditReportSerializer)
        if "index" in given:
            return self.reply(operations.open_run_report(self.actor, **given), 201)
        return self.reply(operations.open_report(self.actor, **given), 201)

    @extend_schema(request=None, responses={202: JobSerializer})
    @action(detail=True, methods=["post"])
    def compile(self, request: Request, pk: str) -> Response:
        job = operations.request_compilation(self.actor, report=self.get_object())
        return self.accepted(job)

    @extend_schema(request=SignatureSerializer)
    @action(detail=True, methods=["post"])
    def sign(self, request: Request, pk: str) -> Response:
        found, terms = self.get_object(), self.valid(SignatureSerializer)
        operations.sign_report(self.actor, report=found, **terms)
        return self.reply(self.get_object())

    @extend_schema(responses={(200, CONTENT_TYPE): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        if (edition := self.get_object().edition) is None:
            raise Http404
        return HttpResponse(report_pdf(edition), content_type=CONTENT_TYPE)
