"""The chart on an index's page. What it shows is all in the address, which can be shared."""

import json
from collections.abc import Mapping
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from indexadmin.engine.arithmetic import rounded
from indexadmin.engine.calendars import DAY
from indexadmin.engine.variants import PRICE
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Index
from indexadmin.live.models import Status
from indexadmin.live.queries import Latest, day_series, series_label
from indexadmin.publications.queries import performance, profile, records
from indexadmin.publications.queries.performance import PERIODS

_DAY = "day"
_PERIODS = {
    _DAY: _("Day"),
    "1m": _("1M"),
    "3m": _("3M"),
    "6m": _("6M"),
    "ytd": _("YTD"),
    "1y": _("1Y"),
    "5y": _("5Y"),
    "all": _("All"),
}


class Option(NamedTuple):
    id: str
    label: Any
    url: str
    is_chosen: bool


class Chart:
    """A choice that does not exist falls back on the usual one."""

    def __init__(self, request: HttpRequest, index: Index, latest: Latest) -> None:
        self.index, self.latest = index, latest
        self._offered: dict[str, Mapping[str, Any]] = {
            "period": _PERIODS,
            "variant": records.variants(index),
            "currency": {code: code for code in records.currencies(index)},
        }
        self.chosen = {"period": "1y", "variant": PRICE, "currency": index.currency}
        for name, offered in self._offered.items():
            if (asked := request.GET.get(name, "")) in offered:
                self.chosen[name] = asked
        self.is_live = self.chosen["period"] == _DAY
        self.label = series_label(self.chosen["currency"], self.chosen["variant"])

    @property
    def groups(self) -> list[list[Option]]:
        return [
            [
                Option(
                    f"chart-{name}-{value}",
                    label,
                    "?" + urlencode({**self.chosen, name: value}),
                    value == self.chosen[name],
                )
                for value, label in offered.items()
            ]
            for name, offered in self._offered.items()
            if len(offered) > 1
        ]

    @property
    def url(self) -> str:
        return "?" + urlencode(self.chosen)

    @property
    def period(self) -> Any:
        return PERIODS.get(self.chosen["period"])

    @cached_property
    def points(self) -> list[Any]:
        chosen = self.chosen
        if self.is_live:
            return day_series(self.index, self.latest.day, chosen["currency"], chosen["variant"])
        series = performance.series(self.index, chosen["variant"], chosen["currency"])
        return series.over(chosen["period"])

    @property
    def move(self) -> Any:
        return performance.change_pct(self.points[0].level, self.points[-1].level)

    @property
    def inherited_note(self) -> str:
        is_shown = not self.is_live and self.points[0].day < self.index.first_day
        return profile.inherited_note(self.index) if is_shown else ""

    @property
    def is_all_firm(self) -> bool:
        return all(point.status in (Status.FIRM, Status.CLOSED) for point in self.points)

    def _spans(self) -> list[tuple[Any, date, date]]:
        """The label and days of each line. Neighbours share a day, so that they join."""
        start, tested = self.index.first_day, self.index.back_tested
        spans: list[tuple[Any, date, date]] = [
            (self.label, tested.last if tested else start, date.max)
        ]
        if tested and self.points[0].day <= tested.last:
            spans.append((_("Back-tested"), *tested))
            if start < tested.first:
                spans.append((_("Earlier"), start, tested.first))
        if self.inherited_note:
            spans.append((_("Inherited"), date.min, start))
        return spans

    def _drawn(self) -> list[tuple[date, str | None]]:
        """Each moment and its level, with a blank in each hole of the inherited levels."""
        drawn: list[tuple[date, str | None]] = []
        points, first_close = self.points, self.index.first_day
        for stretch in [points] if self.is_live else performance.unbroken(points, first_close):
            if drawn:
                drawn.append((drawn[-1][0] + DAY, None))
            drawn += [(point[0], str(rounded(point.level, 2))) for point in stretch]
        return drawn

    @property
    def data(self) -> str:
        """Inherited, back-tested and unfirm values are lines of their own. A held one is a gap."""
        drawn = self._drawn()
        levels = [level for _moment, level in drawn]
        series: list[dict[str, Any]] = [{"label": self.label, "values": levels}]
        if self.is_live and not self.is_all_firm:
            pairs = list(zip(self.points, levels, strict=True))
            series = [
                {"label": str(name), "values": [v if p.status in shown else None for p, v in pairs]}
                for name, shown in (
                    (_("Firm"), (Status.FIRM, Status.CLOSED)),
                    (_("Part or indicative"), (Status.PART, Status.IND)),
                )
            ]
        elif not self.is_live and len(spans := self._spans()) > 1:
            series = [
                {
                    "label": str(name),
                    "values": [v if first <= d <= last else None for d, v in drawn],
                }
                for name, first, last in spans
            ]
        zone = indices.rules_on(self.index, self.latest.day).calculation.time_zone
        moments = [moment.isoformat() for moment, _level in drawn]
        return json.dumps({"x": moments, "series": series, "zone": zone})
