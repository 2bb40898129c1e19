"""The fifteen months before the demo opens, lived by jumping between the days that matter."""

from collections import defaultdict
from datetime import date, time

from indexadmin.demo import accounts, audit, market, registers
from indexadmin.demo.clock import EVENING
from indexadmin.demo.colleagues import Colleagues, at, meeting_day
from indexadmin.demo.story import TOUR_INDEX, story
from indexadmin.engine.calendars import DAY
from indexadmin.engine.overrides import Override
from indexadmin.engine.schedule import ReviewDates, review_dates
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Index
from indexadmin.live.operations.publishing import publish_closes
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.reviews import operations as reviews
from indexadmin.reviews.models import RULE_CHANGE, Proposal, State
from indexadmin.securities.queries import Directory

MEETINGS_AT = time(11)


class History:
    """An index is closed only when it has business, and then for all the days since its last."""

    def __init__(self) -> None:
        self.story = story()
        self.indices = indices.running()
        self.lived_to = self.priced_to = self.story.first_day - DAY
        self.last_day = self.story.opening_day - DAY
        self.meeting_days: set[date] = set()
        # By day, the codes of the indices that have business after its close.
        self.cut_offs: dict[date, dict[str, ReviewDates]] = defaultdict(dict)
        self.sweeps: dict[date, set[str]] = defaultdict(set)
        self.eves: dict[date, set[str]] = defaultdict(set)
        for news in self.story.news:
            self.sweeps.setdefault(news.told, set())
            for eve, codes in news.eves.items():
                self.sweeps[eve].update(codes)
        for decision in (self.story.rule_change, self.story.exception):
            self.eves[decision.proposed].add(decision.index)
        for day in (self.story.first_day, self.story.audit.corrected, self.last_day):
            self.eves[day].update(index.code for index in self.indices)

    def live(self, *, to: date) -> None:
        while self.lived_to < to:
            day = self.lived_to = self.lived_to + DAY
            if day in self.meeting_days:
                self._meet(day)
            if self.cut_offs.get(day) or day in self.sweeps or day in self.eves:
                self._evening(day)
            if day == self.story.audit.corrected:
                audit.correct_a_price(Colleagues(at(day, EVENING)))
            if day == self.story.audit.signed:
                audit.report(Colleagues(at(day, MEETINGS_AT)))

    def _meet(self, day: date) -> None:
        staff = Colleagues(at(day, MEETINGS_AT))
        for proposal in Proposal.objects.filter(meeting__day=day, state=State.PROPOSED):
            staff.settle(proposal)
            staff.wait(5)

    def _evening(self, day: date) -> None:
        staff = Colleagues(at(day, EVENING))
        market.record_evening(staff, after=self.priced_to)
        self.priced_to = day
        busy = {*self.cut_offs[day], *self.sweeps[day], *self.eves[day]}
        sources = {it.source_id for it in self.indices if it.code in busy}
        for index in self.indices:
            if index.code in busy or index.pk in sources:
                publish_closes(staff.actor(), index=index, to=day)
            if index.code in busy:
                self._business(staff, index, day)

    def _business(self, staff: Colleagues, index: Index, day: date) -> None:
        drafted = self._decisions(staff, index, day)
        if dates := self.cut_offs[day].get(index.code):
            drafted.append(self._review(staff, index, dates))
        if index.code in self.sweeps[day]:
            for proposal in reviews.sweep(staff.actor(), index=index, reviews=False):
                staff.settle(proposal)
                drafted.append(proposal)
        for proposal in drafted:
            self.eves[indices.bind(index).calendar.before(proposal.effective_date)].add(index.code)
        if index.code in self.eves[day]:
            done, _alerts = reviews.implement_due(staff.actor(), index=index)
            if day == self.story.first_day or any(it.kind == RULE_CHANGE for it in done):
                self._plan_reviews(index, day)

    def _plan_reviews(self, index: Index, day: date) -> None:
        for planned in self.cut_offs.values():
            planned.pop(index.code, None)
        for dates in review_dates(indices.bind(index), day, self.last_day):
            self.cut_offs[dates.cut_off][index.code] = dates

    def _review(self, staff: Colleagues, index: Index, dates: ReviewDates) -> Proposal:
        if dates.meeting_month:
            self._call_meeting(staff, index, meeting_day(dates.meeting_month, dates.implemented))
        if dates.capping:
            self.sweeps[dates.capping].add(index.code)
        if index.code == TOUR_INDEX:
            registers.check_free_floats(staff)
        return reviews.propose_review(staff.actor(), index=index, name=dates.name)

    def _call_meeting(self, staff: Colleagues, index: Index, day: date) -> None:
        if index.committee:
            staff.call_meeting(index.committee, day)
            self.meeting_days.add(day)

    def _decisions(self, staff: Colleagues, index: Index, day: date) -> list[Proposal]:
        """What people proposed themselves. Each goes to a meeting on the next day."""
        rules, exception = self.story.rule_change, self.story.exception
        actor = staff.actor(accounts.ADMINISTRATOR)
        if (index.code, day) == (rules.index, rules.proposed):
            proposal = reviews.propose_rule_change(
                actor,
                index=index,
                text=shipped_text(rules.rulebook),
                effective=rules.effective,
                reason=rules.reason,
            )
        elif (index.code, day) == (exception.index, exception.proposed):
            proposal = reviews.propose_change(
                actor,
                index=index,
                effective=exception.effective,
                override=Override(remove=(str(Directory().get(exception.remove).pk),)),
                reason=exception.reason,
            )
        else:
            return []
        self._call_meeting(staff, index, indices.bind(index).calendar.after(day))
        return [proposal]
