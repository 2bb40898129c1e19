"""Moving the demo's clock, by a day or to the next event."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.demo import clock, feed, guide, market
from indexadmin.demo.clock import EVENING
from indexadmin.demo.colleagues import Colleagues, at, meeting_day
from indexadmin.demo.companies import CYPRUS
from indexadmin.demo.story import TOUR_INDEX
from indexadmin.engine.backtest import watched_days
from indexadmin.engine.calendars import DAY, month_start
from indexadmin.engine.schedule import review_dates, reviews_reaching
from indexadmin.errors import Conflict, Refused, UserError
from indexadmin.formats import day_in_sentence
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Index
from indexadmin.language import in_english
from indexadmin.live import operations as live
from indexadmin.live.operations.publishing import publish_closes
from indexadmin.oversight.operations import seal_day
from indexadmin.reviews import operations as reviews
from indexadmin.reviews.models import Proposal, State
from indexadmin.securities.operations import keep_up_to_date
from indexadmin.trail.actors import Actor
from indexadmin.trail.jobs import request_job
from indexadmin.trail.locks import lock
from indexadmin.trail.models import Job
from indexadmin.trail.operations import operation

JOB = "demo.advance"
_ROUNDS = 5  # an announcement can call for an amendment, and that for new capping factors

Report = Callable[[int, int, str], None]


def _require_allowed(actor: Actor) -> None:
    if not settings.DEMO:
        raise Refused(_("Only the demo's clock can be moved."))
    require(actor, *Role)


def running_job() -> Job | None:
    return Job.objects.filter(name=JOB, state__in=(Job.State.QUEUED, Job.State.RUNNING)).first()


@transaction.atomic
@in_english()
def request_advance(actor: Actor, *, to_event: bool, then: str = "") -> Job:
    """`then` is the page to go on to."""
    _require_allowed(actor)
    lock(JOB)
    if running_job():
        raise Conflict(_("The clock is being moved already."))
    if to_event and (hint := guide.hint(actor)).needs_a_person:
        raise Refused(_("The next event is here already. %s") % hint.text)
    title = _("Advance to the next event") if to_event else _("Advance a day")
    arguments = {"start": actor.today, "to_event": to_event, "then": then}
    return request_job(actor, name=JOB, title=title, arguments=arguments)


def advance(actor: Actor, *, start: date, to_event: bool, report: Report = lambda *_: None) -> str:
    """Close the day `start`, and go on to a later morning. Says where the clock now stands.

    It stops in the evening instead if the next day needs something of the visitor. Each step can
    be run again, so an advance that was interrupted can be taken up.
    """
    _require_allowed(actor)
    with indices.sharing_markets():
        if actor.today == start or actor.now >= at(actor.today, EVENING):
            with operation(actor, "demo.advanced", details={"to_event": to_event}):
                pass
            _Advance(actor, to_event, report).run()
    now = clock.now()
    return _("It is now %(time)s on %(day)s.") % {"time": f"{now:%H:%M}", "day": _words(now.date())}


def _words(day: date) -> str:
    return day_in_sentence(day)


def _busy_evenings(index: Index, day: date, horizon: date, *, has_changed: bool) -> set[date]:
    """Those on which something may be drafted, decided or implemented. Some are past."""
    bound = indices.bind(index)
    # One change can call for another on the next day.
    evenings = {bound.calendar.after(day)} if has_changed else set()
    effective = watched_days(bound, horizon + 7 * DAY)
    for dates in reviews_reaching(bound, day, horizon):
        evenings.update((dates.cut_off, dates.capping or day))
    for proposal in index.proposals.filter(state__in=Proposal.OPEN).select_related("meeting"):
        effective.add(proposal.effective_date)
        if proposal.meeting and proposal.state != State.ANNOUNCED:
            evenings.add(proposal.meeting.day)
    return evenings | {bound.calendar.before(it) for it in effective}


class _Advance:
    def __init__(self, actor: Actor, to_event: bool, report: Report) -> None:
        self.start, self.report = actor.today, report
        self.was_evening = actor.now >= at(actor.today, EVENING)
        self.indices = indices.running()
        self.tour = Index.objects.get(code=TOUR_INDEX)
        self.cyprus = indices.current_market().calendar(CYPRUS)
        # The morning at which to stop, once that is known.
        self.morning = None if to_event else self.cyprus.after(self.start)

    def run(self) -> None:
        day, busy = self.start, set(self.indices)
        while True:
            self._progress(day, _("Closing %s"))
            staff = self._evening_falls(day)
            if day == self.start and not self._close_the_live_day(staff):
                return None
            changed = self._run(staff, [self.tour])
            needed = guide.waiting(day)
            if needed or changed:
                self.morning = self.morning or self.cyprus.after(day)
            is_last = self.morning is not None and day >= self._last_close_before(self.morning)
            others = [it for it in self.indices if it != self.tour]
            changed += self._run(staff, [it for it in others if self.morning or it in busy])
            if needed and self._is_last_chance(needed, day):
                return None
            if self.morning and is_last:
                return self._wake(self.morning)
            day, busy = self._next_business(day, changed)

    def _is_last_chance(self, needed: Proposal, day: date) -> bool:
        """A visitor who advances again from such an evening has chosen to let it pass."""
        following = self.cyprus.after(day)
        has_chosen = self.was_evening and following == self.cyprus.after(self.start)
        return needed.effective_date <= following and not has_chosen

    def _wake(self, day: date) -> None:
        self._progress(day, _("Opening %s"))
        system = Colleagues(at(day, clock.DAWN)).actor()
        with transaction.atomic():
            keep_up_to_date(system)
            seal_day(system)
            feed.play_morning(day)
            clock.set_to(at(day, clock.MORNING))

    def _progress(self, day: date, doing: str) -> None:
        total = (self.morning - self.start).days + 1 if self.morning else 0
        self.report((day - self.start).days, total, doing % _words(day))

    def _last_close_before(self, day: date) -> date:
        """Other markets may trade on a Cypriot holiday."""
        return max(indices.bind(index).calendar.before(day) for index in self.indices)

    def _quarter_end(self, day: date) -> date:
        """No jump passes one, since the next quarter's dividends are declared by then."""
        following = self.cyprus.after(day)
        return self.cyprus.on_or_before(month_start(following, 1 + -following.month % 3) - DAY)

    def _next_business(self, day: date, changed: list[Index]) -> tuple[date, set[Index]]:
        """The first later evening on which any index could have business, and which could."""
        horizon = self._last_close_before(self.morning) if self.morning else self._quarter_end(day)
        busy: dict[date, set[Index]] = defaultdict(set, {horizon: set(self.indices)})
        for index in self.indices:
            for evening in _busy_evenings(index, day, horizon, has_changed=index in changed):
                busy[evening].add(index)
        following = min(it for it in busy if it > day)
        return following, busy[following]

    def _evening_falls(self, day: date) -> Colleagues:
        staff = Colleagues(max(at(day, EVENING), clock.now()))
        with transaction.atomic():
            if clock.now() < at(day, EVENING):
                market.record_evening(staff, after=clock.closed_to())
                clock.set_to(staff.now)
        return staff

    def _close_the_live_day(self, staff: Colleagues) -> bool:
        """With the usual checks, since a visitor may have fed it anything. The days that are
        jumped over need none. False if the tour's index waits for a sign-off.
        """
        live.close_indices(staff.actor())
        for index in self.indices:
            if check := guide.doubted_close(index.code, self.start):
                if index.code == TOUR_INDEX:
                    return False
                staff.sign_off(check)
        return True

    def _run(self, staff: Colleagues, among: list[Index]) -> list[Index]:
        """Close some indices, and run their rules. Gives those that change on the next day."""
        day, changed = staff.actor().today, []
        for index in among:
            try:
                publish_closes(staff.actor(), index=index, to=day)
                if self._run_rules(staff, index, day):
                    changed.append(index)
            except UserError as error:
                text = _("The clock has stopped on the evening of %(day)s. %(why)s")
                raise Refused(text % {"day": _words(day), "why": error}) from error
        return changed

    def _run_rules(self, staff: Colleagues, index: Index, day: date) -> bool:
        if indices.last_close(index) is None:
            return False
        bound = indices.bind(index)
        for dates in review_dates(bound, day, day):
            if index.committee and dates.meeting_month:
                meeting = meeting_day(dates.meeting_month, dates.implemented)
                staff.call_meeting(index.committee, max(meeting, day))
        for _round in range(_ROUNDS):
            reviews.sweep(staff.actor(), index=index)
            if index == self.tour or not staff.deal_with(index, bound.calendar.after(day)):
                break
        reviews.implement_due(staff.actor(), index=index)
        return index.proposals.filter(state=State.IMPLEMENTED, effective_date__gt=day).exists()
