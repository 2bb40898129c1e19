from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.api.securities import serializers as shapes
from indexadmin.api.views import ReadOnlyViewSet, ViewSet
from indexadmin.indices.queries import memberships
from indexadmin.reference.exchanges import check_year
from indexadmin.securities import drafts, models, operations, rows
from indexadmin.securities.queries import search
from indexadmin.securities.queries.records import Snapshot, snapshots

SPAN = ["exact", "gte", "lte"]


class Securities(ViewSet):
    """Securities on a day, as they were known at a watermark. Changes go through submissions."""

    readers = BACK_OFFICE
    queryset = models.Security.objects.all()
    serializer_class = shapes.SecuritySerializer
    filterset_fields = ["code", "isin", "exchange"]

    def _asked(self) -> Any:
        return self.valid(shapes.SecurityQuerySerializer, self.request.query_params)

    def _snapshots(self, securities: Any) -> list[Snapshot]:
        asked = self._asked()
        check_year(day := asked.get("on", self.actor.today))
        return snapshots((found.pk for found in securities), day, asked.get("watermark"))

    @extend_schema(parameters=[shapes.SecurityQuerySerializer])
    def list(self, request: Request) -> Response:
        asked = self._asked()
        found = self.filter_queryset(search(asked["search"]))
        if "watermark" in asked:
            found = found.filter(batch_id__lte=asked["watermark"])
        page = self._snapshots(self.paginate_queryset(found))
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    @extend_schema(parameters=[shapes.SecurityQuerySerializer])
    def retrieve(self, request: Request, pk: str) -> Response:
        if found := self._snapshots([self.get_object()]):
            return self.reply(found[0])
        raise Http404

    @extend_schema(responses=shapes.SecurityMembershipSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def memberships(self, request: Request, pk: str) -> Response:
        """Each spell that the security has had in an index."""
        spells = memberships(self.get_object().pk)
        return Response(shapes.SecurityMembershipSerializer(spells, many=True).data)


@extend_schema_view(list=extend_schema(parameters=[shapes.RevisionQuerySerializer]))
class Revisions(ReadOnlyViewSet):
    """A list gives the values that hold; any revision can be retrieved by its id."""

    readers = BACK_OFFICE

    def get_queryset(self) -> QuerySet[Any]:
        revisions: Any = super().get_queryset().order_by("pk")
        if self.action == "list":
            asked = self.valid(shapes.RevisionQuerySerializer, self.request.query_params)
            if not asked["history"]:
                revisions = revisions.current(asked.get("watermark"))
            elif "watermark" in asked:
                revisions = revisions.filter(batch_id__lte=asked["watermark"])
        found: QuerySet[Any] = revisions
        return found


class Facts(Revisions):
    """Each fact of a security, true from the opening of its day."""

    queryset = models.Fact.objects.all()
    serializer_class = shapes.FactRevisionSerializer
    filterset_fields = {"security": ["exact"], "field": ["exact"], "day": SPAN}


class Prices(Revisions):
    """Closes as traded."""

    queryset = models.Price.objects.all()
    serializer_class = shapes.revision_serializer(rows.PriceRow)
    filterset_fields = {"security": ["exact"], "day": SPAN}


class Rates(Revisions):
    """Units of a currency for one euro."""

    queryset = models.Rate.objects.all()
    serializer_class = shapes.revision_serializer(rows.RateRow)
    filterset_fields = {"currency": ["exact"], "fixing": ["exact"], "day": SPAN}


class Withholdings(Revisions):
    """The tax on a country's dividends that go ex from a day on."""

    queryset = models.Withholding.objects.all()
    serializer_class = shapes.revision_serializer(rows.WithholdingRow)
    filterset_fields = {"country": ["exact"], "day": SPAN}


class Actions(Revisions):
    """Corporate actions."""

    queryset = models.Action.objects.all()
    serializer_class = shapes.revision_serializer(rows.ActionRow)
    filterset_fields = {"security": ["exact"], "type": ["exact"], "ex_date": SPAN}

    @extend_schema(
        request=shapes.DividendWithdrawalSerializer, responses={201: shapes.SubmissionSerializer}
    )
    @action(detail=True, methods=["post"], writers=ADMINISTRATOR)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Submit the reversal of a dividend that has gone ex."""
        dividend, given = self.get_object(), self.valid(shapes.DividendWithdrawalSerializer)
        row = drafts.dividend_withdrawal(
            dividend, on=given.pop("on"), today=self.actor.today, source=given["source"]
        )
        submission = operations.submit(self.actor, rows=[row], **given)
        return Response(shapes.SubmissionSerializer(submission).data, status=201)


class ListEntries(Revisions):
    """Memberships of outside lists. `end` is the first day out."""

    queryset = models.ListEntry.objects.all()
    serializer_class = shapes.revision_serializer(rows.ListRow)
    filterset_fields = ["security", "list"]


class Judgements(Revisions):
    """What the rule books leave to the administrator or the committee."""

    queryset = models.Judgement.objects.all()
    serializer_class = shapes.revision_serializer(rows.JudgementRow)
    filterset_fields = ["security", "kind", "index"]


class Closures(Revisions):
    """Days on which an exchange departs from its calendar."""

    queryset = models.Closure.objects.all()
    serializer_class = shapes.revision_serializer(rows.ClosureRow)
    filterset_fields = {"exchange": ["exact"], "day": SPAN}


class Batches(ReadOnlyViewSet):
    """What each operation recorded, newest first. The first id is the present watermark."""

    readers = BACK_OFFICE
    queryset = models.Batch.objects.select_related("event").order_by("-pk")
    serializer_class = shapes.BatchSerializer


class Exchanges(ReadOnlyViewSet):
    """Exchanges, with their local hours."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = models.Exchange.objects.all()
    serializer_class = shapes.ExchangeSerializer

    @extend_schema(request=shapes.NewExchangeSerializer)
    def create(self, request: Request) -> Response:
        given = self.valid(shapes.NewExchangeSerializer)
        return self.reply(operations.add_exchange(self.actor, **given), 201)

    @extend_schema(request=shapes.ExchangeEditSerializer)
    def update(self, request: Request, pk: str) -> Response:
        mic, given = self.get_object().mic, self.valid(shapes.ExchangeEditSerializer)
        return self.reply(operations.edit_exchange(self.actor, mic=mic, **given))

    @extend_schema(request=shapes.ExchangeDaySerializer, responses={204: None})
    @action(detail=True, methods=["post"])
    def day(self, request: Request, pk: str) -> Response:
        """Close or open the exchange on a day."""
        mic, given = self.get_object().mic, self.valid(shapes.ExchangeDaySerializer)
        operations.set_closure(self.actor, mic=mic, **given)
        return Response(status=204)
