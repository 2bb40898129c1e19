"""`calculate`: publishing many closes at once, because an administrator asks for it."""

from collections.abc import Callable
from datetime import date
from itertools import pairwise

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.calendars import DAY
from indexadmin.errors import Refused, UserError
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Index
from indexadmin.indices.operations import locked
from indexadmin.indices.queries.spans import launched_on
from indexadmin.live.doubts import DoubtKind
from indexadmin.live.operations import adopting
from indexadmin.live.operations.closing import keep_check
from indexadmin.live.operations.publishing import Advance, advance
from indexadmin.live.queries.checks import Findings, signed_off_events, stopped_at, undecided
from indexadmin.reviews.models import Proposal
from indexadmin.reviews.operations import sweep
from indexadmin.securities.models import Price
from indexadmin.securities.queries import last_price_day
from indexadmin.tables.reader import Progress, no_progress
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation

_LONGEST_GAP = 7 * DAY
_QUIET_DAYS = 7 * DAY
_MOST_SHOWN = 20
_MOST_RECORDED = 1000


@indices.sharing_markets()
def calculate(
    actor: Actor,
    *,
    code: str = "",
    to: date | None = None,
    adopt: bool = False,
    reason: str = "",
    report: Callable[[Index, Advance], None] = lambda *_: None,
    progress: Progress = no_progress,
) -> None:
    """Bring one index, or all, up to the last price of its markets, and then run the sweep.

    With `adopt`, the days before its launch take the rules' own decisions. One that fails, or
    stops before an undecided change, holds up only its followers. All such are raised at the end.
    """
    require(actor, Role.ADMINISTRATOR)
    if to is None:
        _refuse_stray_days(actor.today)
    chosen = indices.calculated()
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
    failures, stops = [], dict[int | None, date]()
    for index in chosen:
        try:
            wanted_to = min(to, last) if to else _last_own_price(index, last)
            until = min(wanted_to, stops.get(index.source_id, wanted_to))
            # Nobody is to be asked about days that a later adoption can still cover.
            is_past = adopt and until + _QUIET_DAYS < (launched_on(index) or until)
            result = _publish(actor, index, until, reason, progress, adopt=adopt, is_past=is_past)
            try:
                if (result.closes or result.is_stopped) and index.is_running and not is_past:
                    result.alerts += _awaiting(index, sweep(actor, index=index))
                if result.is_stopped:
                    stops[index.pk] = index.closes.latest("day").day
                    failures += _stop(actor, index, until)
                result.is_stopped |= until < wanted_to
            finally:  # the closes are published, whatever else fails
                report(index, result)
        except UserError as error:
            failures.append(f"{index.code}: {error}")
    if failures:
        raise Refused("\n".join(failures))


def _publish(
    actor: Actor,
    index: Index,
    to: date,
    reason: str,
    progress: Progress,
    *,
    adopt: bool,
    is_past: bool,
) -> Advance:
    """The doubts go on the trail in the transaction that publishes in spite of them."""
    found: list[str] = []
    stopped: list[date] = []

    def gate(findings: Findings) -> bool:
        if undecided(findings.doubts, signed_off):
            stopped.append(findings.day)
            return False
        doubts = (it for it in findings.doubts if it.kind != DoubtKind.HISTORY)
        found.extend(f"{index.code}, {findings.day}: {it.text}" for it in doubts)
        return True

    with locked(index):
        signed_off = signed_off_events(index)
        adopted = (
            adopting.adopt(actor, index=index, to=to, gate=gate, reason=reason, progress=progress)
            if adopt
            else []
        )
        result = Advance()
        if not (is_past and adopted):
            result = advance(actor, index=index, to=to, reason=reason, gate=gate, progress=progress)
        result.closes[:0] = adopted
        result.is_stopped = bool(stopped)
        if found:
            details = {"count": len(found), "doubts": found[-_MOST_RECORDED:]}
            with operation(
                actor, "close.doubted", reason=reason, index=index.code, details=details
            ):
                text = _(
                    "%(index)s was published in spite of doubts (%(count)s). The latest follow."
                )
            result.alerts += [
                text % {"index": index.code, "count": len(found)},
                *found[-_MOST_SHOWN:],
            ]
    return result


def _stop(actor: Actor, index: Index, to: date) -> list[str]:
    """Keep a check of the next day, as the unattended close would, and say how to go on.

    It follows the sweep, so that it names the proposals that were drafted for that day.
    """

    def keep(findings: Findings) -> bool:
        keep_check(actor, index, findings)
        return False

    advance(actor, index=index, to=to, gate=keep)
    if (stop := stopped_at(index)) is None:
        return [
            _("%s stopped before a change that has since been decided. Calculate again.")
            % index.code
        ]
    check, doubts = stop
    names = {"index": index.code, "day": check.day, "check": check.pk}
    ways = [_("Approve and announce it under Proposals, and calculate again.")]
    if check.day < (launched_on(index) or check.day):
        ways.append(
            _(
                "Take the rules' own decisions for the days before launch: choose to adopt the "
                "back-test on the Calculate page, or run `indexadmin calculate --adopt`."
            )
        )
    without = _(
        "Go on without it: sign off check %(check)s under Today, or run "
        "`indexadmin calculate --sign-off %(check)s --reason WHY`."
    )
    return [
        _("%(index)s has stopped, because a change due on %(day)s is still to be decided.") % names,
        *(f"  {doubt.text}" for doubt in doubts),
        _("To go on, do one of these:"),
        *(f"  - {way}" for way in (*ways, without % names)),
    ]


def _refuse_stray_days(today: date) -> None:
    """One mistyped year would publish every day up to it, and a close cannot be withdrawn."""
    days = Price.objects.current().order_by("day").values_list("day", flat=True)
    if not (coming := list(days.filter(day__gt=today).distinct())):
        return
    for before, day in pairwise([days.filter(day__lte=today).last() or coming[0], *coming]):
        if day - before > _LONGEST_GAP:
            raise Refused(
                _(
                    "There is a price for %(day)s, which is still to come, and none after "
                    "%(before)s until then. Cancel it, or give the last day to calculate."
                )
                % {"day": day, "before": before}
            )


def _awaiting(index: Index, drafted: list[Proposal]) -> list[str]:
    text = _("%(index)s: awaiting approval: %(titles)s.")
    titles = "; ".join(it.title for it in drafted)
    return [text % {"index": index.code, "titles": titles}] if drafted else []


def _last_own_price(index: Index, last: date) -> date:
    """An index whose markets stop long before the store's data does is not carried on flat."""
    exchanges = indices.bind_to_close(index, last, ()).exchanges(last)
    days = [day for mic in exchanges if (day := last_price_day(mic))]
    own = max(days, default=last)
    return last if last - own <= _QUIET_DAYS else own
