"""Exchange rates, read as the engine asks for them: a close needs a few, of perhaps a million."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Subquery, Value
from django.db.models.functions import Coalesce

from indexadmin.engine.currencies import Rate, Rates
from indexadmin.securities import models
from indexadmin.securities.rows import RateRow

# Years read together: few queries for a replay, and few rows for a close.
_SPAN = 2


class RecordedRates(Rates):
    """What a watermark names never changes, so it makes no difference when it is read."""

    def __init__(self, watermark: int, until: date, overlay: Iterable[RateRow] = ()) -> None:
        super().__init__()
        self._watermark, self._until = watermark, until
        self._overlay = [row for row in overlay if row.day <= until]
        self._spans: dict[tuple[str, str, int], Rates] = {}

    def latest(self, currency: str, day: date, fixing: str = "") -> Rate | None:
        key = currency, fixing, day.year - (day.year - 1) % _SPAN
        if key not in self._spans:
            if fixed := super().latest(currency, day, fixing):
                return fixed
            self._spans[key] = Rates(
                rate for name in {fixing, ""} for rate in self._read(currency, name, key[2])
            )
        return self._spans[key].latest(currency, day, fixing)

    def _read(self, currency: str, fixing: str, year: int) -> list[Rate]:
        """A span's rates, and the one that is carried into it."""
        first = date(year, 1, 1)
        last = min(date(min(year + _SPAN - 1, date.max.year), 12, 31), self._until)
        proposed = {r.day: r for r in self._overlay if (r.currency, r.fixing) == (currency, fixing)}
        series = models.Rate.objects.current(self._watermark).exclude(day__in=proposed)
        series = series.filter(currency=currency, fixing=fixing, day__lte=last)
        carried = Subquery(series.filter(day__lte=first).order_by("-day").values("day")[:1])
        rows = series.filter(day__gte=Coalesce(carried, Value(first))).values_list("day", "per_eur")
        found = [*rows, *((row.day, row.per_eur) for row in proposed.values() if not row.void)]
        return [Rate(day, currency, per_eur, fixing) for day, per_eur in found]
