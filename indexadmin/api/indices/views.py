from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE, STAFF
from indexadmin.api.indices import serializers as shapes
from indexadmin.api.indices.life import LifeRoutes
from indexadmin.api.reviews.requests import ProposeChangeSerializer
from indexadmin.api.reviews.serializers import DraftOutcomeSerializer, ProposalDetailSerializer
from indexadmin.api.serializers import JobSerializer
from indexadmin.api.views import View
from indexadmin.indices import operations, queries
from indexadmin.indices.models import Index
from indexadmin.indices.operations.requests import request_backtest, request_calculation
from indexadmin.indices.queries.divisors import divisor_changes
from indexadmin.reference.rulebooks import shipped_names, shipped_text
from indexadmin.reviews import operations as reviews
from indexadmin.reviews.queries import visible_indices
from indexadmin.reviews.queries.summary import what_if_outcome

_JOB = {202: JobSerializer}
_PROPOSAL = {201: ProposalDetailSerializer}


class ManagedIndices(LifeRoutes):
    """Every index, launched or not."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = Index.objects.none()
    serializer_class = shapes.ManagedIndexSerializer
    lookup_field = "code"

    def get_queryset(self) -> QuerySet[Index]:
        return visible_indices(self.actor).select_related("source", "committee")

    def _start(
        self, step: Any, body: type[BaseSerializer[Any]], answer: dict[int, Any]
    ) -> Response:
        ((status, shape),) = answer.items()
        result = step(self.actor, index=self.get_object(), **self.valid(body))
        return Response(shape(result, context=self.get_serializer_context()).data, status=status)

    @extend_schema(request=shapes.CreateIndexSerializer)
    def create(self, request: Request) -> Response:
        """It stays private until it is launched."""
        given = self.valid(shapes.CreateIndexSerializer)
        return self.reply(operations.create_index(self.actor, **given), 201)

    @extend_schema(request=shapes.EditIndexSerializer)
    def partial_update(self, request: Request, code: str) -> Response:
        answer = {200: self.serializer_class}
        return self._start(operations.edit_index, shapes.EditIndexSerializer, answer)

    @extend_schema(request=shapes.UntilSerializer, responses=_JOB)
    @action(detail=True, methods=["post"])
    def backtest(self, request: Request, code: str) -> Response:
        """The job's result has the levels, reviews and warnings, and three CSV files."""
        return self._start(request_backtest, shapes.UntilSerializer, _JOB)

    @extend_schema(request=shapes.CalculateSerializer, responses=_JOB)
    @action(detail=True, methods=["post"])
    def calculate(self, request: Request, code: str) -> Response:
        """Publish every close that is due. The job fails before a change that is undecided."""
        return self._start(request_calculation, shapes.CalculateSerializer, _JOB)

    @extend_schema(responses=shapes.ManagedRulebookSerializer(many=True))
    @action(detail=True)
    def rulebooks(self, request: Request, code: str) -> Response:
        """Its rules through time, earliest first."""
        versions = queries.rulebook_versions(self.get_object())
        return self.paged(versions, shapes.ManagedRulebookSerializer)

    @extend_schema(
        request=shapes.EditRulesSerializer, responses={201: shapes.ManagedRulebookSerializer}
    )
    @rulebooks.mapping.post
    def edit_rules(self, request: Request, code: str) -> Response:
        """Replace the rules of an index that has published nothing."""
        answer = {201: shapes.ManagedRulebookSerializer}
        return self._start(operations.add_rulebook, shapes.EditRulesSerializer, answer)

    @extend_schema(responses=shapes.ManagedBasketSerializer(many=True))
    @action(detail=True)
    def baskets(self, request: Request, code: str) -> Response:
        """Each published basket with its first day, earliest first."""
        closes = queries.basket_history(self.get_object())
        lines = closes.prefetch_related("basket__lines__security")
        return self.paged(lines, shapes.ManagedBasketSerializer)

    @extend_schema(responses=shapes.ManagedDivisorChangeSerializer(many=True))
    @action(detail=True, url_path="divisor-changes")
    def divisor_changes(self, request: Request, code: str) -> Response:
        """With their causes, and the market value before and after; latest first."""
        changes = divisor_changes(self.get_object())
        return self.paged(changes, shapes.ManagedDivisorChangeSerializer)

    @extend_schema(responses=DraftOutcomeSerializer)
    @action(detail=True, url_path="what-if", readers=STAFF)
    def what_if(self, request: Request, code: str) -> Response:
        """What a review would decide at the last close. Nothing is stored."""
        outcome = what_if_outcome(self.actor, self.get_object())
        return Response(DraftOutcomeSerializer(outcome).data)

    @extend_schema(request=shapes.RequestReviewSerializer, responses=_JOB)
    @action(detail=True, methods=["post"])
    def reviews(self, request: Request, code: str) -> Response:
        """Have a worker draft a periodic review."""
        return self._start(reviews.request_review, shapes.RequestReviewSerializer, _JOB)

    @extend_schema(request=ProposeChangeSerializer, responses=_PROPOSAL)
    @action(detail=True, methods=["post"])
    def changes(self, request: Request, code: str) -> Response:
        """Propose a change between reviews."""
        return self._start(reviews.propose_change, ProposeChangeSerializer, _PROPOSAL)

    @extend_schema(request=shapes.ProposeRulesSerializer, responses=_PROPOSAL)
    @action(detail=True, methods=["post"], url_path="rule-changes")
    def rule_changes(self, request: Request, code: str) -> Response:
        """Propose new rules from a date."""
        return self._start(reviews.propose_rule_change, shapes.ProposeRulesSerializer, _PROPOSAL)

    @extend_schema(request=shapes.ProposeCessationSerializer, responses=_PROPOSAL)
    @action(detail=True, methods=["post"])
    def cessation(self, request: Request, code: str) -> Response:
        """Propose that a launched index ceases."""
        return self._start(reviews.propose_cessation, shapes.ProposeCessationSerializer, _PROPOSAL)


class ShippedRulebooks(View):
    """The rulebooks that a new index can start from."""

    readers = BACK_OFFICE
    serializer_class = shapes.ShippedRulebookSerializer
    filter_backends = ()
    pagination_class = None

    @extend_schema(responses=shapes.ShippedRulebookSerializer(many=True))
    def get(self, request: Request) -> Response:
        return Response([{"name": name, "text": shipped_text(name)} for name in shipped_names()])
