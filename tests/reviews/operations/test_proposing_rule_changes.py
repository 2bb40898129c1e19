from datetime import date

import pytest

from indexadmin.errors import Refused
from indexadmin.indices.operations import add_rulebook
from indexadmin.indices.queries import rules_on
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.reviews import operations
from indexadmin.reviews.readiness import why_not_ready
from indexadmin.reviews.staleness import replay
from tests.support.cyprus import CUT_OFF, MEETING, OPENING, fresh

JULY = date(2026, 7, 1)


def propose(cyprus, text, effective=JULY):
    return operations.propose_rule_change(
        cyprus.actor(cyprus.second_administrator),
        index=cyprus.index,
        text=text,
        effective=effective,
        reason="Consulted on",
    )


def test_new_rules_apply_from_their_date_and_earlier_reviews_keep_theirs(cyprus):
    cyprus.index = cyprus.add_index("OLD", "cyse20-2001", opening=OPENING)
    review = cyprus.proposed_review()
    with pytest.raises(Refused, match="only by a proposal"):
        add_rulebook(cyprus.actor(), index=cyprus.index, text=shipped_text("cyse20-2024"))
    change = propose(cyprus, shipped_text("cyse20-2024"))
    announcement = cyprus.announce(cyprus.approve(change))
    minimum = {"action": "rule", "setting": "screens.free_float.minimum_pct"}
    assert {**minimum, "before": "30", "after": "15"} in announcement.changes

    cyprus.close(JULY)
    assert rules_on(cyprus.index, date(2026, 6, 30)).capping is None
    assert rules_on(cyprus.index, JULY).capping.limit_pct == 25
    assert cyprus.level(JULY) == 1000
    assert replay(review.version) == review.version.draft


def test_a_wrong_or_unchanged_rulebook_is_refused(cyprus):
    cyprus.close(CUT_OFF)
    text = shipped_text("cyse20-2024")
    with pytest.raises(Refused, match="same as those in force"):
        propose(cyprus, f"# A comment\n{text}")
    with pytest.raises(Refused, match="exit_at must be above the size, 20"):
        propose(cyprus, text.replace("exit_at = 31", "exit_at = 15"))


def test_a_material_change_waits_for_a_second_meeting(cyprus, administrator, chair):
    cyprus.index = cyprus.add_index("MED", "med100", source=cyprus.index)
    cyprus.close(MEETING)

    def meeting_on(day):
        actor = cyprus.actor(administrator)
        return operations.schedule_meeting(actor, committee=cyprus.committee, day=day)

    first, second = meeting_on(MEETING), meeting_on(date(2026, 6, 25))
    change = propose(cyprus, shipped_text("med100").replace("exit_at = 121", "exit_at = 131"))
    cyprus.carry(change)
    assert why_not_ready(fresh(change)) == "It has not been confirmed."
    with pytest.raises(Refused, match="later meeting"):
        operations.put_on_agenda(cyprus.actor(administrator), meeting=first, proposal=change)
    operations.put_on_agenda(cyprus.actor(administrator), meeting=second, proposal=change)
    with pytest.raises(Refused, match="next meeting, not before"):
        cyprus.vote(change, chair)

    cyprus.today = second.day
    for user in cyprus.voters[:3]:
        cyprus.vote(change, user)
    cyprus.close(JULY)
    assert rules_on(cyprus.index, JULY).selection.exit_at == 131
