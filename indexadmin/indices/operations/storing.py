"""Writing the engine's results as rows."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from indexadmin.engine import baskets, levels
from indexadmin.engine import index as engine
from indexadmin.engine.valuation import Valued, value_lines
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
from indexadmin.trail.models import Event


class Store:
    """Writes one operation's results. A basket is stored only when it differs from the last."""

    def __init__(
        self, event: Event, index: Index, watermarks: Watermarks, basket: Basket | None
    ) -> None:
        self.event, self.index, self.watermarks = event, index, watermarks
        self._basket = basket

    def basket(self, basket: baskets.Basket, day: date) -> Basket:
        last = self._basket
        if last is None or (last.for_engine is not basket and last.for_engine != basket):
            last = self._basket = Basket.objects.create(
                index=self.index,
                effective_date=day,
                reserves=[int(name) for name in basket.reserves],
                ranking=[int(name) for name in basket.ranking],
                vacancies=[int(name) for name in basket.vacancies],
                event=self.event,
            )
            BasketLine.objects.bulk_create(
                BasketLine(
                    basket=last, security_id=int(name), joined=basket.joined[name], **held._asdict()
                )
                for name, held in basket.holdings.items()
            )
        last.for_engine = basket
        return last

    def position_fields(self, position: baskets.Position) -> dict[str, Any]:
        returns = dict(position.returns)
        return {
            "index": self.index,
            "day": position.day,
            "basket": self.basket(position.basket, position.day),
            "divisor": position.divisor,
            "level": position.level,
            "total_return": returns.pop(TOTAL_RETURN),
            "other_returns": returns or None,
            "base_rates": dict(position.base_rates),
            "inputs": list(self.watermarks),
            "engine_version": self.watermarks.engine,
            "event": self.event,
        }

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
        """A day that has a close already gets a new version. `notes` go on every close."""
        existing = self.index.closes.filter(day__gte=closes[0].day).order_by("version")
        versions = dict(existing.values_list("day", "version"))
        held = previous.basket.for_engine.holdings if previous else None
        rows: list[Close] = []
        for close in closes:
            holdings = close.position.basket.holdings
            rows.append(
                Close(
                    **self.position_fields(close.position),
                    **quotes(value_lines(bound, holdings, close.day)),
                    version=versions.get(close.day, 0) + 1,
                    market_value=close.market_value,
                    xd=close.xd,
                    forward_correction=None if rows else forward_correction,
                    holdings_changed=holdings is not held and holdings != held,
                    corrected_from=corrected_from,
                    notes=[*close.notes, *notes],
                )
            )
            held = holdings
        Close.objects.bulk_create(rows, batch_size=500)
        pairs = list(zip(rows, closes, strict=True))
        Level.objects.bulk_create(
            (
                Level(
                    close_id=row.pk,
                    index_id=self.index.pk,
                    day=row.day,
                    version=row.version,
                    currency=currency,
                    variant=variant,
                    level=level,
                )
                for row, close in pairs
                for currency, variant, level in close.series(self.index.currency)
            ),
            batch_size=2000,
        )
        DivisorChange.objects.bulk_create(
            DivisorChange(
                close=row,
                divisor_before=opening.previous.divisor,
                divisor_after=opening.divisor,
                value_before=opening.value_before,
                value_written_down=opening.value_written_down,
                value_after=opening.value_after,
                causes=causes_to_json(opening.causes),
            )
            for row, close in pairs
            if (opening := close.opening)
            and (opening.causes or opening.divisor != opening.previous.divisor)
        )
        return rows


def quotes(lines: Sequence[Valued]) -> dict[str, Any]:
    return {
        "quotes": {line.security: [f"{line.price:f}", line.currency] for line in lines},
        "rates": {line.currency: f"{line.rate:f}" for line in lines},
    }
