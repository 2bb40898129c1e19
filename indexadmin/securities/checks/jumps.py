"""Exchange rates and share counts that are far from the one before."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.utils.translation import gettext as _

from indexadmin.engine.arithmetic import ONE, plain
from indexadmin.engine.changes import Change
from indexadmin.engine.currencies import Rate
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.history import Security
from indexadmin.engine.market import Market
from indexadmin.securities.checks.doubts import Doubt, Input, Kind, Limits, move, series_of, times


def rate_jumps(rates: Iterable[Rate], limits: Limits) -> Iterator[Doubt]:
    series = defaultdict(list)
    for rate in rates:
        series[rate.currency, rate.fixing].append(rate)
    limit, slight = 1 + limits.rate_move, 1 + limits.rate_move / 3
    for key, own in series.items():
        for before, after in pairwise(sorted(own)):
            old, new = before.per_eur, after.per_eur
            if new <= old * slight and old <= new * slight:
                continue
            # A rate near 1 moves little when it is turned over, so less is enough then.
            is_inverse = times(old * new, ONE) ** 4 < times(old, new)
            if is_inverse or times(old, new) > limit:
                name = series_of(*key)
                message = _("The %(name)s rate is %(new)s on %(day)s, %(move)s from %(old)s.") % {
                    **{"name": name, "day": after.day, "move": move(old, new)},
                    **{"new": plain(new), "old": plain(old)},
                }
                message += " " + _("One of the two seems to be upside down.") if is_inverse else ""
                inputs = [Input("rate", name, rate.day) for rate in (after, before)]
                yield Doubt(Kind.RATE_JUMP, message, inputs, times(old, new))


def share_jumps(security: Security, limits: Limits) -> Iterator[Doubt]:
    counts = {u.day: int(u.value) for u in security.listing.updates if u.field == "shares"}
    return _jumps(security, counts, "shares", limits)


def basket_jumps(changes: Iterable[Change], market: Market, limits: Limits) -> Iterator[Doubt]:
    """Among the share counts in one index's baskets."""
    counts: dict[str, dict[date, int]] = defaultdict(dict)
    for change in changes:
        for security, count in change.shares.items():
            counts[security][change.effective] = count
    for security, own in counts.items():
        yield from _jumps(market[security], own, "basket", limits)


def _jumps(security: Security, counts: dict[date, int], of: str, limits: Limits) -> Iterator[Doubt]:
    for (since, old), (day, new) in pairwise(sorted(counts.items())):
        try:
            expected = Decimal(security.roll_shares(old, since, day))
        except CannotCalculate:
            continue  # what stops it is reported where it is applied
        if expected and new and (size := times(expected, Decimal(new))) > 1 + limits.shares_move:
            message = _(
                "%(code)s has %(new)s shares on %(day)s, %(move)s from the %(old)s that its last "
                "count and its actions give."
            ) % {
                **{"code": security.code(day), "day": day, "move": move(expected, Decimal(new))},
                **{"new": plain(new), "old": plain(expected)},
            }
            acted = [a.ex_date for a in security.actions if a.new and since < a.ex_date <= day]
            inputs = [Input(of, security.id, it) for it in (day, since)]
            inputs += [Input("action", security.id, it) for it in acted]
            yield Doubt(Kind.SHARES_JUMP, message, inputs, size)
