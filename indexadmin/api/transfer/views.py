from django.http import Http404, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.api.serializers import ReasonSerializer
from indexadmin.api.transfer import serializers
from indexadmin.api.views import ReadOnlyViewSet, View
from indexadmin.tables.options import Options
from indexadmin.tables.writing import FILE_TYPES
from indexadmin.transfer.models import Mapping, Upload
from indexadmin.transfer.templates import GUIDES, template
from indexadmin.transfer.uploads import operations, withdrawing

_ACCEPTED = {202: serializers.UploadSerializer}


class Uploads(ReadOnlyViewSet):
    """Files on their way to the record: send one, read its preview, then commit it."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = Upload.objects.select_related("uploaded_by", "job__requested_by")
    serializer_class = serializers.UploadSerializer
    filterset_fields = ["state", "sha256"]
    parser_classes = [*ReadOnlyViewSet.parser_classes, MultiPartParser]

    @extend_schema(
        request={"multipart/form-data": serializers.NewUploadSerializer}, responses=_ACCEPTED
    )
    def create(self, request: Request) -> Response:
        """Keep a file and start its check. Poll the upload until it is no longer `checking`."""
        data = self.valid(serializers.NewUploadSerializer)
        file = data.pop("file")
        upload = operations.receive(self.actor, name=file.name, stream=file, size=file.size, **data)
        return self.reply(upload, status=202)

    @extend_schema(request=serializers.UploadCheckSerializer, responses=_ACCEPTED)
    @action(detail=True, methods=["post"])
    def check(self, request: Request, pk: str) -> Response:
        """Check again, with these options and answers added to the earlier ones."""
        upload, data = self.get_object(), self.valid(serializers.UploadCheckSerializer)
        options = Options.of(upload.options).plus(data["options"])
        for key, value in data["answers"].items():
            options = options.answered(key, value)
        return self.reply(operations.check(self.actor, upload=upload, options=options), status=202)

    @extend_schema(request=serializers.UploadCommitSerializer, responses=_ACCEPTED)
    @action(detail=True, methods=["post"])
    def commit(self, request: Request, pk: str) -> Response:
        """Load an upload that is `ready`."""
        upload, data = self.get_object(), self.valid(serializers.UploadCommitSerializer)
        return self.reply(operations.commit(self.actor, upload=upload, **data), status=202)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def discard(self, request: Request, pk: str) -> Response:
        return self.reply(operations.discard(self.actor, upload=self.get_object()))

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Undo a loaded upload. A second administrator confirms the submission in `withdrawal`."""
        upload = self.get_object()
        withdrawing.withdraw(self.actor, upload=upload, **self.valid(ReasonSerializer))
        return self.reply(upload)


class Mappings(ReadOnlyViewSet):
    """Saved ways of reading a vendor's files. Committing an upload can save one."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = Mapping.objects.all()
    serializer_class = serializers.UploadMappingSerializer

    def destroy(self, request: Request, pk: str) -> Response:
        operations.delete_mapping(self.actor, mapping=self.get_object())
        return Response(status=204)


class Template(View):
    """An empty file of a kind, as csv or xlsx."""

    readers = BACK_OFFICE

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, kind: str, form: str) -> HttpResponse:
        if kind not in GUIDES or form not in FILE_TYPES:
            raise Http404
        headers = {"Content-Disposition": f'attachment; filename="{kind}.{form}"'}
        return HttpResponse(template(kind, form), FILE_TYPES[form], headers=headers)
