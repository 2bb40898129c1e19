"""Where rare events meet, the workflow drafts and implements what a back-test does."""

from datetime import date
from decimal import Decimal
from operator import attrgetter

import pytest

from indexadmin.engine.backtest import approval_day
from indexadmin.engine.overrides import Override
from indexadmin.engine.securities import Facts
from indexadmin.indices.backtests import backtest_stored
from indexadmin.indices.models import Index
from indexadmin.reviews.models import Announcement, Proposal, Waiver
from indexadmin.reviews.operations import propose_change, sweep
from indexadmin.securities.operations import add_securities, recording
from indexadmin.securities.rows import ActionRow, JudgementRow
from tests.support.cyprus import BASE
from tests.support.two_shares import differences


def on(text):
    return date.fromisoformat(f"2026-{text}")


def suspend(cyprus, code, first, until=None):
    cyprus.fact(code, on(first), status="suspended")
    if until:
        cyprus.fact(code, on(until), status="trading")


def price_removal(cyprus, code, first, price):
    row = JudgementRow(
        "removal_price", on(first), security=cyprus.ids[code], value=Decimal(price), reason="Bid"
    )
    cyprus.record(row)


def act(cyprus, code, ex_date, kind, other=None, **terms):
    terms = {name: Decimal(value) for name, value in terms.items()}
    cyprus.record(
        ActionRow(cyprus.ids[code], on(ex_date), kind, other=cyprus.ids.get(other), **terms)
    )


def only(cyprus, code, rulebook, **more):
    Index.objects.filter(pk=cyprus.index.pk).update(is_launched=False)
    return cyprus.add_index(code, rulebook, **more)


def follow(cyprus, index, to, notice=1):
    """Close up to a day, carrying all that is drafted. Gives the back-test, which must agree."""
    run = backtest_stored(index, on(to))
    calendar = run.index.calendar
    approvals = {dates.cut_off: approval_day(run.index, dates) for dates, _ in run.reviews}
    days = {calendar.before(it.change.effective, n) for it in run.drafts for n in {1, notice}}
    for day in sorted(it for it in {*days, *approvals.values()} if it < on(to)):
        cyprus.close(day)
        while True:
            sweep(cyprus.actor(), index=index)
            waiting = sorted(
                index.proposals.filter(state="proposed"), key=attrgetter("change.order")
            )
            due = [it for it in waiting if it.kind != "review" or approvals[it.cut_off] <= day]
            if not due:
                break
            cyprus.carry(due[0])
    cyprus.close(on(to))
    stored = index.closes.select_related("basket").prefetch_related("basket__lines").order_by("day")
    assert [(it.level, it.returns, it.basket.for_engine.holdings) for it in stored] == [
        (it.position.level, it.position.returns, it.position.basket.holdings) for it in run.closes
    ]
    assert not Waiver.objects.exists()
    return run


def test_cyse_20(cyprus):
    """S01 is capped, and S20 is the smallest. The review deletes S02, which is ineligible."""
    suspend(cyprus, "S20", "05-04", until="06-22")
    cyprus.fact("S20", on("05-04"), shares=50_000)
    suspend(cyprus, "S01", "03-03", until="04-08")
    cyprus.fact("S01", on("04-07"), shares=3_000_000)
    act(cyprus, "S03", "04-02", "dividend", amount=1)
    cyprus.fact("S04", BASE, unpaid_calls=Decimal(1))
    cyprus.fact("S04", on("03-10"), unpaid_calls=Decimal(0))
    cyprus.fact("S02", on("04-20"), free_float_pct=Decimal(5))
    price_removal(cyprus, "S02", "06-10", 4)
    act(cyprus, "S05", "06-15", "merger", other="S19", new=1, old=1)
    price_removal(cyprus, "S05", "06-10", 8)
    index = only(cyprus, "RULES", "cyse20-2024")
    follow(cyprus, index, "06-24")
    causes = {key.split(":")[0] for key in index.changes.values_list("key", flat=True)}
    assert causes >= {"relisting", "recount", "exit", "priced", "merger", "amend", "capping"}
    told = Announcement.objects.get(title__endswith="Relisting of S01").body
    assert "It returns with the capping factor 0.2" in told


def test_new_eu(cyprus):
    cyprus.fact("S02", on("03-10"), status="delisted")
    suspend(cyprus, "S06", "03-12", until="03-13")
    cyprus.fact("S08", on("03-20"), shares=200_000)
    cyprus.fact("S07", on("04-15"), shares=150_000)
    cyprus.fact("S03", on("04-15"), status="delisted")
    cyprus.fact("S01", on("06-02"), shares=2_010_000)
    index = only(cyprus, "NEWEU", "new-eu")
    follow(cyprus, index, "06-22")
    assert cyprus.members(index) == ["S01", "S05", "S08"]


def test_med_100_follows_a_reinstatement(cyprus):
    suspend(cyprus, "S03", "03-03", until="04-08")
    fed = cyprus.add_index("MED", "med100", source=cyprus.index)
    for day in ("04-01", "04-07", "04-08"):
        cyprus.close(on(day))
        while drafted := cyprus.sweep():
            cyprus.carry(*drafted)
    assert fed.changes.filter(kind="relisting").get().for_engine.prices == {cyprus.key("S03"): 0}
    assert cyprus.level(on("04-08"), fed) > cyprus.level(on("04-07"), fed) + 20


def test_a_fast_entry_is_announced_two_days_ahead_and_its_factors_that_evening(cyprus):
    with recording(cyprus.actor(), "market.loaded") as batch:
        facts = Facts("NEW", "New plc", "EUR", exchange="XCYS", listed_on=on("03-09"))
        (cyprus.ids["NEW"],) = add_securities(batch, [facts])
    cyprus.fact("NEW", on("03-09"), shares=9_000_000, free_float_pct=Decimal(50), segment="main")
    cyprus.price("NEW", 10, on("03-09"), on("03-17"))
    index = only(cyprus, "GENERAL", "cse-general")
    follow(cyprus, index, "03-16", notice=3)
    told = [(it.kind, it.event.business_time.day) for it in Announcement.objects.order_by("pk")]
    assert told == [("change", 11), ("capping", 13)]


def test_an_index_that_has_lost_its_last_constituent_goes_on(cyprus, client):
    cyprus.fact("S34", BASE, icb="40501025")
    cyprus.fact("S34", on("03-05"), status="delisted")
    cyprus.price("S34", 11, on("03-03"), on("03-04"))
    index = only(cyprus, "HOTELS", "cse-hotels")
    follow(cyprus, index, "03-09")
    assert cyprus.level(on("03-09"), index) == 1100
    assert differences() == []


@pytest.mark.parametrize(
    ("rulebook", "asked", "approvers"),
    [
        ("cyse20-2001", {"remove": ["S02"]}, ["chair", "auditor"]),
        ("cyse20-2001", {"remove": ["S02"], "prices": 3}, ["chair", "auditor", "committee"]),
        ("new-eu", {"shares": 5000}, ["chair"]),
        ("cyse20-2024", {"remove": ["S02"], "prices": 3}, ["administrator"]),
    ],
)
def test_what_is_left_to_judgement_has_its_own_approvers(cyprus, rulebook, asked, approvers):
    index, name = only(cyprus, "IX", rulebook), cyprus.key("S02")
    cyprus.close(on("03-04"))
    figures = {it: {name: asked[it]} for it in ("prices", "shares") if it in asked}
    leaves = {"remove": (name,), "replace": True} if "remove" in asked else {}
    proposal = propose_change(
        cyprus.actor(cyprus.administrator),
        index=index,
        effective=on("03-05"),
        override=Override(**leaves, **figures),
        reason="Judged so",
    )
    assert proposal.version.approvers == approvers


def test_in_2001_only_another_price_than_zero_goes_to_the_committee(cyprus):
    suspend(cyprus, "S02", "03-03")
    suspend(cyprus, "S03", "03-03")
    price_removal(cyprus, "S03", "03-10", 2)
    index = only(cyprus, "IX", "cyse20-2001")
    cyprus.close(on("04-01"))
    sweep(cyprus.actor(), index=index)
    drafted = Proposal.objects.filter(kind="suspension").order_by("pk")
    assert [it.version.approvers for it in drafted] == [["administrator"], ["committee"]]
