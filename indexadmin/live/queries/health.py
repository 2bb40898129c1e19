"""Where each index and each feed stands, and whether the day is running as it should."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet, TextChoices
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.queries import committees_of
from indexadmin.accounts.roles import Role, has_role
from indexadmin.live.doubts import DoubtKind
from indexadmin.live.hours import AHEAD, FX, SILENCE, Window
from indexadmin.live.models import Check, Spell, StartOfDay, Status
from indexadmin.live.queries.agenda import DueClose, agenda
from indexadmin.live.queries.checks import waiting_checks
from indexadmin.live.queries.feed import feed_watermark, instrument_names, last_heard
from indexadmin.live.queries.starts import terms_by_index
from indexadmin.live.queries.values import Latest, latest_values
from indexadmin.live.valuation import change_pct
from indexadmin.reviews.models import Proposal
from indexadmin.securities.models import Exchange
from indexadmin.trail import heartbeat
from indexadmin.trail.actors import Actor

# How long an open or a close may take before monitoring is told.
_PATIENCE = timedelta(minutes=5)


class Feed(NamedTuple):
    """`window` is the market's day, while an open index depends on it."""

    market: str
    name: str
    heard: datetime | None
    window: Window | None
    is_dead: bool
    is_alive: bool


class Stage(TextChoices):
    NOT_OPEN = "not_open", _("Not open yet")
    OPENING = "opening", _("Due to open")
    OPEN = "open", _("Open")
    CLOSING = "closing", _("Closing")
    AWAITS_PRICES = "awaits_prices", _("Waits for prices")
    AWAITS_SOURCE = "awaits_source", _("Waits for its source")
    AWAITS_SIGN_OFF = "awaits_sign_off", _("Waits for sign-off")
    BLOCKED = "blocked", _("Cannot close")


@dataclass(frozen=True)
class IndexDay:
    due: DueClose
    stage: Stage
    latest: Latest | None
    check: Check | None
    spells: dict[str, Spell]  # those that are running, by status

    @property
    def hold(self) -> Spell | None:
        return self.spells.get(Status.HELD)

    @property
    def indicative(self) -> Spell | None:
        return self.spells.get(Status.IND)

    @property
    def is_history(self) -> bool:
        return bool(self.check and any(it.kind == DoubtKind.HISTORY for it in self.check.doubts))


@dataclass(frozen=True)
class Today:
    now: datetime
    indices: list[IndexDay]
    feeds: list[Feed]
    worker_is_alive: bool

    @property
    def checks(self) -> dict[str, bool]:
        """What monitoring is told. A store run from files is never late."""
        fed = [it for it in self.indices if it.due.is_fed]
        late = self.now - _PATIENCE
        return {
            "worker": self.worker_is_alive,
            "feeds": not any(feed.is_dead for feed in self.feeds),
            "opens": not any(it.stage == Stage.OPENING and it.due.hours.opens < late for it in fed),
            "values": not any(it.latest and it.latest.is_stale for it in fed),
            "holds": not any(it.hold for it in fed),
            "closes": not any(it.due.close_due < late for it in fed),
        }


def feeds(now: datetime, upcoming: list[DueClose]) -> list[Feed]:
    """A feed is dead if it is silent in its market's hours, while an open index depends on it.

    A market that has never had a feed is not firm either, but is no cause for an alert.
    """
    ids = [due.start for due in upcoming if due.start and now < due.close_due]
    windows: dict[str, Window] = {}
    for terms in terms_by_index(StartOfDay.objects.filter(pk__in=ids).only("index")).values():
        for market, window in terms.markets.items():
            windows[market] = max(window, windows.get(market, window), key=lambda it: it.closes)
    names = {**dict(Exchange.objects.values_list("mic", "name")), FX: _("Exchange rates")}
    heard = last_heard(((market, now + AHEAD) for market in names), feed_watermark())
    found = []
    for (market, _until), at in heard.items():
        hours = windows.get(market)
        is_dead = bool(
            at and hours and now > hours.opens + SILENCE and not hours.is_covered(at, now)
        )
        if at or hours:
            is_alive = bool(at and now - at <= SILENCE)
            found.append(Feed(market, str(names[market]), at, hours, is_dead, is_alive))
    return found


def today(now: datetime, *, public: bool = False, with_series: bool = False) -> Today:
    """With `public`, as if no index were in a parallel run."""
    upcoming = [it for it in agenda(now) if it.index.is_launched or not public]
    latest = latest_values(now, [it.index for it in upcoming], with_series=with_series)
    checks = waiting_checks(upcoming)
    spells: dict[int, dict[str, Spell]] = defaultdict(dict)
    for spell in Spell.objects.filter(ended_at=None):
        spells[spell.index_id][spell.status] = spell
    by_id = {due.index.pk: due for due in upcoming}
    rows = [
        IndexDay(
            due,
            _stage(now, due, checks.get(pk), by_id.get(due.index.source_id or 0)),
            latest.get(pk),
            checks.get(pk),
            spells[pk],
        )
        for pk, due in sorted(by_id.items())
    ]
    return Today(now, rows, feeds(now, upcoming), heartbeat.worker_is_alive())


def _stage(now: datetime, due: DueClose, check: Check | None, source: DueClose | None) -> Stage:
    if check:
        return Stage.BLOCKED if check.level is None else Stage.AWAITS_SIGN_OFF
    if now < due.hours.opens:
        return Stage.NOT_OPEN
    if now >= due.close_due and source and source.day <= due.day:
        return Stage.AWAITS_SOURCE
    if not due.is_fed:
        return Stage.AWAITS_PRICES
    if now >= due.hours.closes:
        return Stage.CLOSING
    return Stage.OPEN if due.start else Stage.OPENING


def changes_due(upcoming: list[DueClose]) -> list[Proposal]:
    """Open proposals that take effect at an index's next open or the one after. Not public."""
    by_id = {due.index.pk: due for due in upcoming}
    proposals = Proposal.objects.filter(state__in=Proposal.OPEN, parent=None, index__in=by_id)
    return [
        it
        for it in proposals.select_related("index")
        if it.effective_date <= by_id[it.index_id].following
    ]


class NamedBreach(NamedTuple):
    instrument: str
    name: str
    reference: Decimal
    price: Decimal
    move_pct: Decimal | None
    tick: int | None


def named_breaches(spell: Spell) -> list[NamedBreach]:
    names = instrument_names(it.instrument for it in spell.breaches)
    return [
        NamedBreach(name, names[name], was, price, change_pct(price, was), tick)
        for name, was, price, tick in spell.breaches
    ]


def visible_spells(actor: Actor) -> QuerySet[Spell]:
    """A committee member sees those of their committees' indices."""
    spells = Spell.objects.select_related("index").order_by("-started_at", "-pk")
    if actor.user is None or has_role(actor, Role.ADMINISTRATOR, Role.AUDITOR):
        return spells
    return spells.filter(index__committee__in=committees_of(actor.user, on=actor.today))
