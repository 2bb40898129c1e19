"""The terms of a day, from the engine's opening of it. No Django, no I/O, no clock."""

from collections.abc import Mapping

from indexadmin.engine.calendars import DAY
from indexadmin.engine.index import Index
from indexadmin.engine.opening import Opening
from indexadmin.engine.securities import Status
from indexadmin.live.hours import FX, Window, rates_window
from indexadmin.live.series import series_terms
from indexadmin.live.valuation import Line, Terms, floating


def terms_of(
    index: Index, opening: Opening, windows: Mapping[str, Window], *, price_only: bool = False
) -> Terms:
    """`windows` are the exchanges' hours, whether or not they trade that day.

    `price_only` replays a start of the first release, in which no other series was live.
    """
    day, market, currency = opening.day, index.market, index.definition.currency
    rules, lines = index.rules(day).calculation, []
    for line in opening.lines:
        security = market[line.security]
        # Tel Aviv has traded on Sundays, when Med 100 is not calculated.
        traded_since = security.price_date(day - DAY) != security.price_date(opening.previous.day)
        lines.append(
            Line(
                security=line.security,
                exchange=security.exchange,
                currency=line.currency,
                index_shares=line.holding.index_shares,
                reference=line.price,
                price=security.adjusted_price(day - DAY, day) if traded_since else line.price,
                is_suspended=security.facts(day).status == Status.SUSPENDED,
            )
        )
    markets = {
        mic: windows[mic]
        for mic in sorted({line.exchange for line in lines})
        if mic in windows and day in market.calendar(mic)
    }
    series = None if price_only else series_terms(index, opening)
    currencies = {line.currency for line in lines}.union(series.base_rates if series else ())
    per_eur = {
        name: rate.per_eur
        for name in sorted(floating(currencies, currency, day))
        if (rate := market.rates.latest(name, day - DAY, rules.fixing))
    }
    if per_eur:
        markets[FX] = rates_window(day, rules)
    return Terms(
        day=day,
        currency=currency,
        divisor=opening.divisor,
        level=opening.level,
        lines=tuple(lines),
        markets=markets,
        per_eur=per_eur,
        firm_pct=rules.firm_pct,
        hold_index_move_pct=rules.hold_index_move_pct,
        hold_price_move_pct=rules.hold_price_move_pct,
        series=series,
    )
