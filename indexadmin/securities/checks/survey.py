"""Looking over a market, one security at a time, so that a long history need not be held whole."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from itertools import compress, count
from operator import eq
from typing import NamedTuple
from zoneinfo import ZoneInfo

from django.conf import settings
from django.utils.translation import gettext as _

from indexadmin.engine.history import Security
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


class Survey:
    """`hours` is by MIC. The blank one is for securities that name no exchange."""

    def __init__(self, limits: Limits, now: datetime, hours: Mapping[str, Hours]) -> None:
        self.limits, self.now, self.hours = limits, now, hours
        self._doubts: list[Doubt] = []
        self._traded: dict[str, Counter[date]] = defaultdict(Counter)
        # By exchange and day: each security whose close did not move, with the day of its last.
        self._unmoved: dict[tuple[str, date], list[tuple[str, date]]] = defaultdict(list)
        self._latest: dict[str, list[Input]] = defaultdict(list)

    def add(self, security: Security) -> None:
        days, closes = prices.trades(security)
        self._doubts += prices.impossible_actions(security, days)
        self._doubts += prices.moves(security, days, closes, self.limits)
        self._doubts += prices.closed_days(security)
        self._doubts += share_jumps(security, self.limits)
        mic = security.exchange
        self._traded[mic].update(days[1:])
        for at in compress(count(1), map(eq, closes, closes[1:])):
            self._unmoved[mic, days[at]].append((security.id, days[at - 1]))
        self._latest[mic] += [Input("price", security.id, day) for day in days[-2:]]

    def doubts(self, volumes: Volumes) -> list[Doubt]:
        return [*self._doubts, *self._repeated_days(volumes), *self._unfinished_days()]

    def _repeated_days(self, volumes: Volumes) -> Iterator[Doubt]:
        def is_most(many: int, mic: str, day: date) -> bool:
            most = self._traded[mic][day] * self.limits.repeated_day
            return many >= _WITH_VOLUMES and many >= most

        suspects = {
            (mic, day): [(Input("price", it, day), Input("price", it, eve)) for it, eve in unmoved]
            for (mic, day), unmoved in self._unmoved.items()
            if is_most(len(unmoved), mic, day)
        }
        asked = {price for pairs in suspects.values() for pair in pairs for price in pair}
        volume = volumes(asked) if asked else {}
        runs: dict[tuple[str, date], Doubt] = {}  # by their last day, so that a run is one doubt
        for (mic, day), pairs in sorted(suspects.items()):
            same = [(new, old) for new, old in pairs if volume.get(new) == volume.get(old)]
            if is_most(sum(bool(volume.get(new)) for new, _old in same), mic, day):
                text = _("%(count)s closes and volumes of %(day)s are the same as on %(eve)s.")
            elif len(same) >= max(_WITHOUT_VOLUMES, self._traded[mic][day]):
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
