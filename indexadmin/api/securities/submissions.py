from collections.abc import Callable
from typing import Any

import django_filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.api.securities.entries import EntriesSerializer, ImpactSerializer, entered_rows
from indexadmin.api.securities.serializers import SubmissionSerializer
from indexadmin.api.serializers import ReasonSerializer, api_field
from indexadmin.api.views import ReadOnlyViewSet
from indexadmin.indices.impact import impact, impact_of
from indexadmin.securities import operations
from indexadmin.securities.models import Submission
from indexadmin.securities.queries.records import submissions
from indexadmin.trail.validation import REASON


class SubmissionFilters(django_filters.FilterSet):  # type: ignore[misc]
    waiting = django_filters.BooleanFilter("decision", "isnull")


class SubmissionCommentSerializer(serializers.Serializer[Any]):
    reason = api_field(REASON, required=False)


class NewSubmissionSerializer(SubmissionSerializer):
    warnings = serializers.ListField(child=serializers.CharField(), help_text="As in its preview.")

    class Meta(SubmissionSerializer.Meta):
        fields = [*SubmissionSerializer.Meta.fields, "warnings"]


class Submissions(ReadOnlyViewSet):
    """Changes to market data, each of which a second administrator must confirm."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = submissions()
    serializer_class = SubmissionSerializer
    filterset_class = SubmissionFilters

    def _entered(self) -> tuple[dict[str, Any], dict[str, Any]]:
        given = self.valid(EntriesSerializer)
        return given, {
            "rows": entered_rows(given, self.actor.today),
            "based_on": given.get("based_on"),
            "correction": given["correction"],
        }

    @extend_schema(request=EntriesSerializer, responses={201: NewSubmissionSerializer})
    def create(self, request: Request) -> Response:
        given, terms = self._entered()
        made = operations.submit(
            self.actor,
            reason=given["reason"],
            source=given["source"],
            document=given.get("document"),
            **terms,
        )
        warnings = impact([row.checked() for row in terms["rows"]], self.actor.now).warnings
        return Response({**self.get_serializer(made).data, "warnings": warnings}, status=201)

    @extend_schema(request=EntriesSerializer, responses=ImpactSerializer)
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """Check changes and show what they would do in each index. Nothing is kept."""
        rows = operations.rehearse(self.actor, **self._entered()[1])
        return Response(ImpactSerializer(impact(rows, self.actor.now)).data)

    @extend_schema(responses=ImpactSerializer)
    @action(detail=True)
    def impact(self, request: Request, pk: str) -> Response:
        """Each value before and after and, while it waits, its effect in each index."""
        submission = self.get_object()
        return Response(
            ImpactSerializer(impact_of(submission, submission.changes, self.actor.now)).data
        )

    def _decide(self, decide: Callable[..., Submission], body: Any) -> Response:
        return self.reply(decide(self.actor, submission=self.get_object().pk, **self.valid(body)))

    @extend_schema(request=SubmissionCommentSerializer)
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        """Put someone else's submission on the record."""
        return self._decide(operations.confirm, SubmissionCommentSerializer)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def reject(self, request: Request, pk: str) -> Response:
        """Turn down someone else's submission."""
        return self._decide(operations.reject, ReasonSerializer)

    @extend_schema(request=SubmissionCommentSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take back your own submission."""
        return self._decide(operations.withdraw, SubmissionCommentSerializer)
