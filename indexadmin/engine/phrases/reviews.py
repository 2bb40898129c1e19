"""Why a security is eligible or not, how it ranks, and what a review warns of."""

from indexadmin.engine.phrases.names import Phrases

PHRASES: Phrases = {
    "title.review": "{month} {year} review",
    "title.named_review": "Review of {name}",
    "title.weights_review": "{review} of weights",
    "screen.delisted": "It is delisted.",
    "screen.suspended": "It is suspended: it cannot join.",
    "screen.special_conditions": "It is under special conditions: it cannot join.",
    "screen.exchange": "Its exchange is {value}; the index takes {wanted}.",
    "screen.no_exchange": "No exchange is recorded; the index takes {wanted}.",
    "screen.country": "Its country is {value}; the index takes {wanted}.",
    "screen.no_country": "No country is recorded; the index takes {wanted}.",
    "screen.type": "Its type is {value}; the index takes {wanted}.",
    "screen.no_type": "No type is recorded; the index takes {wanted}.",
    "screen.segment": "Its market segment is {value}; the index takes {wanted}.",
    "screen.no_segment": "No market segment is recorded; the index takes {wanted}.",
    "screen.trading_method": "Its trading method is {value}; the index takes {wanted}.",
    "screen.no_trading_method": "No trading method is recorded; the index takes {wanted}.",
    "screen.icb": "Its ICB code is {value}; the index takes {wanted}.",
    "screen.no_icb": "No ICB code is recorded; the index takes {wanted}.",
    "screen.membership": "It is not in {sources}.",
    "screen.no_source": "It is not in any source.",
    "screen.domestic": "Its country is {country}, but it is listed in {home}.",
    "screen.primary_listing": "Its primary listing is elsewhere.",
    "screen.unreliable_price": "Its price is judged unreliable from {day}.",
    "screen.deferred": "The committee has deferred this new issue.",
    "screen.free_float": "Its free float is {pct}%, below the minimum of {minimum}%.",
    "screen.trading_record": (
        "It had been listed for {count} trading day; {needed} are needed.",
        "It had been listed for {count} trading days; {needed} are needed.",
    ),
    "screen.liquidity": (
        "It traded on {traded} of {count} day ({pct}%), below the minimum of {minimum}%.",
        "It traded on {traded} of {count} days ({pct}%), below the minimum of {minimum}%.",
    ),
    "screen.amount": "Its {figure} is {amount}, below the minimum of {minimum}.",
    "screen.amount_held": "Its {figure} is {amount}, below a constituent's minimum of {minimum}.",
    "screen.velocity": (
        "It traded {pct}% of its investable value in {window}, below the minimum of {minimum}%."
    ),
    "screen.velocity_held": (
        "It traded {pct}% of its investable value in {window}, "
        "below a constituent's minimum of {minimum}%."
    ),
    "screen.rank": "It ranks {rank} by {figure}, outside the top {top}.",
    "screen.one_line": "One line a company is taken, and {code} is its largest.",
    "screen.company_is_in": "Its company already has {code} in.",
    "screen.sector_is_full": "Sector {sector} is at its limit.",
    "lacks.price": "It has no price by {day}.",
    "lacks.shares": "No share count is recorded.",
    "lacks.free_float": "No free float is recorded.",
    "lacks.sector": "No ICB code is recorded, so its sector is not known.",
    "lacks.volume": "No volume or traded value is recorded in {window}.",
    "lacks.any": "It lacks a price, a share count or a free float.",
    "measure.amount": "Its {figure} is {amount}.",
    "measure.score": "Its score is {pct}%: {parts}.",
    "measure.score_part": "{weight}% of its {share}% share of {figure}",
    "rank.in_group": "{rank} in {group}",
    "rank.only": "It ranks {rank}.",
    "rank.all_belong": "It is eligible, and all who are belong.",
    "rank.starts_largest": "It ranks {rank}, and the index starts with the largest {limit}.",
    "rank.starts_top": "It ranks {rank}, and the index starts with the top {limit}.",
    "rank.stays": "It ranks {rank}, and a constituent stays down to rank {limit}.",
    "rank.leaves": "It ranks {rank}, and a constituent leaves at rank {limit} or below.",
    "rank.enters": "It ranks {rank}, and an outsider enters at rank {limit} or above.",
    "rank.stays_out": "It ranks {rank}, and an outsider needs rank {limit} or above.",
    "rank.sector_limit": (
        "It ranks {rank}, but sector {sector} has its limit of {limit} without it."
    ),
    "rank.makes_room": "It ranks {rank}: the lowest constituents make room, to keep {size}.",
    "rank.fills_gap": "It ranks {rank}: the highest outsiders fill the gap, to keep {size}.",
    "rank.for_exchange": (
        "It ranks {rank}, and {exchange} needs {count} constituent.",
        "It ranks {rank}, and {exchange} needs {count} constituents.",
    ),
    "rank.room_for_exchange": (
        "It ranks {rank}, and makes room because {exchange} needs {count} constituent.",
        "It ranks {rank}, and makes room because {exchange} needs {count} constituents.",
    ),
    "rank.reserve": "It is reserve {place}.",
    "rank.makes_up": "It is taken to make up {size}, though it fails a screen.",
    "rank.weights_only": "It stays: this review sets only weights.",
    "warning.start_basket": "The basket at the start date stands in for the one at the cut-off.",
    "warning.lacks_data": "{code} is left out for lack of data.",
    "warning.short": (
        "The index runs short: {count} is eligible for {size} places.",
        "The index runs short: {count} are eligible for {size} places.",
    ),
    "warning.short_in_group": (
        "The index runs short in {group}: {count} is eligible for {size} places.",
        "The index runs short in {group}: {count} are eligible for {size} places.",
    ),
    "warning.short_by_sector": "The index runs short: the sector limit fills {filled} of {size}.",
    "warning.liquidity_lowered": (
        "The liquidity threshold is lowered from {usual}% to {lowered}% for all securities at "
        "this review."
    ),
    "warning.empty": "No security is eligible: the index is empty, and keeps its level.",
    "warning.exempt": "{code} has a restructuring exemption ({clause}).",
    "warning.suspended": "{code} is suspended, and is ranked at its last price.",
    "warning.estimated": "Where a price has no traded value, close × volume is used.",
    "warning.no_volume": "Days with no volume are left out of the traded value of {codes}.",
}
