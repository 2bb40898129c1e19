from datetime import date
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE, STAFF
from indexadmin.api.fields import launched_index_field, user_field
from indexadmin.api.serializers import ModelSerializer, ReasonSerializer
from indexadmin.api.views import ReadOnlyViewSet, View
from indexadmin.oversight import listings, operations
from indexadmin.oversight.listings import Period
from indexadmin.oversight.models import Complaint, Interest
from indexadmin.oversight.queries import visible_conflicts, visible_interests


class RegisterQuery(serializers.Serializer[Any]):
    first = serializers.DateField(default=date.min)
    last = serializers.DateField(default=date.max)


class Register(View):
    filter_backends = []

    def period(self) -> Period:
        return Period(**self.valid(RegisterQuery, self.request.query_params))


class ExceptionEntrySerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    index = serializers.CharField()
    kind = serializers.CharField()
    subject = serializers.CharField()
    reason = serializers.CharField()
    by = serializers.CharField()
    approved_by = serializers.CharField(default="")
    event = serializers.IntegerField()


class Exceptions(Register):
    """The register of exceptions and judgements."""

    readers = BACK_OFFICE
    serializer_class = ExceptionEntrySerializer

    @extend_schema(parameters=[RegisterQuery], responses=ExceptionEntrySerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(listings.EXCEPTIONS.rows(self.period()))


class ConflictEntrySerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    until = serializers.DateField(allow_null=True)
    person = serializers.CharField()
    kind = serializers.CharField()
    interest = serializers.CharField()
    handling = serializers.CharField()


class Conflicts(Register):
    """Declared interests and abstentions. A committee member sees only their own."""

    readers = STAFF
    serializer_class = ConflictEntrySerializer

    @extend_schema(parameters=[RegisterQuery], responses=ConflictEntrySerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(visible_conflicts(self.actor, self.period()))


class InterestSerializer(ModelSerializer):
    user = user_field(required=False)

    class Meta:
        model = Interest
        fields = ["id", "user", "nature", "handling", "starts_on", "ends_on"]
        read_only_fields = ["ends_on"]


class EndInterestSerializer(ReasonSerializer):
    ends_on = serializers.DateField()


class Interests(ReadOnlyViewSet):
    """Declarations of interest: your own or, for an administrator, anyone's."""

    readers = writers = STAFF
    queryset = Interest.objects.none()
    serializer_class = InterestSerializer

    def get_queryset(self) -> QuerySet[Interest]:
        return visible_interests(self.actor)

    def create(self, request: Request) -> Response:
        terms = self.valid(InterestSerializer)
        return self.reply(operations.declare_interest(self.actor, **terms), 201)

    @extend_schema(request=EndInterestSerializer)
    @action(detail=True, methods=["post"])
    def end(self, request: Request, pk: str) -> Response:
        found, terms = self.get_object(), self.valid(EndInterestSerializer)
        return self.reply(operations.end_interest(self.actor, interest=found, **terms))


class ComplaintDocumentSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    file = serializers.HyperlinkedIdentityField("api:source-file")


def _document() -> serializers.FileField:
    help_text = "A file of up to 20 MB. With one, send the body as multipart/form-data."
    return serializers.FileField(write_only=True, required=False, help_text=help_text)


class ComplaintSerializer(ModelSerializer):
    index = launched_index_field(required=False, allow_null=True)
    document = _document()
    documents = ComplaintDocumentSerializer(many=True, read_only=True)

    class Meta:
        model = Complaint
        fields = [
            *("id", "received_on", "complainant", "index", "text", "outcome", "closed_on"),
            *("document", "documents"),
        ]
        read_only_fields = ["outcome", "closed_on"]


class ComplaintOutcomeSerializer(serializers.Serializer[Any]):
    outcome = serializers.CharField()
    document = _document()


class Complaints(ReadOnlyViewSet):
    """The register of complaints."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = Complaint.objects.select_related("index")
    serializer_class = ComplaintSerializer
    parser_classes = [*ReadOnlyViewSet.parser_classes, MultiPartParser]

    def create(self, request: Request) -> Response:
        terms = self.valid(ComplaintSerializer)
        return self.reply(operations.record_complaint(self.actor, **terms), 201)

    @extend_schema(request=ComplaintOutcomeSerializer)
    @action(detail=True, methods=["post"])
    def close(self, request: Request, pk: str) -> Response:
        found, given = self.get_object(), self.valid(ComplaintOutcomeSerializer)
        return self.reply(operations.close_complaint(self.actor, complaint=found, **given))
