"""The whole workflow as a state machine: random people take random steps while days pass.

`make simulate-workflow` runs it for longer. WORKFLOW_RUNS is the number of histories from each
start, WORKFLOW_STEPS their length, and WORKFLOW_SEED chooses others.
"""

import os
import tempfile
from collections import Counter
from datetime import date
from decimal import Decimal
from pathlib import Path

import hypothesis
import pytest
from django.db import transaction
from hypothesis import HealthCheck, Phase, seed
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from indexadmin.corrections.operations import rulings
from indexadmin.engine.overrides import Override
from indexadmin.indices.queries import constituents, latest_basket
from indexadmin.oversight.operations import verify
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.reviews import operations
from indexadmin.reviews.allowed import waiting_request
from indexadmin.reviews.models import Announcement, Proposal
from indexadmin.securities.rows import ActionRow, PriceRow
from indexadmin.trail.models import Alert, Event
from tests.reviews.workflow.public import FIGURES, Public, check_kept
from tests.reviews.workflow.staff import attempt, offered, take_a_step
from tests.support.cyprus import CAPPING, LAST_PRICE
from tests.support.folders import rows_in, run
from tests.support.reviews import Visitor

RUNS = int(os.environ.get("WORKFLOW_RUNS", 2))
STEPS = int(os.environ.get("WORKFLOW_STEPS", 6))
SEED = int(os.environ.get("WORKFLOW_SEED", 1))
# Shrinking a failure would take hours, so Hypothesis prints its steps as they were.
LIMITS = hypothesis.settings(
    max_examples=RUNS,
    stateful_step_count=STEPS,
    phases=[Phase.generate],
    derandomize=False,
    suppress_health_check=list(HealthCheck),
)

# The capped share, two that stay, the review's joiner and its leaver, and the first reserve.
CODES = st.sampled_from(["S01", "S02", "S05", "S09", "S32", "S21"])
NEWS = st.sampled_from(["rights", "shares", "delisted", "split"])
CHANGES = st.sampled_from(["shares", "recap", "replace", "free float", "factor", "swap"])
WHICH = st.integers(0, 11)  # of the proposals, or of the people, counted round
AHEAD = st.integers(1, 6)  # trading days
LAST_START = date(2026, 7, 3)  # so that there are prices until the staff have finished
ADMINISTRATOR = st.integers(0, 1)


class Workflow(RuleBasedStateMachine):
    """Each history runs in a savepoint of the test's transaction."""

    def __init__(self, cyprus, people, seen):
        super().__init__()
        self.savepoint, self.began = transaction.savepoint(), cyprus.today
        self.cyprus, self.people, self.seen = cyprus, people, seen
        self.proposals, self.reader = cyprus.index.proposals, Visitor(cyprus.administrator)
        self.announced = set(Announcement.objects.values_list("version", flat=True))
        self.first_event = self.checked_event = Event.objects.latest("pk").pk
        self.public = self.cause = None
        self.ready, self.is_restatable, self.has_failed = set(), True, True

    def actor(self, person):
        return self.cyprus.actor(self.people[person % len(self.people)])

    def ahead(self, days):
        return self.cyprus.calendar.after(self.cyprus.today, days)

    def act(self, operation, person, which, states=Proposal.OPEN, **terms):
        if found := list(self.proposals.filter(state__in=states).order_by("-pk")):
            proposal = found[which % len(found)]
            terms = {name: it(proposal) if callable(it) else it for name, it in terms.items()}
            if attempt(operation, self.actor(person), proposal=proposal, **terms):
                self.note(operation.__name__, proposal)

    def note(self, step, proposal):
        if step == "announce":
            self.announced.add(proposal.version.pk)

    def override(self, what, code):
        key = self.cyprus.key(code)
        return {
            "shares": Override(shares={key: 70_000 + len(self.announced)}),
            "free float": Override(free_floats={key: Decimal(60 + len(self.announced)) / 100}),
            "recap": Override(recap=True),
            "factor": Override(capping={key: Decimal("0.4")}),
            "replace": Override(remove=(key,), replace=True),
            "swap": Override(remove=(key,), add=(self.cyprus.key("S30"),)),
        }[what]

    @initialize(what=NEWS, code=CODES, days=st.integers(2, 6))
    def it_begins_with_news(self, what, code, days):
        self.the_market_has_news(what, code, days)

    @rule(what=NEWS, code=CODES, days=AHEAD)
    def the_market_has_news(self, what, code, days):
        cyprus, day = self.cyprus, self.ahead(days)
        if what == "shares":
            cyprus.fact(code, day, shares=150_000 + days)
        elif what == "delisted":
            cyprus.fact(code, day, status="delisted")
        else:
            terms = {"new": Decimal(2), "old": Decimal(1)}
            terms |= {"amount": Decimal(5)} if what == "rights" else {}
            row = ActionRow(cyprus.ids[code], day, what, **terms)
            attempt(lambda _actor: cyprus.record(row), None)

    @rule(person=ADMINISTRATOR, what=CHANGES, code=CODES, days=AHEAD)
    def someone_drafts(self, person, what, code, days):
        terms = {"effective": self.ahead(days), "override": self.override(what, code)}
        terms |= {"index": self.cyprus.index, "reason": "Decided"}
        attempt(operations.propose_change, self.actor(person), **terms)

    @rule(days=AHEAD)
    def someone_drafts_new_rules(self, days):
        text = shipped_text("cyse20-2024").replace("limit_pct = 25", "limit_pct = 20")
        terms = {"index": self.cyprus.index, "text": text, "effective": self.ahead(days)}
        attempt(operations.propose_rule_change, self.actor(1), reason="A lower cap", **terms)

    @rule(person=WHICH, which=WHICH, choice=st.sampled_from(["reject", "approve", "abstain"]))
    def someone_votes(self, person, which, choice):
        terms = {"choice": choice, "comment": "My view", "number": lambda it: it.version.number}
        self.act(operations.vote, person, which, ["proposed"], **terms)

    @rule(person=ADMINISTRATOR, which=WHICH, what=CHANGES, code=CODES)
    def someone_overrides(self, person, which, what, code):
        terms = {"override": self.override(what, code), "reason": "I know better"}
        self.act(operations.override, person, which, ["proposed", "approved", "rejected"], **terms)

    @rule(person=ADMINISTRATOR, which=WHICH)
    def someone_redrafts(self, person, which):
        states = ["approved", "rejected", "withdrawn", "lapsed"]
        self.act(operations.redraft, person, which, states, reason="Again")

    @rule(person=ADMINISTRATOR, which=WHICH, days=st.integers(1, 3))
    def someone_moves(self, person, which, days):
        def later(proposal):
            return self.cyprus.calendar.after(max(proposal.effective_date, self.cyprus.today), days)

        self.act(operations.postpone, person, which, effective=later, reason="Not yet")

    @rule(person=ADMINISTRATOR, which=WHICH)
    def someone_withdraws(self, person, which):
        self.act(operations.withdraw, person, which, reason="Not now")

    @rule(person=WHICH, confirm=st.booleans())
    def someone_answers_a_request(self, person, confirm):
        for proposal in self.proposals.all():
            if request := waiting_request(proposal):
                terms = {"request": request.pk, "confirm": confirm, "reason": "My view"}
                attempt(operations.answer_request, self.actor(person), proposal=proposal, **terms)

    @rule(person=ADMINISTRATOR, which=WHICH)
    def someone_announces(self, person, which):
        self.act(operations.announce, person, which, short_notice_reason="No time")

    @rule(person=ADMINISTRATOR, which=WHICH)
    def someone_lets_it_stand(self, person, which):
        self.act(operations.record_exception, person, which, kind="stale", reason="Slight")

    @rule(code=CODES, back=st.integers(0, 3), choice=st.sampled_from(["restated", "going_forward"]))
    def someone_corrects_a_price(self, code, back, choice):
        cyprus = self.cyprus
        day = cyprus.calendar.before(cyprus.today, back) if back else cyprus.today
        cyprus.record(PriceRow(cyprus.ids[code], day, Decimal(11 + back), 100))

        def correct(actor):
            list(rulings.correct(actor, choice=choice, reason="Mistyped"))

        if attempt(correct, cyprus.actor()):
            self.is_restatable &= choice == "restated"

    @rule(steps=st.integers(1, 8))
    def the_staff_work(self, steps):
        for _ in range(steps):
            if not self.staff_take_a_step():
                break

    @rule()
    def the_staff_clear_their_tasks(self):
        for _ in range(80):
            if not self.staff_take_a_step():
                return
        raise AssertionError("The tasks never end.")

    def staff_take_a_step(self):
        if taken := take_a_step(self.cyprus, self.people):
            self.note(*taken)
            if taken[0] == "announce":
                self.all_is_well()
            elif taken[0] != "vote":
                self.cyprus.sweep()
        return taken

    @rule(days=st.integers(1, 3))
    def days_pass(self, days):
        for _ in range(days):
            if self.cyprus.today < LAST_START:
                self.a_day_passes()

    def a_day_passes(self):
        """What the public was told of the day after, and what the pages promised, comes true."""
        self.all_is_well()
        cyprus, day, was = self.cyprus, self.ahead(2), self.public
        due = set(self.proposals.filter(state="announced", effective_date=day))
        is_on_time = not self.proposals.filter(state="announced", effective_date__lt=day).exists()
        promised = {it.pk for it in due} & self.ready
        cyprus.close(self.ahead(1))
        assert self.basket(cyprus.today) == was.opening
        self.all_is_well()
        done = set(self.proposals.filter(state="implemented", effective_date=day))
        assert promised <= {it.pk for it in done}, "It was ready, and was not implemented."
        if done == due and is_on_time:  # the five-day file counts on all that is announced
            assert self.public.opening == was.basket_after(was.opening, day)
            check_kept(was.announced_for(day), self.public.opening)

    def basket(self, day):
        held = constituents(latest_basket(self.cyprus.index, day))
        return {it.security.code: {name: getattr(it, name) for name in FIGURES} for it in held}

    @invariant()
    def all_is_well(self):
        self.has_failed = True
        if not self.public or Event.objects.latest("pk").pk != self.checked_event:
            self.cyprus.sweep()  # as the worker does within seconds
            self.only_what_is_announced_is_public()
            self.what_is_in_force_is_what_is_planned()
            self.each_page_is_true_and_leads_on()
            self.checked_event = Event.objects.latest("pk").pk
        self.has_failed = False

    def only_what_is_announced_is_public(self):
        """No confidential step alters a byte of the site."""
        assert set(Announcement.objects.values_list("version", flat=True)) <= {
            *self.announced,
            None,
        }
        confidential = Event.objects.filter(name__startswith="proposal.")
        confidential = confidential.exclude(name="proposal.implemented")
        others = Event.objects.exclude(pk__in=confidential).exclude(name__regex="^(alert|files)")
        cause = Announcement.objects.count(), others.latest("pk").pk, self.cyprus.today
        public = Public(self.cyprus.today)
        if cause == self.cause:
            assert [it for it in public.pages if public.pages[it] != self.public.pages[it]] == []
        self.public, self.cause = public, cause

    def what_is_in_force_is_what_is_planned(self):
        self.public.check_itself()
        in_force = Announcement.objects.current().filter(is_withdrawn=False).exclude(version=None)
        planned = self.proposals.filter(state__in=["announced", "implemented"])
        assert sorted(in_force.values_list("version", "effective_date")) == sorted(
            (it.version.pk, it.effective_date) for it in planned
        )

    def each_page_is_true_and_leads_on(self):
        assert not Alert.objects.filter(key__regex="^(sweep|files):", cleared_at=None).exists()
        self.ready, with_a_step = set(), {it for it, *_ in offered(self.cyprus, self.people)}
        for proposal in self.proposals.filter(state__in=Proposal.OPEN):
            if proposal.state != "announced":
                assert proposal in with_a_step, f"Nobody can take {proposal} further."
            elif not proposal.parent:
                page = self.reader.reads(f"/proposals/{proposal.pk}/")
                if "It is ready" in page:
                    self.ready.add(proposal.pk)
                    assert proposal.effective_date > self.ahead(1), "It should have gone in."
                    assert not proposal.children.filter(state__in=["proposed", "approved"])
                elif proposal.effective_date <= self.ahead(1):
                    assert with_a_step, f"{proposal} is held up, and nobody has a task: {page}"

    def teardown(self):
        try:
            if not self.has_failed and self.public:
                self.the_index_goes_on()
                self.the_record_verifies_and_back_tests()
                names = Event.objects.filter(pk__gt=self.first_event, name__startswith="proposal.")
                steps = Counter(it.partition(".")[2] for it in names.values_list("name", flat=True))
                self.seen.append(steps)
                print(f"History {len(self.seen)}: {dict(steps)}", flush=True)
        finally:
            transaction.savepoint_rollback(self.savepoint)
            self.cyprus.today = self.began

    def the_index_goes_on(self):
        """Staff who do their tasks bring every proposal to an end."""
        while True:
            self.the_staff_clear_their_tasks()
            if not (first := self.proposals.filter(state__in=Proposal.OPEN).first()):
                break
            assert self.ahead(3) < LAST_PRICE, f"{first} never ends."
            if (quiet := self.cyprus.calendar.before(first.effective_date, 2)) > self.cyprus.today:
                self.cyprus.close(quiet)
                self.cyprus.sweep()
            else:
                self.a_day_passes()
        self.cyprus.close(self.ahead(1))

    def the_record_verifies_and_back_tests(self):
        assert verify(self.cyprus.actor()).found == []
        if self.is_restatable:
            with tempfile.TemporaryDirectory() as name:
                data, out = Path(name, "data"), Path(name, "out")
                run("export", data)
                run("backtest", data, "--out", out, "--to", self.cyprus.today)
                assert rows_in(out / "levels.csv") == rows_in(data / "levels.csv")


def awaiting_its_vote(cyprus):
    cyprus.proposed_review()
    cyprus.close(date(2026, 6, 11))


def ready_to_go_in(cyprus):
    cyprus.ready_review()
    cyprus.close(date(2026, 6, 15))


@pytest.mark.parametrize("start", [ready_to_go_in, *([awaiting_its_vote] if RUNS > 2 else [])])
def test_whatever_people_do_the_workflow_keeps_its_promises(clocked, auditor, start, monkeypatch):
    for slow in ("daily_report", "xlsx_bytes"):  # nobody reads these here
        monkeypatch.setattr(f"indexadmin.publications.operations.{slow}", lambda *_, **__: b"")
    for n, code in enumerate(["S01", "S02", "S05", "S09", "S32", "S21"]):
        days = clocked.calendar.between(CAPPING, LAST_PRICE)
        closes = (Decimal(100 + (n + 2) * at % 7) / 10 for at in range(len(days)))
        rows = zip(days, closes, strict=True)
        clocked.record(*(PriceRow(clocked.ids[code], day, close, 100) for day, close in rows))
    chair = clocked.voters[0]
    chair.organisation = "exchange"  # so that either administrator's exception can be approved
    chair.save()
    people = [clocked.administrator, clocked.second_administrator, *clocked.voters, auditor]
    start(clocked)
    seen = []
    run_state_machine_as_test(seed(SEED)(lambda: Workflow(clocked, people, seen)), settings=LIMITS)
    assert len(seen) >= RUNS and any(steps["implemented"] for steps in seen)
