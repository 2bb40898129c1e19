from datetime import date
from decimal import Decimal as D

import pytest

from indexadmin.engine.backtest import approval_day, backtest_all
from indexadmin.errors import Refused
from indexadmin.indices import queries as indices
from indexadmin.reviews.models import Announcement, Proposal, Version
from indexadmin.reviews.readiness import why_not_ready
from indexadmin.reviews.staleness import replay
from indexadmin.securities.queries import load_market
from indexadmin.securities.rows import ActionRow, JudgementRow
from indexadmin.trail.models import Alert
from tests.support.cyprus import BASE, EFFECTIVE, OPENING, fresh

DELISTED = date(2026, 3, 19)  # a Thursday


def test_a_replacement_is_drafted_at_the_close_that_ranks_it(cyprus):
    cyprus.fact("S05", DELISTED, status="delisted")
    cyprus.price("S22", 20, date(2026, 3, 17), date(2026, 3, 17))
    cyprus.close(date(2026, 3, 16))
    assert cyprus.sweep() == []
    cyprus.close(date(2026, 3, 17))
    (removal,) = cyprus.sweep()
    assert (removal.effective_date, removal.version.draft.clause) == (DELISTED, "6.1.1")
    assert removal.version.approvers == ["administrator"]

    cyprus.carry(removal)
    cyprus.close(DELISTED)
    assert cyprus.members() == sorted({*OPENING, "S22"} - {"S05"})
    assert cyprus.level(DELISTED) == 1000


def test_a_change_that_missed_its_day_is_drafted_again_for_the_next(cyprus):
    cyprus.fact("S05", DELISTED, status="delisted")
    cyprus.close(date(2026, 3, 17))
    (removal,) = cyprus.sweep()
    cyprus.close(DELISTED)
    assert cyprus.members() == OPENING
    assert Alert.objects.filter(cleared_at=None).count() == 1

    assert cyprus.sweep() == [removal]
    assert (fresh(removal).effective_date, fresh(removal).version.number) == (date(2026, 3, 20), 2)
    cyprus.carry(removal)
    cyprus.sweep()
    assert "S05" not in cyprus.members()
    assert not Alert.objects.filter(cleared_at=None).exists()


def suspended_until_its_removal_is_drafted(cyprus):
    cyprus.fact("S05", date(2026, 3, 17), status="suspended")  # day 31 is 16 April
    cyprus.close(date(2026, 4, 15))
    (removal,) = cyprus.sweep()
    assert removal.change.prices == {cyprus.key("S05"): 0}
    return removal


def test_an_extension_makes_a_removal_lapse(cyprus):
    removal = suspended_until_its_removal_is_drafted(cyprus)
    cyprus.record(
        JudgementRow("suspension_extension", cyprus.today, security=cyprus.ids["S05"], reason="Bid")
    )
    cyprus.sweep()
    assert fresh(removal).state == "lapsed"
    assert not Alert.objects.filter(cleared_at=None).exists()


def test_an_announced_removal_at_zero_is_not_applied_if_trading_resumes(cyprus):
    removal = suspended_until_its_removal_is_drafted(cyprus)
    cyprus.carry(removal)
    cyprus.fact("S05", date(2026, 4, 16), status="trading")
    cyprus.close(date(2026, 4, 16))
    assert cyprus.level(date(2026, 4, 16)) == 1000
    cyprus.sweep()
    assert fresh(removal).state == "lapsed"
    assert Announcement.objects.current().get().is_withdrawn


def test_a_review_waits_for_the_amendment_that_a_deletion_forces(cyprus):
    review = cyprus.ready_review()
    cyprus.fact("S05", date(2026, 6, 18), status="delisted")
    cyprus.close(date(2026, 6, 16))
    removal, amendment, capping = cyprus.sweep()
    assert cyprus.codes(removal.change.add) == ["S21"]  # from the new list; the old one has S09
    assert (amendment.parent, capping.key) == (review, "capping:2026-06:2")
    with pytest.raises(Refused, match="must be announced first"):
        cyprus.carry(amendment)
    cyprus.carry(removal)
    assert "amendment" in why_not_ready(fresh(review))

    cyprus.announce(amendment)
    cyprus.carry(capping)
    cyprus.close(EFFECTIVE)
    assert cyprus.members() == sorted({*OPENING, "S09", "S21"} - {"S05", "S32"})
    assert fresh(review).version.number == 1


@indices.sharing_markets(whole_history=True)
def test_the_stored_path_and_the_back_test_give_identical_levels(cyprus):
    ids = cyprus.ids
    for n, code in enumerate(ids):
        cyprus.price(code, D(10) + D(n * 7 % 11) / 10, date(2026, 5, 6 + n % 3))
    cyprus.record(
        ActionRow(ids["S02"], date(2026, 4, 28), "dividend", amount=D("0.3")),
        ActionRow(ids["S03"], date(2026, 5, 12), "rights", new=D(1), old=D(3), amount=D(7)),
        ActionRow(ids["S04"], date(2026, 5, 20), "merger", new=D(2), old=D(3), other=ids["S06"]),
        ActionRow(ids["S01"], date(2026, 6, 17), "bonus", new=D(1), old=D(7)),
    )
    cyprus.fact("S07", date(2026, 4, 27), status="suspended")
    cyprus.fact("S07", date(2026, 6, 9), status="trading")
    cyprus.fact("S08", date(2026, 5, 13), segment="alternative", shares=150_000)
    cyprus.fact("S10", EFFECTIVE, status="delisted")
    cyprus.add_index("MED", "med100", source=cyprus.index)
    cyprus.add_index("MAIN", "cse-main")
    end = date(2026, 6, 24)
    definitions = [indices.definition(it) for it in indices.running()]
    runs = backtest_all(
        definitions, load_market(), {"CYSE20": indices.changes_of(cyprus.index)}, to=end
    )

    # Each review is carried on the day that a back-test takes it to be.
    approvals = {
        (code, dates.cut_off): approval_day(run.index, dates)
        for code, run in runs.items()
        for dates, _review in run.reviews
    }

    def next_to_carry(day):
        for it in Proposal.objects.filter(state="proposed").order_by("pk"):
            review = it.parent or it
            if approvals.get((review.index.code, review.cut_off), day) <= day:
                return it
        return None

    busy = {date(2026, 4, 30), date(2026, 6, 12), end, *approvals.values()}
    for run in runs.values():
        for change in run.index.changes:
            busy |= {run.index.calendar.before(change.effective, n) for n in (1, 2)}
    for day in sorted(day for day in busy if BASE < day <= end):
        cyprus.close(day)
        cyprus.sweep()
        while waiting := next_to_carry(day):
            cyprus.carry(waiting, short_notice_reason="As in a back-test")
            cyprus.sweep()

    for index in indices.running():
        stored = set(index.levels.values_list("day", "currency", "variant", "level"))
        tested = {(c.day, *level) for c in runs[index.code].closes for level in c.series("EUR")}
        assert stored == tested, index.code
    kinds = set(Proposal.objects.filter(state="implemented").values_list("kind", flat=True))
    assert kinds >= {"review", "capping", "amendment", "merger", "suspension", "relisting"}
    assert all(replay(version) == version.draft for version in Version.objects.all())
