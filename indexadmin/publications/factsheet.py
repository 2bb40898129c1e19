"""An index on one page, as of its last close."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indexadmin import formats
from indexadmin.engine.arithmetic import ZERO, divide, multiply
from indexadmin.engine.variants import PRICE
from indexadmin.errors import Refused
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, Index, variant_label
from indexadmin.indices.models.definitions import Span
from indexadmin.language import marked
from indexadmin.publications import pdf, plots
from indexadmin.publications.queries.baskets import Slice, composition
from indexadmin.publications.queries.performance import PERIODS, Point, Series, every_series
from indexadmin.publications.queries.profile import key_facts

_SLICES = 6
_LARGEST = 10


def factsheet(index: Index) -> bytes:
    close = indices.close_on(index)
    basket = composition(index, close.day) if close else None
    if close is None or basket is None:
        raise Refused(_("%s has no published close yet.") % index.code)
    every = every_series(close)
    largest = basket.members[:_LARGEST]
    subtitle = _("Close of %(day)s, in %(currency)s") % {
        "day": formats.day(close.day),
        "currency": index.currency,
    }
    data = {
        "caption": _("Factsheet: %s") % index.code,
        "title": index.local_name,
        "subtitle": _("%s (restated)") % subtitle if close.version > 1 else subtitle,
        "stats": _stats(close, every),
        "chart": _chart(every, index.back_tested),
        "returns": {
            "heading": _("Returns, not annualised"),
            "head": ["", *PERIODS.values()],
            "rows": [
                [
                    variant_label(name),
                    *(formats.signed(it.return_pct(period)) for period in PERIODS),
                ]
                for name, it in every.items()
            ],
        },
        "largest": {
            "heading": _("Largest constituents"),
            "head": [_("Name"), _("Code"), _("Weight")],
            "rows": [
                [it.about.name, it.about.code, formats.percent(it.weight_pct)] for it in largest
            ],
            "total": [
                _("Together"),
                "",
                formats.percent(sum((m.weight_pct for m in largest), ZERO)),
            ],
        },
        "slices": [
            {"heading": _("Weight by industry"), "rows": _slices(basket.by_industry)},
            {"heading": _("Weight by country"), "rows": _slices(basket.by_country)},
        ],
        "facts": {"heading": _("Key facts"), "rows": key_facts(index, close.day)},
    }
    return pdf.render("publications/factsheet.typ", data)


def _stats(close: Close, every: dict[str, Series]) -> list[tuple[str, str, str]]:
    price = every[PRICE]
    low, high = (formats.level(point.level) for point in (price.low, price.high))
    lines = ngettext("%s constituent", "%s constituents", len(close.quotes)) % len(close.quotes)
    return [
        *(
            (
                _("Price index") if it is price else variant_label(name),
                *(formats.level(it.points[-1].level), formats.signed(it.day_pct)),
            )
            for name, it in every.items()
        ),
        (_("52-week high"), high, _("Low %s") % low),
        (_("Volatility, 1 year"), formats.percent(price.volatility_pct, 1), _("Annualised")),
        (_("Market value"), formats.millions(close.market_value), lines),
    ]


def _chart(every: dict[str, Series], tested: Span | None) -> dict[str, Any]:
    """Up to five years, from 100. A series that began later sets out from the price line."""
    lines: list[list[Point]] = []
    for it in every.values():
        # Inherited series can begin on different days, and the price index sets the span.
        points = [p for p in it.over("5y") if not lines or p.day >= lines[0][0].day]
        passed = [p.level for p in lines[0] if p.day <= points[0].day] if lines else [100]
        start, base = passed[-1], points[0].level
        lines.append([p._replace(level=divide(multiply(p.level, start), base)) for p in points])
    levels = [point.level for line in lines for point in line]
    ticks = plots.ticks(min(levels), max(levels))
    first, last = lines[0][0].day, lines[0][-1].day
    first_close = every[PRICE].first_close
    return {
        "heading": _("Performance, from 100 on %s") % formats.day(first),
        "labels": list(map(variant_label, every)),
        "lines": [plots.scaled(line, ticks[0], ticks[-1], first, first_close) for line in lines],
        "shaded": _shaded(tested, first, last) if tested and tested.last >= first else None,
        "ticks": [marked(f"{tick:,f}") for tick in reversed(ticks)],
        "days": [formats.day(first + (last - first) * n / 4) for n in range(5)],
    }


def _shaded(span: Span, first: date, last: date) -> dict[str, Any]:
    """The back-tested days, as percentages across the chart."""
    days = max((last - first).days, 1)
    left, right = (divide(max((day - first).days, 0) * 100, days) for day in span)
    return {"label": _("Back-tested"), "left": left, "right": right}


def _slices(slices: Sequence[Slice]) -> list[tuple[str, Decimal, str]]:
    shown, rest = list(slices), slices[_SLICES - 1 :]
    if len(rest) > 1:
        other = Slice(_("Others"), 0, sum((it.weight_pct for it in rest), ZERO))
        shown[_SLICES - 1 :] = [other]
    return [(it.name, it.weight_pct, formats.percent(it.weight_pct, 1)) for it in shown]
