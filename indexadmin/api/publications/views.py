import django_filters
from django.db.models import QuerySet
from rest_framework import generics, serializers

from indexadmin.accounts.audience import PUBLIC
from indexadmin.api.public.filters import DayFilter
from indexadmin.api.serializers import ModelSerializer
from indexadmin.api.views import View
from indexadmin.publications.models import IssuedFile
from indexadmin.publications.queries import records


class IssuedFileSerializer(ModelSerializer):
    date = serializers.DateField(source="day")
    index = serializers.CharField(source="index.code", allow_null=True)
    downloads = serializers.SerializerMethodField()

    class Meta:
        model = IssuedFile
        fields = ["date", "index", "kind", "version", "reason", "issued_at", "sha256", "downloads"]

    def get_downloads(self, file: IssuedFile) -> dict[str, str]:
        """The address of this version in each of its formats."""
        absolute = self.context["request"].build_absolute_uri
        return {suffix: absolute(url) for suffix, url in file.urls.items()}


class IssuedFileFilter(DayFilter):
    index = django_filters.CharFilter("index__code")

    class Meta:
        model = IssuedFile
        fields = ["kind"]


class Files(generics.ListAPIView[IssuedFile], View):
    """Every version of every daily file and report, newest first.

    `sha256` is that of the CSV, or of a report's PDF.
    """

    readers = PUBLIC
    serializer_class = IssuedFileSerializer
    filterset_class = IssuedFileFilter

    def get_queryset(self) -> QuerySet[IssuedFile]:
        return records.issued_files()
