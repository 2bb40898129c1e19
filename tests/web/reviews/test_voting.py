from datetime import date

from indexadmin.reviews import operations
from indexadmin.reviews.models import Meeting, Vote
from tests.support.cyprus import CUT_OFF, MEETING, fresh
from tests.support.published import pdf_pages
from tests.support.reviews import Visitor


def test_a_vote_counts_only_once_it_has_been_checked(clocked, members, administrator):
    review = clocked.proposed_review()
    member, path = Visitor(members[0]), f"/proposals/{review.pk}/vote/"
    assert "S09 enters. S32 leaves. It awaits your vote." in member.reads("/tasks/")
    assert "Say why you reject it" in member.posts(path, number=1, choice="reject")

    answer = {"number": 1, "choice": "reject", "comment": "Too thinly traded"}
    assert "Your vote Reject Your comment Too thinly traded" in member.posts(path, **answer)
    assert "How do you vote?" in member.posts(path, **answer, change=1)
    assert not Vote.objects.exists()

    assert "Your vote has been recorded." in member.posts(path, **answer, confirm=1)
    assert "You have voted on this version already." in member.posts(path, **answer, confirm=1)
    assert Vote.objects.get().choice == "reject"
    assert "To do" not in member.reads("/tasks/")
    assert "Nobody votes on what they proposed." in Visitor(administrator).posts(
        path, **answer, confirm=1
    )

    operations.redraft(clocked.actor(administrator), proposal=review, reason="Again")
    assert "redrafted, so no vote was recorded" in member.posts(path, **answer, confirm=1)
    assert "redrafted, so no vote was recorded" in member.reads(path, version=1)
    assert Vote.objects.count() == 1


def test_the_chair_closes_a_vote_that_has_its_quorum(clocked, chair, members):
    review = clocked.proposed_review()
    in_the_chair, path = Visitor(chair), f"/proposals/{review.pk}/close-vote/"
    clocked.vote(review, chair)
    clocked.vote(review, members[0])
    assert "no quorum yet" in in_the_chair.posts(path, number=1)

    clocked.vote(review, members[1], "reject", "No")
    assert "Only the chair" in Visitor(members[0]).posts(path, number=1)
    assert "Close the vote" in in_the_chair.reads("/tasks/")
    assert "If you close it now It is carried" in in_the_chair.reads(path)
    assert "Carried 2 for, 1 against" in in_the_chair.posts(path, number=1)
    assert fresh(review).state == "approved"


def test_a_meeting_goes_from_its_agenda_to_its_minutes(clocked, administrator, chair, members):
    clocked.add_index("MAIN", "cse-main")
    clocked.close(CUT_OFF)
    first, second = clocked.sweep()
    staff, member = Visitor(administrator), Visitor(members[0])
    assert "is on no meeting's agenda" in staff.reads("/tasks/")
    page = staff.posts("/meetings/new/", committee="advisory", day=MEETING)
    assert "CYSE20 Index" in page
    assert "MAIN Index" in page
    assert "on no meeting's agenda" not in staff.reads("/tasks/")

    meeting = Meeting.objects.get()
    path = f"/meetings/{meeting.pk}/"
    assert "Vote on 2 items at the Advisory Committee" in member.reads("/tasks/")
    assert "2 items await your vote" in member.reads(path)
    both = {"items": [f"{first.pk}.1", f"{second.pk}.1"], "choice": "approve"}
    assert "MAIN Index" in member.posts(f"{path}vote/", **both)
    assert "recorded on 2 items" in member.posts(f"{path}vote/", **both, confirm=1)

    operations.redraft(clocked.actor(administrator), proposal=second, reason="Again")
    late = Visitor(members[1]).posts(f"{path}vote/", **both, confirm=1)
    assert "An item has been redrafted or decided." in late
    assert Vote.objects.count() == 2

    markup = '#panic("no") *Ελληνικά* $x$'
    clocked.vote(first, chair, comment=markup)
    clocked.vote(first, members[1])
    edit = {"day": MEETING, "chair": chair.pk, "version": meeting.history_version}
    assert markup in staff.posts(f"{path}edit/", **edit, notes=markup)
    assert "Someone else" in staff.posts(f"{path}edit/", **edit, notes="Overwritten")

    pack = " ".join(pdf_pages(member.get(f"{path}pack.pdf").content))
    assert "It ranks 9, and an outsider enters at rank 10 or above." in pack
    assert "S34 Holdings" in pack
    minutes = " ".join(pdf_pages(member.get(f"{path}minutes.pdf").content))
    assert minutes.count(markup) == 2
    assert "3 for, 0 against" in minutes
    assert "This version has since been replaced." in minutes


def test_a_proposal_is_put_on_a_new_meetings_agenda(clocked, administrator):
    review = clocked.proposed_review()
    staff, path = Visitor(administrator), f"/proposals/{review.pk}/agenda/"
    assert "There is a problem" in staff.posts(path)
    staff.posts(path, day="2026-05-21")
    assert fresh(review).meeting.day == date(2026, 5, 21)
