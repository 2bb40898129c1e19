"""Looking over a market, one security at a time, so that a long history need not be held whole."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from django.conf import settings
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from indexadmin.engine.history import Security
from indexadmin.engine.index import Definition
from indexadmin.securities.checks import prices
from indexadmin.securities.checks.doubts import Doubt, Input, Kind, Limits
from indexadmin.securities.checks.jumps import share_jumps

# Gives the volume of each of these prices, or None.
Volumes = Callable[[Collection[Input]], Mapping[Input, Decimal | int | None]]

# How many securities must repeat themselves before it is no coincidence.
_WITH_VOLUMES, _WITHOUT_VOLUMES = 2, 10


class Hours(NamedTuple):
    time_zone: str
    closes: time


def limits_and_hours(definitions: Iterable[Definition]) -> tuple[Limits, Hours | None]:
    """The hours are for securities that name no exchange: those of the first index to close."""
    calculations = [it.rules(date.max).calculation for it in definitions]
    hours = [Hours(it.time_zone, it.closes) for it in calculations]
    return Limits.of(calculations), min(hours, key=lambda it: it.closes, default=None)


def _for_every_day() -> NDArray[np.int32]:
    return np.zeros(date.max.toordinal() + 1, np.int32)  # only the pages that are used take memory


class Survey:
    """`hours` is by MIC. The blank one is for securities that name no exchange."""

    def __init__(self, limits: Limits, now: datetime, hours: Mapping[str, Hours]) -> None:
        self.limits, self.now, self.hours = limits, now, hours
        self._doubts: list[Doubt] = []
        # By exchange, then by a day's ordinal: how many traded, and how many closes did not move.
        self._traded: dict[str, NDArray[np.int32]] = defaultdict(_for_every_day)
        self._stood: dict[str, NDArray[np.int32]] = defaultdict(_for_every_day)
        # Each security's exchange and id, the days of those closes, and the days of the last ones.
        self._unmoved: list[tuple[str, str, NDArray[np.int32], NDArray[np.int32]]] = []
        self._latest: dict[str, list[Input]] = defaultdict(list)

    def add(self, security: Security) -> None:
        counted = security.listing.prices.counted()
        self._doubts += prices.impossible_actions(security, counted)
        self._doubts += prices.moves(security, counted, self.limits)
        self._doubts += prices.closed_days(security)
        self._doubts += share_jumps(security, self.limits)
        mic, days, unmoved = security.exchange, counted.ordinals, prices.unmoved(counted)
        self._traded[mic][days[1:]] += 1
        self._stood[mic][days[unmoved + 1]] += 1
        self._unmoved.append((mic, security.id, days[unmoved + 1], days[unmoved]))
        self._latest[mic] += [
            Input("price", security.id, it) for it in counted.days(slice(-2, None))
        ]

    def doubts(self, volumes: Volumes) -> list[Doubt]:
        return [*self._doubts, *self._repeated_days(volumes), *self._unfinished_days()]

    def _repeated_days(self, volumes: Volumes) -> Iterator[Doubt]:
        def traded(mic: str, day: date) -> int:
            return int(self._traded[mic][day.toordinal()])

        def is_most(many: int, mic: str, day: date) -> bool:
            return many >= _WITH_VOLUMES and many >= traded(mic, day) * self.limits.repeated_day

        is_suspect = {mic: np.zeros(len(stood), bool) for mic, stood in self._stood.items()}
        for mic, stood in self._stood.items():
            for at in np.flatnonzero(stood).tolist():
                is_suspect[mic][at] = is_most(stood.item(at), mic, date.fromordinal(at))
        suspects = defaultdict(list)
        for mic, security, days, eves in self._unmoved:
            for at in np.flatnonzero(is_suspect[mic][days]).tolist():
                new, old = (
                    Input("price", security, date.fromordinal(it[at])) for it in (days, eves)
                )
                suspects[mic, new.day].append((new, old))
        asked = {price for pairs in suspects.values() for pair in pairs for price in pair}
        volume = volumes(asked) if asked else {}
        runs: dict[tuple[str, date], Doubt] = {}  # by their last day, so that a run is one doubt
        for (mic, day), pairs in sorted(suspects.items()):
            same = [(new, old) for new, old in pairs if volume.get(new) == volume.get(old)]
            if is_most(sum(bool(volume.get(new)) for new, _old in same), mic, day):
                text = _("%(count)s closes and volumes of %(day)s are the same as on %(eve)s.")
            elif len(same) >= max(_WITHOUT_VOLUMES, traded(mic, day)):
                text = _("All %(count)s closes of %(day)s are the same as on %(eve)s.")
            else:
                continue
            news, olds = zip(*same, strict=True)
            eve = max(old.day for old in olds)
            message = text % {"count": len(same), "day": day, "eve": eve}
            run = runs.pop((mic, eve), None) or Doubt(Kind.REPEATED_DAY, message, [*news, *olds])
            run.inputs.extend(news)
            runs[mic, day] = run._replace(size=run.size + len(same))
        for (_mic, last), run in runs.items():
            ending = _("Is it an old file under a new date?")
            if last > run.inputs[0].day:
                ending = _("So are those of each day up to %s.") % last
            yield run._replace(message=f"{run.message} {ending}")

    def _unfinished_days(self) -> Iterator[Doubt]:
        for mic, latest in self._latest.items():
            zone, closes = self.hours.get(mic) or (settings.TIME_ZONE, time.min)
            local = self.now.astimezone(ZoneInfo(zone))
            early = [it for it in latest if (it.day, closes) > (local.date(), local.time())]
            for day in {min(it.day for it in early), max(it.day for it in early)} if early else ():
                message = _("%(day)s is still to come.")
                if day == local.date():
                    message = _("%(market)s is open until %(time)s on %(day)s: this is no close.")
                names = {"day": day, "market": mic or _("The market"), "time": f"{closes:%H:%M}"}
                inputs = [it for it in early if it.day == day]
                yield Doubt(Kind.UNFINISHED_DAY, message % names, inputs)
