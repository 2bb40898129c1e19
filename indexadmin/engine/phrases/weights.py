"""Why a constituent has its free float and its capping factor."""

from indexadmin.engine.phrases.names import Phrases

PHRASES: Phrases = {
    "float.not_applied": "Free float is not applied",
    "float.as_source": "As in its source",
    "float.none": "No free float is recorded",
    "float.unrounded": "{pct}% is applied unrounded",
    "float.full": "{pct}% is above {limit}, so it is 100",
    "float.rounded": "{pct}% rounds to {whole}",
    "float.rounded_moves": "{pct}% rounds to {whole}, more than {points} from {held}",
    "float.rounded_stays": "{pct}% rounds to {whole}, within {points} of {held}",
    "float.band": "{pct}% is in the {band} band",
    "float.band_stays": "{pct}% is in the {band} band, within {points} of the {held} band",
    "float.band_moves": "{pct}% is in the {band} band, more than {points} outside the {held} band",
    "float.as_joined": "As when it joined",
    "float.as_left": "As when it left",
    "title.capping": "Capping at the close of {day}",
    "title.trigger": "Recapping: {codes} passed the trigger at the close of {day}",
    "cap.line": "{outcome}; uncapped, its weight is {pct}%.",
    "cap.within": "It is within {limit}%",
    "cap.within_all": "It is within the limits",
    "cap.equal": "It is weighted equally",
    "cap.behind": "It reaches no limit, but smaller ones gain more of the weight that is cut",
    "cap.at_limit": "It is capped at {limit}%",
    "cap.largest": "As the largest, it is capped at {limit}%",
    "cap.in_group": "It is in {group}, capped at {limit}%",
    "cap.among_top": "It is among the {top} largest, capped at {limit}% together",
    "cap.below_top": "It may weigh no more than any of the {top} largest",
    "cap.evened_out": "The weights are evened out to hold the {top} largest to {limit}%",
    "cap.concentrated": (
        "It is capped at {above}%, since those above {above}% may weigh only {limit}% together"
    ),
    "cap.cut": "It is cut, since those above {above}% may weigh only {limit}% together",
    "cap.one_issuer": "The lines of the issuer {issuer} count as one.",
    "cap.reinstated": "It is reinstated that day, and keeps the factor with which it left.",
    "cap.trigger": "With its present factor it weighs {pct}%, above {limit}%.",
    "group.sector": "the sector {name}",
    "group.country": "the country {name}",
    "group.together": "the group of {countries}",
    "group.each_sector": "each sector",
    "group.each_country": "each country",
    "limit.each": "a cap of {limit}%",
    "limit.each_and_largest": "a cap of {limit}% ({largest}% for the largest)",
    "limit.group": "a cap of {limit}% on {group}",
    "limit.top": "a cap of {limit}% on the {top} largest together",
    "limit.concentration": "a cap of {limit}% on those above {above}%",
    "unmet.constituents": (
        "{count} constituent cannot meet {limits}",
        "{count} constituents cannot meet {limits}",
    ),
    "unmet.issuers": (
        "{count} issuer cannot meet {limits}",
        "{count} issuers cannot meet {limits}",
    ),
    "unmet.foreseen": "{problem}: the capping will need an exception, which gives equal weights.",
    "unmet.made_equal": "{problem}; the weights are made equal.",
    "unclassified.sector": (
        "{code} has no ICB code of {digits} digits, which the cap on each sector needs."
    ),
    "unclassified.country": "{code} has no country, which the cap on each country needs.",
    "unclassified.two_sectors": "The lines of the issuer {issuer} must have the same sector.",
    "unclassified.two_countries": "The lines of the issuer {issuer} must have the same country.",
    "unclassified.record": "Record that before the capping.",
    "warning.rounding": (
        "Rounding the factors to {decimals} decimals moves a weight by {pct}% of the index. "
        "Raise capping.decimals."
    ),
}
