from datetime import date
from decimal import Decimal

from django.urls import reverse

from indexadmin.reviews.staleness import replay
from tests.support.cyprus import Cyprus, fresh

RULES = """name = "Triggered"
selection = { method = "largest", size = 20 }
free_float.method = "actual"
capping = { limit_pct = 50, trigger.above_pct = 60 }
"""


def test_a_weight_above_the_trigger_is_recapped_two_days_later(
    committee, administrator, second_administrator, client
):
    cyprus = Cyprus(committee, administrator, second_administrator, RULES)
    cyprus.price("S01", 12, date(2026, 3, 4), date(2026, 3, 4))  # 59%
    cyprus.price("S01", 13, date(2026, 3, 5))  # 61%
    cyprus.close(date(2026, 3, 4))
    assert cyprus.sweep() == []
    cyprus.close(date(2026, 3, 5))
    (recapping,) = cyprus.sweep()
    assert (recapping.kind, recapping.effective_date) == ("recapping", date(2026, 3, 9))
    # The other 19 have 1,668,000 shares at 10, and S01 has 2,000,000 at 13.
    assert recapping.change.capping[cyprus.key("S01")] == Decimal("0.641538")
    assert replay(recapping.version).change == recapping.change
    client.force_login(administrator)
    assert "above 60%" in client.get(reverse("reviews:detail", args=[recapping.pk])).text

    cyprus.carry(recapping)
    for day in 6, 9, 10:
        cyprus.close(date(2026, 3, day))
        assert cyprus.sweep() == []
    assert fresh(recapping).state == "implemented"


def test_equal_weights_are_set_again_and_their_page_says_so(
    committee, administrator, second_administrator, client
):
    rules = RULES.replace("limit_pct = 50", 'weights = "equal"').replace("60", "10")
    cyprus = Cyprus(committee, administrator, second_administrator, rules)
    cyprus.close(date(2026, 3, 2))
    (recapping,) = cyprus.sweep()
    assert {round(line.weight_after, 9) for line in recapping.version.draft.lines} == {
        Decimal("0.05")
    }
    client.force_login(administrator)
    page = client.get(reverse("reviews:detail", args=[recapping.pk])).text
    assert "The weights are made equal." in page
    assert "are capped" not in page
