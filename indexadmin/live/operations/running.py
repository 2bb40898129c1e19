"""The whole day, as one operation that can be run at any time and any number of times."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from django.db.models import Q
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Conflict
from indexadmin.indices.models import Close
from indexadmin.indices.queries import sharing_markets
from indexadmin.live.models import Spell, StartOfDay, Status, Value
from indexadmin.live.operations.closing import close_indices, close_key
from indexadmin.live.operations.opening import open_indices, open_key
from indexadmin.live.operations.spells import declare_indicative, end_with_close, held_key
from indexadmin.live.operations.stops import still_stopped
from indexadmin.live.operations.valuing import value_indices
from indexadmin.live.queries.agenda import DueClose, agenda
from indexadmin.live.queries.health import feeds
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.models import Alert


@dataclass
class Done:
    closes: list[Close] = field(default_factory=list)
    starts: list[StartOfDay] = field(default_factory=list)
    values: list[Value] = field(default_factory=list)


def run_day(actor: Actor) -> Done:
    """Do all that is due at the actor's time: close missed days in order, open, and value."""
    done = keep_day(actor)
    done.values = value_indices(actor)
    return done


@sharing_markets()
def keep_day(actor: Actor, *, most_days: int | None = None) -> Done:
    """All of `run_day` but the live values. `most_days` bounds one round of catching up."""
    require(actor, Role.ADMINISTRATOR)
    done, upcoming, days = Done(), agenda(actor.now), 0
    while closes := close_indices(actor, upcoming=upcoming):
        done.closes += closes
        upcoming, days = agenda(actor.now), days + 1
        if days == most_days:
            done.starts = open_indices(actor, upcoming=upcoming)
            return done  # too soon to say that a close is missing
    done.starts = open_indices(actor, upcoming=upcoming)
    _watch(actor, agenda(actor.now) if done.starts else upcoming)
    return done


def _watch(actor: Actor, upcoming: list[DueClose]) -> None:
    """Alert about what has not happened, and clear the alerts whose cause has gone."""
    # Read first, so that an alert raised meanwhile is not taken for an old one.
    alerts = Alert.objects.filter(key__startswith="day:", cleared_at=None)
    raised = set(alerts.values_list("key", flat=True))
    by_index = {due.index.pk: due for due in upcoming}
    current = {key(due) for due in upcoming for key in (open_key, close_key)}
    current.update(still_stopped(upcoming, raised))
    for spell in Spell.objects.filter(ended_at=None):
        due = by_index.get(spell.index_id)
        if due and due.last and spell.day <= due.last:
            outcome = _("Its close was calculated by hand.")
            end_with_close(actor, index=due.index, day=due.last, outcome=outcome)
        elif spell.status == Status.HELD:
            current.add(held_key(spell))
    for due in upcoming:
        if due.cancelled:
            _mark_cancelled(actor, due)
    for key, index, message in _faults(actor, upcoming):
        current.add(key)
        if key not in raised:
            raise_alert(actor, key=key, message=message, index=index)
    for key in raised - current:
        clear_alert(actor, key=key)


def _mark_cancelled(actor: Actor, due: DueClose) -> None:
    cause = _("The day was cancelled after it had opened, and will have no close.")
    marked = Q(day=due.cancelled, cause=cause) | Q(status=Status.IND, ended_at=None)
    if not due.index.spells.filter(marked).exists():
        with suppress(Conflict):
            declare_indicative(actor, index=due.index, reason=cause)


def _faults(actor: Actor, upcoming: list[DueClose]) -> Iterator[tuple[str, str, str]]:
    for feed in feeds(actor.now, upcoming):
        if feed.is_dead:
            text = _("The feed of %s is silent. Its prices are not firm until it is heard again.")
            yield f"day:feed:{feed.market}", "", text % feed.market
    if missed := [due for due in upcoming if due.has_missed_a_close(actor.now)]:
        # One alert a day for all of them: after an outage, every index has the same trouble.
        text = _("These indices cannot open, because a close is missing: %s.")
        closes = ", ".join(f"{it.index.code} ({it.day})" for it in missed[:20])
        codes = missed[0].index.code if len(missed) == 1 else ""
        yield f"day:missed:{actor.today}", codes, text % (closes + (" …" if missed[20:] else ""))
