import re
from datetime import date
from decimal import Decimal

from indexadmin.reference.rulebooks import shipped_text
from indexadmin.reviews.models import Announcement, Proposal
from tests.support.cyprus import CUT_OFF, EFFECTIVE, EVE, OPENING, fresh
from tests.support.jobs import run_jobs
from tests.support.reviews import Visitor


def test_a_review_is_drafted_announced_amended_and_withdrawn(clocked, administrator):
    staff, ask = Visitor(administrator), "/proposals/new/CYSE20/review/"
    clocked.close(date(2026, 4, 29))
    assert "has not closed yet" in staff.posts(ask, name="2026-06")
    clocked.close(CUT_OFF)
    assert "Draft the review" in staff.reads("/proposals/new/")
    staff.posts(ask, name="2026-06")
    run_jobs()
    review = Proposal.objects.get()
    path, wording = f"/proposals/{review.pk}/", {"number": 1, "title": "June", "body": "<i>New</i>"}
    assert "cannot be announced" in staff.posts(f"{path}announce/", **wording, confirm=1)

    clocked.approve(review)
    assert "Announce – CYSE20 Index" in staff.reads("/tasks/")
    assert "Joining: S09 Holdings (S09)." in staff.reads(f"{path}announce/")
    preview = staff.posts(f"{path}announce/", **wording)
    assert "<i>New</i>" in preview
    assert "Enters S09 Holdings S09 Free float 50.00%." in preview
    assert not Announcement.objects.exists()
    staff.posts(f"{path}announce/", **wording, confirm=1)
    assert Announcement.objects.get().title == "June"

    amend = {"revision": 1, "title": "June 2026", "body": "New", "note": "The year", "confirm": 1}
    assert "June 2026" in staff.posts("/manage/announcements/1/amend/", **amend)
    assert "Someone else has amended" in staff.posts("/manage/announcements/1/amend/", **amend)
    for visitor in (staff, Visitor(clocked.second_administrator)):
        visitor.posts(f"{path}withdraw/", reason="Called off")
    assert Announcement.objects.current().get().is_withdrawn
    notice = {"title": "Early close", "body": "At noon.", "index": "CYSE20", "confirm": 1}
    assert "Early close" in staff.posts("/manage/announcements/new/", **notice)


def test_an_override_starts_from_the_draft_and_gives_what_was_typed(clocked, administrator):
    review = clocked.proposed_review()
    staff, path = Visitor(administrator), f"/proposals/{review.pk}/override/"
    form = staff.get(path).context["form"]
    assert (form["enter"].value(), form["leave"].value()) == ("S09", "S32")
    given = {"number": 1, "leave": "S32", "reason": "In takeover talks"}
    for wrong, said in (
        ({"enter": "S99"}, "There is no security"),
        ({"enter": "S02"}, "S02 is a constituent already."),
        ({"enter": "S09", "free_floats": "S02 45"}, "as CODE = figure"),
        ({"enter": "S09", "free_floats": "S02 = 145"}, "S02: Enter 100 or less."),
        ({"enter": "S09"}, "The change is empty"),
    ):
        assert said in staff.posts(path, **given, **wrong)

    page = staff.posts(path, **given, enter="s21", free_floats="S02 = 45%")
    assert "Departure from the rules In takeover talks" in page
    members = fresh(review).change.members
    assert sorted(clocked.codes(members)) == sorted({*OPENING, "S21"} - {"S32"})
    assert members[clocked.key("S02")] == Decimal("0.45")
    form = staff.get(path).context["form"]
    assert (form["enter"].value(), form["free_floats"].value()) == ("S21", "S02 = 45")


def test_a_stale_rejected_or_missed_review_says_what_to_do(clocked, administrator, members):
    review = clocked.proposed_review()
    staff, path = Visitor(administrator), f"/proposals/{review.pk}/"
    for member in members[:3]:
        clocked.vote(review, member, "reject", "No")
    assert "It was rejected." in staff.reads("/tasks/")
    staff.posts(f"{path}redraft/", reason="Again")
    run_jobs()

    clocked.fact("S30", CUT_OFF, shares=70_001)
    clocked.sweep()
    assert "It is stale" in staff.reads("/tasks/")
    assert "To do" not in Visitor(members[0]).reads("/tasks/")
    page = staff.posts(f"{path}exception/", number=2, kind="stale", reason="One share")
    assert "Recorded exception: Inputs corrected since" in page

    clocked.approve(review)
    clocked.close(EFFECTIVE)
    assert "22 Jun 2026, has passed" in staff.reads("/tasks/")
    assert "is not calculated" in staff.posts(f"{path}move/", effective="2026-06-27", reason="Late")
    for visitor in (staff, Visitor(clocked.second_administrator)):
        visitor.posts(f"{path}move/", effective="2026-06-29", reason="Late")
    assert fresh(review).effective_date == date(2026, 6, 29)


def test_each_change_by_hand_becomes_a_proposal(clocked, administrator):
    clocked.close(date(2026, 3, 10))
    staff, key = Visitor(administrator), clocked.key

    def propose(kind, **given):
        path = f"/proposals/new/CYSE20/{kind}/"
        assert "Effective date" in staff.reads(path)
        return staff.posts(path, **{"effective": "2026-03-11", "reason": "Decided", **given})

    assert "is past" in propose("recapping", effective="2026-03-10")
    assert "50.00% → 43.10%" in propose("free-float", security=key("S02"), percentage="43,1")
    assert "1,234,567 shares" in propose("shares", security=key("S03"), count="1,234,567")
    page = propose("removal", security=key("S04"), price="0")
    assert "S09 enters. S04 leaves." in page
    assert "It leaves at zero." in page
    removal = Proposal.objects.get(kind="removal")
    form = staff.get(f"/proposals/{removal.pk}/override/").context["form"]
    assert (form["remove"].value(), form["prices"].value()) == ("S04", "S04 = 0")
    assert "The exchange; FTSE" in propose("exception", add="S34", remove="S06")
    assert "S01 and S03 are capped." in propose("recapping")

    recapping = clocked.approve(Proposal.objects.get(kind="recapping"))
    path = f"/proposals/{recapping.pk}/announce/"
    assert "notice of 2 trading days, and this gives 1" in staff.reads(path)
    wording = {"number": 1, "title": "Recapping", "body": "Tomorrow.", "confirm": 1}
    assert "Give a reason." in staff.posts(path, **wording)
    wording["short_notice_reason"] = "A sudden rise"
    assert "which must be announced first" in staff.posts(path, **wording)

    for other in Proposal.objects.exclude(kind="recapping"):
        staff.posts(f"/proposals/{other.pk}/withdraw/", reason="Not now")
    staff.posts(f"/proposals/{recapping.pk}/redraft/", reason="By itself")
    run_jobs()
    clocked.approve(recapping)
    assert "Short notice" in staff.posts(path, **{**wording, "number": 2})


def test_an_urgent_exception_stays_before_the_committee(
    clocked, administrator, chair, members, auditor
):
    clocked.add_index("OLD", "cyse20-2001", opening=OPENING)
    clocked.close(date(2026, 3, 10))
    given = {"effective": "2026-03-11", "add": "S09", "remove": "S04", "urgent": "on"}
    page = Visitor(administrator).posts("/proposals/new/OLD/exception/", **given, reason="Fraud")
    assert "Waiting for the chair and the auditor." in page
    urgent = Proposal.objects.get()
    assert "Urgent" in Visitor(auditor).reads("/tasks/")
    clocked.vote(urgent, chair)
    clocked.vote(urgent, auditor)
    clocked.announce(urgent)
    clocked.sweep()
    assert fresh(urgent).state == "implemented"
    member = Visitor(members[0])
    assert "approved without the committee" in member.reads("/tasks/")
    assert "approved without the committee" in member.reads(f"/proposals/{urgent.pk}/")


def test_a_material_change_of_rules_is_previewed_and_confirmed_later(clocked, administrator, chair):
    policy = 'rule_change = ["committee"]\nconfirm_material_changes = true'
    old = shipped_text("cyse20-2024").replace('rule_change = ["exchange", "ftse"]', policy)
    clocked.add_index("TWICE", old, opening=OPENING)
    clocked.close(date(2026, 3, 10))
    staff, path = Visitor(administrator), "/manage/indices/TWICE/rules/change/"
    given = {"effective": EVE, "material": "on", "reason": "A lower cap"}
    assert "same as those in force" in staff.posts(path, **given, text=old)
    assert {staff.get(path, proposal=it).status_code for it in ("x", "9" * 5000, "0")} == {404}
    given["text"] = old.replace("limit_pct = 25", "limit_pct = 20")
    preview = staff.posts(path, **given)
    assert "capping.limit_pct 25 20" in preview
    assert re.search(r"Changed Was: [^.]+ 25%[^:]+ Becomes: [^.]+ 20%", preview)
    assert not Proposal.objects.exists()
    assert "must confirm it at a second meeting" in staff.posts(path, **given, confirm=1)

    change = Proposal.objects.get()
    clocked.carry(change)
    member, detail = Visitor(chair), f"/proposals/{change.pk}/"
    staff.posts(f"{detail}agenda/", day="2026-03-17")
    assert "confirming it at its meeting on 17 Mar 2026" in member.reads(detail)
    assert "Give your vote" not in member.reads(detail)
    clocked.today = date(2026, 3, 17)
    assert "must now confirm it" in member.reads("/tasks/")


def test_a_suspension_becomes_a_task_before_its_thirtieth_day(clocked, administrator):
    clocked.fact("S07", date(2026, 3, 9), status="suspended")
    clocked.close(date(2026, 3, 20))
    staff = Visitor(administrator)
    assert "S07" not in staff.reads("/tasks/")
    clocked.close(date(2026, 3, 27))
    # 9 March is day 1, so 8 April is day 31.
    assert "It leaves CYSE20 on 8 Apr 2026, at zero." in staff.reads("/tasks/")
    (task,) = (it for it in staff.get("/tasks/").context["tasks"] if "S07" in it.title)
    assert staff.get(task.url).context["form"]["kind"].value() == "suspension_extension"
