"""One seeded store, which each test gets back as it was. Seeding is slow, so they share a file."""

from datetime import date, time, timedelta

import pytest
from django.db import transaction
from django.db.models import F
from django.utils import timezone

import indexadmin.workers.tasks  # noqa: F401 (before the settings say that this is the demo)
from indexadmin.accounts.models import User
from indexadmin.demo import accounts, clock, control, feed, guide
from indexadmin.demo.colleagues import at
from indexadmin.demo.seed import seed
from indexadmin.engine.backtest import backtest_all
from indexadmin.errors import Conflict, Refused
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, Index, Level
from indexadmin.live import operations as live
from indexadmin.live.models import Check, Spell
from indexadmin.live.queries import day_series, latest_values
from indexadmin.oversight.models import Signature
from indexadmin.oversight.operations import verify
from indexadmin.reviews import operations as reviews
from indexadmin.reviews.models import Meeting, Proposal, Resolution, Vote
from indexadmin.reviews.queries.float_checks import float_checks
from indexadmin.securities.models import Action, Price, Rate, Security
from indexadmin.securities.queries import load_market
from indexadmin.securities.queries.free_floats import ending_lock_ins
from indexadmin.securities.queries.registers import register_on
from indexadmin.trail.models import Alert, Event
from tests.support.cast import acting
from tests.support.jobs import run_jobs

OPENING = date(2026, 5, 28)
EXCEPTION = ("CSE-INVESTMENT", date(2026, 4, 15))


@pytest.fixture(scope="module")
def seeded(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), transaction.atomic():
        seed()
        yield
        transaction.set_rollback(True)


@pytest.fixture(autouse=True)
def _in_the_demo(seeded, db, settings):
    settings.DEMO, settings.BUSINESS_CLOCK = True, "indexadmin.demo.clock.now"


def as_(username=None):
    return acting(username and User.objects.get(username=username), clock.now())


def cyse20(**conditions):
    return Proposal.objects.filter(index__code="CYSE20", **conditions)


def members():
    basket = indices.latest_basket(Index.objects.get(code="CYSE20"))
    return {it.security.code: it for it in indices.constituents(basket)}


def approve(proposal, username):
    number = proposal.version.number
    reviews.vote(as_(username), proposal=proposal, number=number, choice="approve")


def advance(*, to_event):
    control.request_advance(as_("member"), to_event=to_event)
    (job,) = [it for it in run_jobs() if it.name == control.JOB]
    assert (job.state, job.error) == ("done", "")
    return clock.now()


def next_step(username):
    hint = guide.hint(as_(username))
    return hint.text, hint.person and hint.person.username


def open_alerts():
    return list(Alert.objects.filter(cleared_at=None).values_list("message", flat=True))


def differences_from_the_backtest():
    launched = indices.running()
    runs = backtest_all([indices.definition(it) for it in launched], load_market(), {})
    expected = {
        (index.code, close.day, currency, variant): level
        for index in launched
        for close in runs[index.code].closes
        for currency, variant, level in close.series("EUR")
    }
    rows = Level.objects.current().values_list("index__code", "day", "currency", "variant", "level")
    published = {row[:4]: row[4] for row in rows}
    assert published.keys() == expected.keys()
    return {key[:2] for key in published if published[key] != expected[key]}


def assert_only_the_exception_departs_from_the_backtest():
    different = differences_from_the_backtest()
    assert {code for code, _day in different} == {EXCEPTION[0]}
    assert min(different) >= EXCEPTION


def test_the_market_is_fictional_and_on_twelve_exchanges():
    assert Security.objects.values("exchange").distinct().count() == 12
    assert not Security.objects.exclude(isin="").exists()
    assert Security.objects.filter(name__contains="Δημόσια").exists()
    assert {"ILA", "PLN", "HUF", "CZK", "EUR"} == {it.currency for it in Security.objects.all()}


def test_ten_indices_each_have_a_year_of_closes_and_reviews_that_a_meeting_approved():
    launched = indices.running()
    assert len(launched) == 10
    for index in launched:
        days = index.closes.current().values_list("day", flat=True)
        assert max(days) == OPENING - timedelta(days=1)
        assert (max(days) - min(days)).days > 365
        done = index.proposals.filter(kind="review", state="implemented")
        assert done
        for review in done:
            approval = Resolution.objects.get(version=review.version, carried=True)
            assert timezone.localdate(approval.event.business_time) == review.meeting.day
            assert review.cut_off < review.meeting.day < review.effective_date
    sizes = {it.code: indices.last_close(it).basket.lines.count() for it in launched}
    assert (sizes["CYSE20"], sizes["MED100"], sizes["NEWEU"]) == (20, 100, 30)


def test_med_100_has_more_candidates_than_its_buffer_and_has_used_both_ends():
    review = Proposal.objects.get(index__code="MED100", key="review:2026-05")
    ranks = {it.decision: it.rank for it in review.version.draft.lines}
    assert ranks["add"] <= 80 < 121 <= ranks["delete"]


def test_the_history_holds_each_kind_of_event():
    assert set(Action.objects.values_list("type", flat=True)) >= {
        *("dividend", "split", "bonus", "rights", "special_dividend", "spin_off", "merger")
    }
    assert set(cyse20(state="implemented").values_list("kind", flat=True)) >= {
        *("merger", "demerger", "removal", "suspension", "relisting", "surveillance"),
        *("new_issue", "capping", "rule_change"),
    }
    assert list(cyse20(kind="suspension").get().change.prices.values()) == [0]
    for kind in ("transfer", "exception"):
        assert Proposal.objects.filter(kind=kind, state="implemented").exists()


def test_cyse_20_crosses_to_the_2024_rules_on_the_same_divisor():
    index, day = Index.objects.get(code="CYSE20"), cyse20(kind="rule_change").get().effective_date
    before = day - timedelta(days=1)
    assert [indices.rules_on(index, it).name[-4:] for it in (before, day)] == ["2001", "2024"]
    assert indices.close_on(index, before).divisor == indices.close_on(index, day).divisor


def test_every_level_is_the_backtests_until_an_exception_intervenes():
    assert_only_the_exception_departs_from_the_backtest()


def test_it_holds_a_restatement_and_a_signed_report_and_passes_verification():
    restated = Close.objects.filter(version=2, day=date(2025, 6, 26))
    assert {it.index.code for it in restated} >= {"CYSE20", "CSE-GENERAL", "CSE-MAIN"}
    signature = Signature.objects.get()
    assert signature.event.user.username == "auditor"
    assert verify(as_("auditor")).passed


def test_nothing_was_recorded_before_its_time():
    for model in (Price, Rate):
        assert not model.objects.filter(day__gt=F("batch__event__business_time__date")).exists()
        assert not model.objects.filter(day__gte=OPENING).exists()
    assert not Close.objects.filter(day__gt=F("event__business_time__date")).exists()
    times = list(Event.objects.order_by("pk").values_list("business_time", flat=True))
    assert times == sorted(times)


def test_it_opens_with_the_reviews_on_their_agendas_and_one_event_waiting():
    assert clock.now().date() == OPENING
    review = cyse20(state="proposed").get()
    moves = {it.code: it.decision for it in review.version.draft.lines}
    assert [moves[code] for code in ("OKEN", "BYTH", "VRAS")] == ["add", "add", "delete"]
    assert Vote.objects.filter(version=review.version).count() == 2
    assert Meeting.objects.get(committee__code="cse", day=OPENING).proposals.count() == 7
    event = Proposal.objects.filter(state="proposed").exclude(kind="review").get()
    assert (event.kind, event.effective_date) == ("suspension", date(2026, 6, 3))
    assert not Proposal.objects.exclude(stale="").exists()
    assert open_alerts() == []


def test_okens_free_float_comes_from_a_confirmed_disclosure_and_the_review_was_checked():
    oken = Security.objects.get(code="OKEN")
    found = register_on(oken.pk, OPENING)
    assert (found.register_holds, str(found.free_float_pct)) == (True, "31.4")
    batch = oken.holdings.latest("day").batch
    assert batch.confirmed_by.username == "second-administrator"
    assert batch.source_file.content.startswith(b"Fictional notice")
    assert [it.security for it in ending_lock_ins(OPENING, notice_days=30)] == [oken]
    checks = float_checks(cyse20(state="proposed").get().version)
    assert set(checks.days) == {date(2026, 4, 30)}
    assert set(checks.unchecked) <= {"GALN", "IXOT"}


def test_the_morning_has_its_live_values_and_the_feed_moves_them():
    first = latest_values(at(OPENING, clock.MORNING))
    assert {it.status for it in first.values()} == {"FIRM"}
    assert all(len(day_series(it.index, OPENING)) >= 15 for it in first.values())
    assert not Spell.objects.exclude(status="PART").exists()
    for seconds in range(10, 90, 10):
        actor = acting(None, at(OPENING, clock.MORNING) + timedelta(seconds=seconds))
        feed.play(actor)
    live.run_day(actor)
    later = latest_values(actor.now)
    assert {it.status for it in later.values()} == {"FIRM"}
    moved = {it.index.code for pk, it in later.items() if it.level != first[pk].level}
    assert moved >= {"CYSE20", "CSE-GENERAL", "MED100", "NEWEU"}
    assert open_alerts() == []


def test_a_newcomer_takes_the_review_to_implementation():
    before, review = members(), cyse20(state="proposed").get()
    assert next_step("auditor") == ("Vote on the CySE 20 review.", "member")
    with pytest.raises(Refused, match="here already"):
        control.request_advance(as_("member"), to_event=True)
    approve(review, "member")
    assert next_step("member") == ("Announce the CySE 20 review.", "administrator")
    reviews.announce(as_("administrator"), proposal=review)

    assert advance(to_event=True).date() == date(2026, 6, 15)
    assert next_step("administrator") == ("Approve the CySE 20 capping.", "administrator")
    capping = Proposal.objects.get(state="proposed")
    approve(capping, "administrator")
    reviews.announce(as_("administrator"), proposal=capping)
    assert members().keys() == before.keys()

    assert advance(to_event=True).date() == date(2026, 6, 22)
    after = members()
    assert (len(after), after.keys() - before.keys()) == (20, {"OKEN", "BYTH"})
    assert after["ORVB"].capping_factor < 1
    assert guide.hint(as_("member")).is_implemented
    assert not Proposal.objects.exclude(state="implemented").exists()
    assert {it.status for it in latest_values(clock.now()).values()} == {"FIRM"}
    assert not Price.objects.filter(day__gte=date(2026, 6, 22)).exists()
    assert open_alerts() == []
    assert_only_the_exception_departs_from_the_backtest()


def test_a_doubtful_close_stops_the_clock_in_the_evening_until_it_is_signed_off():
    index = Index.objects.get(code="CYSE20")
    live.declare_indicative(as_("administrator"), index=index, reason="A doubt.")
    now = advance(to_event=False)
    assert (now.date(), now.time()) == (OPENING, time(19))
    assert next_step("member") == ("Sign off the close of CySE 20.", "administrator")
    live.sign_off(as_("administrator"), check=Check.objects.get(index=index), reason="Fine.")

    assert advance(to_event=False).date() == date(2026, 5, 29)
    assert Close.objects.filter(day=OPENING).count() == 10
    assert cyse20(state="proposed").exists()  # colleagues leave the visitor's index alone
    assert Proposal.objects.filter(index__committee__code="cse", state="announced").count() == 7
    assert open_alerts() == []


def test_the_clock_is_moved_by_one_job_at_a_time_and_only_once_by_each():
    job = control.request_advance(as_("auditor"), to_event=False)
    with pytest.raises(Conflict, match="being moved already"):
        control.request_advance(as_("member"), to_event=False)
    assert job.arguments["start"] in (OPENING, str(OPENING))
    control.advance(as_("member"), start=OPENING - timedelta(days=1), to_event=False)
    assert clock.now().date() == OPENING


def test_the_banner_guides_staff_and_tells_the_public_only_the_date(client):
    public = client.get("/demo/").text.replace("\N{NO-BREAK SPACE}", " ")
    assert "Here it is 28 May 2026." in public
    assert "Advance a day" not in public
    assert client.post("/demo/advance/", {"to": "day"}).url.startswith("/sign-in/")

    assert client.post("/demo/sign-in/", {"username": "auditor", "next": "//x.example"}).url == (
        "/tasks/"
    )
    page = client.get("/tasks/").text
    assert "Vote on the CySE 20 review." in page
    assert "Continue as member" in page
    assert client.post("/demo/advance/", {"to": "day"}).url.startswith("/jobs/")
    assert "The clock is moving." in client.get("/tasks/").text


def test_the_printed_sign_ins_work_and_a_click_gives_no_more_than_they_do(client):
    page = client.get("/sign-in/").text
    assert all(f'value="{name}"' in page for name, _password, _role in accounts.SIGN_INS)
    chair = User.objects.get(username="chair")
    assert chair.check_password(accounts.PASSWORD)
    chair.set_unusable_password()
    chair.save(update_fields=["password"])
    for username in ("chair", "nobody"):
        assert client.post("/demo/sign-in/", {"username": username}).url == "/demo/"
        assert "_auth_user_id" not in client.session
