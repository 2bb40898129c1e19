"""Indices, and what is published of each."""

from collections.abc import Callable
from datetime import date
from typing import Any, TypeVar

from django.db.models import QuerySet
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.api.public import filters, serializers
from indexadmin.api.public.base import FilteredView, PublicView, cached
from indexadmin.engine.arithmetic import rounded
from indexadmin.indices.models import DivisorChange, Index, Level
from indexadmin.indices.queries.legacy import inherited
from indexadmin.live.queries import latest_values
from indexadmin.publications.layouts import tidy
from indexadmin.publications.queries import baskets, profile, records
from indexadmin.trail import clock

_Get = TypeVar("_Get", bound=Callable[..., Any])


def _listing(row: Any, *, dated: bool = False, **options: Any) -> Callable[[_Get], _Get]:
    parameters = [serializers.OnDateSerializer] if dated else []
    return extend_schema(responses=row(many=True), parameters=parameters, **options)


class _Dated(PublicView):
    @property
    def day(self) -> date | None:
        asked: date | None = self.valid(
            serializers.OnDateSerializer, self.request.query_params
        ).get("date")
        return asked


class _Described(PublicView):
    serializer_class = serializers.PublicIndexSerializer

    def describe(self, indices: list[Index]) -> Any:
        latest, today, rows = latest_values(clock.now(), indices), clock.today(), []
        for index in indices:
            source = index.source
            url = reverse("api:public-index", args=[index.code])
            rows.append(
                {
                    **vars(index),
                    "rulebook": records.rulebooks(index, today)[-1].rulebook.name,
                    "source_index": source.code if source and source.is_launched else None,
                    "back_tested": index.back_tested,
                    "latest": latest.get(index.pk),
                    "url": self.request.build_absolute_uri(url),
                }
            )
        return self.get_serializer(rows, many=True).data


class Indices(_Described):
    """Every index, with its latest value and that value's status."""

    @_listing(serializers.PublicIndexSerializer, operation_id="indices_list")
    def get(self, request: Request) -> Response:
        page = self.paginate_queryset(records.public_indices().prefetch_related("rulebooks"))
        return self.get_paginated_response(self.describe(list(page or ())))


class OneIndex(_Described):
    """An index, with its latest value and that value's status."""

    def get(self, request: Request, code: str) -> Response:
        return Response(self.describe([self.index])[0])


class Constituents(_Dated):
    """The basket, heaviest first: at the last close on or before `date`, or else the latest.

    A change shows from the moment that it is implemented.
    """

    serializer_class = serializers.PublicConstituentSerializer

    @_listing(serializers.PublicConstituentSerializer, dated=True)
    @cached
    def get(self, request: Request, code: str) -> Response:
        basket = baskets.composition(self.index, self.day)
        if basket is None:
            return self.paged([])
        shared = {
            "effective_date": basket.effective_date,
            "index": code,
            "date": basket.priced.day,
            "basis": "opening" if basket.is_opening else "close",
            "divisor": basket.priced.divisor,
        }
        return self.paged(
            [
                {
                    **shared,
                    **line._asdict(),
                    **about._asdict(),
                    "security": line.security.pk,
                    "market_value": tidy([line.value])[0],
                    "weight": rounded(line.weight, 10),
                }
                for line, about in basket.members
            ]
        )


class Reserves(_Dated):
    """The reserve list. Without `date`, a review's new list shows from its announcement."""

    serializer_class = serializers.PublicReserveSerializer

    @_listing(serializers.PublicReserveSerializer, dated=True)
    @cached
    def get(self, request: Request, code: str) -> Response:
        return self.paged(
            [
                {"index": code, "reserve_rank": rank, "security": security, **about._asdict()}
                for rank, security, about in baskets.reserves(self.index, self.day)
            ]
        )


class _Joined:
    """One query's rows and then another's, of which only a page is fetched."""

    def __init__(self, first: QuerySet[Any], second: QuerySet[Any]) -> None:
        self.first, self.second, self.split = first, second, first.count()

    def __len__(self) -> int:
        return self.split + self.second.count()

    def __getitem__(self, page: slice) -> list[Any]:
        start, stop = (max(at - self.split, 0) for at in (page.start, page.stop))
        return [*self.first[page], *self.second[start:stop]]


class Levels(FilteredView):
    """Official closes in every currency and variant, oldest first, with any inherited history."""

    serializer_class = serializers.PublicLevelSerializer
    filterset_class = filters.LevelFilter
    queryset = Level.objects.none()

    @_listing(serializers.PublicLevelSerializer, filters=True)
    @cached
    def get(self, request: Request, code: str) -> Response:
        ours = self.filter_queryset(records.level_versions(self.index))
        if self.index.start_date is None:
            return self.paged(ours)
        earlier = filters.LevelFilter(request.query_params, inherited(self.index)).qs
        is_reversed = request.query_params.get("ordering") == "-date"
        return self.paged(_Joined(ours, earlier) if is_reversed else _Joined(earlier, ours))


class DivisorChanges(FilteredView):
    """Each opening that changed the basket or the divisor, newest first, with its causes."""

    serializer_class = serializers.PublicDivisorChangeSerializer
    filterset_class = filters.DivisorFilter
    queryset = DivisorChange.objects.none()

    @_listing(serializers.PublicDivisorChangeSerializer, filters=True)
    @cached
    def get(self, request: Request, code: str) -> Response:
        return self.paged(self.filter_queryset(records.divisor_changes(self.index)))


class ComingChanges(PublicView):
    """The announcements that take effect after the last close, soonest first."""

    serializer_class = serializers.PublicAnnouncementSerializer

    @_listing(serializers.PublicAnnouncementSerializer)
    @cached
    def get(self, request: Request, code: str) -> Response:
        return self.paged(records.coming(self.index))


class FiveDayChanges(PublicView):
    """The rows of the last close's five-day file: announced changes, actions and share counts."""

    serializer_class = serializers.FiveDayChangeSerializer

    @_listing(serializers.FiveDayChangeSerializer)
    def get(self, request: Request, code: str) -> Response:
        return self.paged(records.rows_of(records.last_changes_file(self.index)))


class Rules(_Dated):
    """The rules in force today or on `date`, in plain words and as TOML."""

    serializer_class = serializers.PublicRulebookSerializer

    @extend_schema(parameters=[serializers.OnDateSerializer])
    def get(self, request: Request, code: str) -> Response:
        versions = records.rulebooks(self.index, clock.today())
        version = records.rulebook_on(versions, self.day or date.max)
        return self.reply(
            {
                "effective_date": version.effective_date,
                "name": version.rulebook.name,
                "statements": profile.statements(version.rulebook),
                "toml": version.text,
            }
        )
