"""Changes between reviews, changes by decision, and the causes of a basket's moves."""

from indexadmin.engine.phrases.names import Phrases

PHRASES: Phrases = {
    "title.amendment": "Amendment for {codes}",
    "title.demerger": "Demerger of {codes}",
    "title.entry": "Entry of {code}",
    "title.transfer": "Transfer of {code}",
    "title.removal": "Removal of {code}",
    "title.takeover": "Takeover of {code}",
    "title.reserves": "Reserve list refilled",
    "title.relisting": "Relisting of {code}",
    "title.exit": "Removal of {code} after its relisting",
    "title.room_after_relisting": "Removal after the relisting of {code}",
    "title.share_count": "Share count of {code}",
    "title.change": "Change to {codes}",
    "title.recapping": "Recapping",
    "title.basket": "Basket of {day}",
    "price.last_close": "its last close",
    "price.zero": "zero",
    "leave.at_last_close": "It leaves at its last close.",
    "leave.at": "It leaves at {price}.",
    "leave.demoted": "It moves to the secondary section on {day}.",
    "leave.suspended": "It has been suspended since {start}, and {due} is day {limit}.",
    "leave.watched": (
        "It has been under surveillance or special conditions since {start}, "
        "and {due} is day {limit}."
    ),
    "leave.taken_over": "It is taken over by {buyer} on {day}.",
    "leave.bought": "It is taken over by a buyer on {day}.",
    "leave.lowest": "It is the lowest-ranking constituent at the close of {day}.",
    "leave.after_one_day": "It was reinstated for one day, and leaves at that day's close.",
    "leave.to_reserves": "It joins the reserve list.",
    "join.from_reserves": (
        "It ranks highest of the reserve list at the close of {day}, worth {value}."
    ),
    "join.from_review": (
        "It ranks highest of those that the review found eligible at the close of {day}, "
        "worth {value}."
    ),
    "join.from_eligible": (
        "It ranks highest of all eligible securities at the close of {day}, worth {value}."
    ),
    "join.from_too_small": (
        "It ranks highest of those that fail only on size or trading at the close of {day}, "
        "worth {value}."
    ),
    "join.new_line": "The new line qualifies, and stays.",
    "join.new_line_fails": "The new line is not eligible.",
    "join.new_issue": "It is a new issue, which joins on its trading day {nth}.",
    "join.large_new_issue": "It is a new issue worth {pct}% of the index at the close of {day}.",
    "join.recapped": "The index is capped again with it, at the close of the day before.",
    "join.transfer": "It moves from the {before} to the {after} market on {day}.",
    "join.merged": "It is the merged company, and is eligible.",
    "join.merged_fails": "The merged company is not eligible.",
    "join.reserves": "It joins the reserve list, as the next in the last review's ranking.",
    "join.relisted": "It relists, and is reinstated at the price at which it left: {price}.",
    "join.for_one_day": "As the smallest, it stays for one day.",
    "join.as_in_source": "As in its source, it displaces nobody on that day.",
    "join.recounted": "It came back with its old share count, and now takes {shares}.",
    "amend.free_float": "Its free float has since been set to {pct}%.",
    "amend.left": "It left the index on {day}.",
    "amend.joined": "It joined the index on {day}.",
    "amend.absorbed": "It has absorbed {code}, and takes its place.",
    "amend.lapsed": "It can no longer join.",
    "amend.priced": "The review deletes it, and it leaves at {price}.",
    "decided": "By decision.",
    "decided.reinstated": "It is reinstated at the price at which it left: {price}.",
    "decided.figures": "By decision: {figures}.",
    "decided.free_float": "free float {pct}%",
    "decided.shares": ("{count} share", "{count} shares"),
    "decided.capping": "capping factor {factor}",
    "decided.in_basket": "It is in the supplied basket.",
    "decided.not_in_basket": "It is not in the supplied basket.",
    "decided.exception": "By exception. Under the rules: {reason}",
    "decided.outside_rules": "It is outside them.",
    "warning.not_eligible": "{code} is not eligible.",
    "warning.size": (
        "The index would have {count} constituent, not {size}.",
        "The index would have {count} constituents, not {size}.",
    ),
    "warning.override_size": (
        "The override leaves {count} constituent; the rules gave {size}.",
        "The override leaves {count} constituents; the rules gave {size}.",
    ),
    "warning.last_constituent": (
        "{code} is the last constituent. It is not written down to zero, from which no index "
        "could recover: the index keeps its level."
    ),
    "warning.vacancy": "No eligible security can fill the vacancy: the index runs short.",
    "cause": "{code}: {what}",
    "cause.call": "call of {amount} paid",
    "cause.currency": "now quoted in {currency}",
    "cause.acquisition": "issues shares to acquire {code}",
    "cause.shares": "shares from {old} to {new}",
    "cause.free_float": "free float from {old}% to {new}%",
    "cause.capping": "capping factor set to {factor}",
    "cause.leaves": "leaves at its last close",
    "cause.leaves_at": "leaves at {price}",
    "cause.delisted": "is delisted, and does not join",
    "cause.joins": "joins",
    "cause.joins_at": "joins at {price}",
    "cause.spun_off": "joins with its parent's factors",
}
