"""Writing the engine's results as rows."""

import json
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache
from typing import Any

from indexadmin.engine import baskets, levels
from indexadmin.engine import index as engine
from indexadmin.engine.quotes import Quotes, quotes_at
from indexadmin.engine.variants import TOTAL_RETURN
from indexadmin.indices.models import (
    Basket,
    BasketLine,
    Close,
    DivisorChange,
    ForwardCorrection,
    Index,
    Level,
    Watermarks,
)
from indexadmin.indices.models.stored import causes_to_json
from indexadmin.trail.copying import copy_rows
from indexadmin.trail.models import Event, ExactJSONEncoder

_BASKET = ("index_id", "event_id", "effective_date", "reserves", "ranking", "vacancies")
_LINE = ("basket_id", "security_id", "joined", *baskets.Holding._fields)
_LEVEL = ("close_id", "index_id", "day", "version", "currency", "variant", "level")
_DIVISOR_CHANGE = (
    *("close_id", "divisor_before", "divisor_after"),
    *("value_before", "value_written_down", "value_after", "causes"),
)
_JSON = ("other_returns", "base_rates", "quotes", "rates")


class Store:
    """Writes one operation's results. A basket is stored only when it differs from the last."""

    def __init__(
        self, event: Event, index: Index, watermarks: Watermarks, basket: Basket | None
    ) -> None:
        self.event, self.index, self.watermarks = event, index, watermarks
        self._basket = basket

    def position_fields(self, position: baskets.Position) -> dict[str, Any]:
        (basket,) = self._baskets([position])
        return self._fields(position, basket)

    def _fields(self, position: baskets.Position, basket: Basket) -> dict[str, Any]:
        returns = dict(position.returns)
        return {
            "index_id": self.index.pk,
            "day": position.day,
            "basket_id": basket.pk,
            "divisor": position.divisor,
            "level": position.level,
            "total_return": returns.pop(TOTAL_RETURN),
            "other_returns": returns or None,
            "base_rates": dict(position.base_rates),
            "inputs": list(self.watermarks),
            "engine_version": self.watermarks.engine,
            "event_id": self.event.pk,
        }

    def _baskets(self, positions: Sequence[baskets.Position]) -> list[Basket]:
        """The stored basket of each position."""
        last, new = self._basket.for_engine if self._basket else None, {}
        for position in positions:
            if position.basket is not last and position.basket != last:
                new[position.day] = position.basket
            last = position.basket
        added = self._add_baskets(new) if new else {}
        found = []
        for position in positions:
            self._basket = added.get(position.day) or self._basket
            assert self._basket is not None
            found.append(self._basket)
        return found

    def _add_baskets(self, new: dict[date, baskets.Basket]) -> dict[date, Basket]:
        array = cache(lambda names: "{" + ",".join(names) + "}")
        owners = self.index.pk, self.event.pk
        rows = (
            (*owners, day, *map(array, (it.reserves, it.ranking, it.vacancies)))
            for day, it in new.items()
        )
        copy_rows(Basket, _BASKET, rows)
        stored = self.index.baskets.filter(event=self.event).defer("ranking").order_by("-pk")
        added = {it.effective_date: it for it in stored[: len(new)]}
        for day, basket in new.items():
            added[day].for_engine = basket
        lines = (
            (pk, name, basket.joined[name], *holding)
            for pk, basket in ((added[day].pk, it) for day, it in new.items())
            for name, holding in basket.holdings.items()
        )
        copy_rows(BasketLine, _LINE, lines)
        return added

    def closes(
        self,
        bound: engine.Index,
        closes: Sequence[levels.Close],
        previous: Close | None,
        *,
        forward_correction: ForwardCorrection | None = None,
        corrected_from: date | None = None,
        notes: Sequence[str] = (),
    ) -> list[Close]:
        """A day that has a close already gets a new version. `notes` go on every close.

        The rows that it gives read their quotes only if they are asked for them.
        """
        days = self.index.closes.filter(day__range=(closes[0].day, closes[-1].day))
        versions = dict(days.order_by("version").values_list("day", "version"))
        held = previous.basket.for_engine.holdings if previous else None
        stored = self._baskets([close.position for close in closes])
        rows: list[list[Any]] = []
        for close, basket, quoted in zip(closes, stored, quotes_at(bound, closes), strict=True):
            holdings = close.position.basket.holdings
            row = {
                **self._fields(close.position, basket),
                **quotes(quoted),
                "version": versions.get(close.day, 0) + 1,
                "market_value": close.market_value,
                "xd": close.xd,
                "rebasing_id": forward_correction.pk if forward_correction and not rows else None,
                "holdings_changed": holdings is not held and holdings != held,
                "corrected_from": corrected_from,
                "notes": [*close.notes, *map(str, notes)],
            }
            row |= {name: _json(row[name]) for name in _JSON if row[name] is not None}
            rows.append(list(row.values()))
            held = holdings
        copy_rows(Close, row, rows)
        added = list(days.filter(event=self.event).defer("quotes").order_by("day"))
        for close_row, basket in zip(added, stored, strict=True):
            close_row.basket = basket
        pairs = list(zip(added, closes, strict=True))
        series = (
            (row.pk, self.index.pk, row.day, row.version, *level)
            for row, close in pairs
            for level in close.series(self.index.currency)
        )
        copy_rows(Level, _LEVEL, series)
        if changes := list(_divisor_changes(pairs)):
            copy_rows(DivisorChange, _DIVISOR_CHANGE, changes)
        return added


def _divisor_changes(pairs: list[tuple[Close, levels.Close]]) -> Iterator[tuple[Any, ...]]:
    for row, close in pairs:
        if (it := close.opening) and (it.causes or it.divisor != it.previous.divisor):
            values = it.value_before, it.value_written_down, it.value_after
            yield row.pk, it.previous.divisor, it.divisor, *values, _json(causes_to_json(it.causes))


def _json(value: object) -> str:
    return json.dumps(value, cls=ExactJSONEncoder)


def quotes(it: Quotes) -> dict[str, Any]:
    """The two fields of a close or an opening."""
    return {
        "quotes": {name: [f"{price:f}", it.currencies[name]] for name, price in it.prices.items()},
        "rates": {currency: f"{rate:f}" for currency, rate in it.rates.items()},
    }
