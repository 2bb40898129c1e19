"""Closes, sweeps and implementations, each in its turn."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.backtest import watched_days
from indexadmin.engine.calendars import DAY
from indexadmin.engine.events import due_changes
from indexadmin.engine.schedule import review_dates
from indexadmin.errors import Refused, UserError
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, Index
from indexadmin.indices.operations import (
    locked,
    publish_closes,
)
from indexadmin.reviews.models import Proposal, State
from indexadmin.reviews.operations.implementing import implement_due
from indexadmin.reviews.operations.sweeping import sweep
from indexadmin.securities.queries import last_price_day
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.models import Alert
from indexadmin.trail.operations import operation

_QUIET_DAYS = 7 * DAY


def run_rules(actor: Actor, *, among: Iterable[Index] | None = None) -> list[Proposal]:
    """Sweep each index and implement what is due, on one load of the market.

    Returns what was drafted. An index that fails raises an alert, and holds up no other.
    """
    drafted = []
    with indices.sharing_markets():
        for index in among or indices.launched():
            key = f"sweep:{index.pk}"
            try:
                with locked(index):
                    if index.closes.exists():
                        drafted += sweep(actor, index=index)
                        implement_due(actor, index=index)
            except UserError as error:
                _report_failure(actor, index, key, error)
            else:
                clear_alert(actor, key=key)
    return drafted


def _report_failure(actor: Actor, index: Index, key: str, error: UserError) -> None:
    """The cause can name a security of an unannounced proposal, so it is not mailed."""
    if not Alert.objects.filter(key=key, cleared_at=None).exists():
        with operation(actor, "rules.failed", reason=str(error), index=index.code):
            message = _("The rules of %s could not be run. The audit trail says why.") % index.code
            raise_alert(actor, key=key, message=message, index=index.code)


@dataclass
class Advance:
    closes: list[Close] = field(default_factory=list)
    implemented: list[Proposal] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)


def advance(actor: Actor, *, index: Index, to: date, reason: str = "") -> Advance:
    """Publish the closes up to a day, stopping at each eve to implement what is due."""
    result = Advance()
    with locked(index):
        result.closes += publish_closes(
            actor, index=index, to=min(to, index.base_date), reason=reason
        )
        while start := indices.last_position(index):
            implemented, alerts = implement_due(actor, index=index)
            result.implemented += implemented
            result.alerts += alerts
            if start.day >= to:
                break
            bound = indices.bind_to_close(index, start.day, ())
            following = bound.calendar.after(start.day)
            days = [dates.effective for dates in review_dates(bound, start.day - 370 * DAY, to)]
            days += index.proposals.filter(state__in=Proposal.OPEN).values_list(
                "effective_date", flat=True
            )
            stop = min([to, *(day - DAY for day in days if day > following)])
            closes = publish_closes(actor, index=index, to=stop, reason=reason)
            if not closes:
                break
            result.closes += closes
    return result


def calculate(
    actor: Actor,
    *,
    code: str = "",
    to: date | None = None,
    reason: str = "",
    report: Callable[[Index, Advance], None] = lambda *_: None,
) -> None:
    """Bring one index, or all, up to the last price of its markets, and then run the sweep.

    One that fails does not hold up the others: the failures are raised together at the end.
    """
    require(actor, Role.ADMINISTRATOR)
    chosen = indices.launched()
    if code:
        wanted = next((it for it in chosen if it.code.casefold() == code.casefold()), None)
        if wanted is None:
            codes = ", ".join(it.code for it in chosen) or _("none")
            raise Refused(
                _("There is no index %(code)s. There are: %(codes)s.")
                % {"code": code, "codes": codes}
            )
        chosen = [it for it in chosen if it.pk in (wanted.pk, wanted.source_id)]
    last = last_price_day()
    if not chosen or last is None:
        raise Refused(_("There is nothing to calculate. Load a data folder first."))
    failures = []
    for index in chosen:
        try:
            until = min(to, last) if to else _last_own_price(index, last)
            result = advance(actor, index=index, to=until, reason=reason)
            try:
                if result.closes:
                    result.alerts += _passed_over(index, result.closes)
                    result.alerts += _awaiting(index, sweep(actor, index=index))
            finally:  # the closes are published, whatever else fails
                report(index, result)
        except UserError as error:
            failures.append(f"{index.code}: {error}")
    if failures:
        raise Refused("\n".join(failures))


def _awaiting(index: Index, drafted: list[Proposal]) -> list[str]:
    text = _("%(index)s: awaiting approval: %(titles)s.")
    titles = "; ".join(it.title for it in drafted)
    return [text % {"index": index.code, "titles": titles}] if drafted else []


def _passed_over(index: Index, closes: list[Close]) -> Iterator[str]:
    """The events that the rules called for on these days, and that were published without."""
    if all(rules.is_manual for _day, rules in indices.definition(index).rulebooks):
        return
    first = closes[0].day
    bound = indices.bind(index, since=indices.window_start(index, first))
    turned_down = index.proposals.filter(state__in=(State.REJECTED, State.WITHDRAWN))
    told = set(turned_down.values_list("key", flat=True))
    text = _(
        "%(index)s: the rules called for “%(title)s” on %(day)s. It was not approved and "
        "announced, so the closes from that day are published without it."
    )
    for day in sorted(watched_days(bound, closes[-1].day)):
        if day >= first and (eve := indices.close_on(index, day - DAY)):
            for result in due_changes(bound, eve.position, day, dismissed=frozenset(told)):
                told.add(result.change.key)
                yield text % {"index": index.code, "title": result.title, "day": day}


def _last_own_price(index: Index, last: date) -> date:
    """An index whose markets stop long before the store's data does is not carried on flat."""
    exchanges = indices.bind(index, since=last).exchanges(last)
    days = [day for mic in exchanges if (day := last_price_day(mic))]
    own = max(days, default=last)
    return last if last - own <= _QUIET_DAYS else own
