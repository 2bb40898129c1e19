"""A security's facts from each day on which one changes."""

from collections.abc import Mapping
from datetime import date
from operator import attrgetter

from indexadmin.engine.actions import Action, ActionType
from indexadmin.engine.securities import Facts, Listing, Status, Update


def timeline(
    listing: Listing, implied: list[Update], actions: list[Action], countries: Mapping[str, str]
) -> tuple[list[date], list[Facts]]:
    """The first day is `date.min`. A recorded update overrides an `implied` one of its day."""
    updates = implied + [update for update in listing.updates if update.field != "shares"]
    updates += [
        Update(action.ex_date, "status", Status.DELISTED)
        for action in actions
        if action.type == ActionType.MERGER
    ]
    facts = listing.facts
    if not facts.issuer:
        facts = facts._replace(issuer=facts.code)
    states = {date.min: facts}
    for update in sorted(updates, key=attrgetter("day")):
        facts = states[update.day] = facts._replace(**{update.field: update.value})
    return list(states), [
        facts if facts.country else facts._replace(country=countries.get(facts.exchange, ""))
        for facts in states.values()
    ]


def inherited(line: Listing, parent: Listing, born: date) -> list[Update]:
    """A new line has its parent's free float and segment until its own are recorded."""

    def recorded(listing: Listing, field: str) -> object:
        dated = [u for u in listing.updates if u.field == field and u.day <= born]
        return max(dated, key=lambda u: u.day).value if dated else getattr(listing.facts, field)

    return [
        Update(born, field, recorded(parent, field))
        for field in ("free_float_pct", "segment")
        if recorded(line, field) in (None, "")
    ]
