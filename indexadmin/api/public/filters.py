from typing import Any

import django_filters
from django.db.models import QuerySet

from indexadmin.indices.models import DivisorChange, Level, variant_choices
from indexadmin.reviews.models import Announcement


class DayFilter(django_filters.FilterSet):  # type: ignore[misc]
    """`from` is a keyword, so a subclass cannot declare it."""

    day_field = "day"

    @classmethod
    def get_filters(cls) -> Any:
        lookups = {"date": "exact", "from": "gte", "to": "lte"}
        days = {name: django_filters.DateFilter(cls.day_field, it) for name, it in lookups.items()}
        return {**days, **super().get_filters()}


class LevelFilter(DayFilter):
    currency = django_filters.CharFilter(lookup_expr="iexact")
    variant = django_filters.ChoiceFilter(choices=variant_choices())
    versions = django_filters.ChoiceFilter(
        choices=[("current", "current"), ("all", "all")],
        method="_already_applied",
        help_text="`all` adds the versions that a restatement has superseded.",
    )
    ordering = django_filters.ChoiceFilter(
        choices=[("date", "date"), ("-date", "-date")], method="_order"
    )

    class Meta:
        model = Level
        fields: list[str] = []

    def _already_applied(self, levels: QuerySet[Level], name: str, value: str) -> QuerySet[Level]:
        return levels

    def _order(self, levels: QuerySet[Level], name: str, value: str) -> QuerySet[Level]:
        return levels.order_by(value.replace("date", "day"), "currency", "variant", "pk")

    def filter_queryset(self, queryset: Any) -> Any:
        # An inherited level has only one version.
        everything = self.form.cleaned_data.get("versions") == "all" or queryset.model is not Level
        return super().filter_queryset(queryset if everything else queryset.current())


class DivisorFilter(DayFilter):
    day_field = "close__day"

    class Meta:
        model = DivisorChange
        fields: list[str] = []


class AnnouncementFilter(DayFilter):
    day_field = "published_at__date"
    index = django_filters.CharFilter("index__code")

    class Meta:
        model = Announcement
        fields = ["kind"]
