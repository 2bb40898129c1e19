"""Ranking and screening by investable value, traded value or a blend; limits; review days."""

import re
from decimal import Decimal
from pathlib import Path

import pytest

from indexadmin.engine.errors import InvalidRulebook
from indexadmin.engine.rulebook.describe import describe
from indexadmin.engine.schedule import review_dates
from tests.support.engine import World, day, names, rules

MANUAL = (Path(__file__).parents[2] / "docs" / "rulebooks.md").read_text(encoding="utf-8")
REPLACES = '[events]\nremoval = {}\nreplacement = { source = "all_eligible" }'
BLEND = "rank_by = { investable_value = 0.6, traded_value = 0.4 }"


def top(size, selection="", screens="", more=""):
    head = f'name = "T"\n[screens]\n{screens}\n[selection]\nmethod = "largest"\nsize = {size}'
    return f"{head}\n{selection}\n{more}"


def example(name):
    return re.search(rf'```toml\n(name = "{name}".*?)```', MANUAL, re.DOTALL)[1]


def three():
    """Full values 10,000, 8,000, 6,000; investable 2,000, 5,000, 3,000; traded 100, 200, 700."""
    world = World()
    for code, shares, free_float, volume in (
        ("A", 1000, 20, 10),
        ("B", 800, 62.5, 20),
        ("C", 600, 50, 70),
    ):
        world.security(code, 10, shares, free_float_pct=free_float).volumes[code] = volume
    return world


@pytest.mark.parametrize(
    ("setting", "ranked"),
    [
        ('rank_by = "full_value"', {"A": None, "B": None, "C": None}),
        ('rank_by = "investable_value"', {"B": 5000, "C": 3000, "A": 2000}),
        ('rank_by = "traded_value"', {"C": 700, "B": 200, "A": 100}),
        (BLEND, {"C": Decimal("0.46"), "B": Decimal("0.38"), "A": Decimal("0.16")}),
    ],
)
def test_each_measure_gives_its_own_order(setting, ranked):
    lines = three().review(top(2, setting)).draft.lines
    assert [(line.code, line.measure) for line in lines] == list(ranked.items())


def test_a_score_explains_itself_and_owns_up_to_close_times_volume():
    review = three().review(top(2, BLEND))
    assert str(review["C"].reason).endswith(
        "Its score is 46%: 60% of its 30% share of investable value and 40% of its 70% share of "
        "average daily traded value over 6 months (close × volume)."
    )
    assert review.draft.warnings == ["Where a price has no traded value, close × volume is used."]


def test_a_given_traded_value_is_used_as_it_is():
    world = three()
    world.traded_values = {"A": 900, "B": 50, "C": 60}
    review = world.review(top(1, 'rank_by = "traded_value"'))
    assert (review.members, review["A"].traded_value, review.draft.warnings) == (["A"], 900, [])


def test_a_missing_volume_is_never_taken_as_zero():
    world = three().trade("B", "04-01", 10, volume=None)
    world.volumes["C"] = None
    review = world.review(top(2, 'rank_by = "traded_value"'))
    assert (review["B"].measure, review["C"].rank) == (200, None)
    assert "C is left out for lack of data. No volume" in str(review.draft.warnings[0])
    assert str(review.draft.warnings[-1]).endswith("left out of the traded value of B.")


def test_traded_value_counts_idle_days_but_not_suspended_ones():
    world = three().price("A", "04-29", None).suspend("B", "04-27", "04-29", 10)
    setting = 'rank_by = "traded_value"\ntraded_over = { trading_days = 5 }'
    review = world.review(top(2, setting))
    assert (review["A"].measure, review["B"].measure) == (60, 200)


def test_an_average_value_sees_through_a_split():
    world = World().security("A", 10, 100).price("A", "04-28", 20).security("B", 17, 100)
    world.action("A", "04-30", "split", new=2, old=1).price("A", "04-30", 7)
    review = world.review(top(1, "average_over = { trading_days = 4 }"))
    assert review["A"].measure == (5 + 10 + 10 + 7) * 200 / 4
    assert review.members == ["B"]


def test_a_replacement_is_scored_against_all_that_are_eligible():
    # Between B and C alone, C would score 53.6%. D's trading makes theirs count for little.
    world = three().security("D", 10, 10).delist("A", "02-02")
    world.volumes["D"] = 9900
    assert world.run(top(2, BLEND, more=REPLACES), "A D").moves == {"02-02": "+B -A"}
    world.volumes["D"] = 1
    assert world.run(top(2, BLEND, more=REPLACES), "A D").moves == {"02-02": "+C -A"}


@pytest.mark.parametrize(
    ("screen", "outsiders", "constituents"),
    [
        ("size = { minimum = 10000, constituent_minimum = 8000 }", "A", "A B"),
        ('size = { minimum = 3000, by = "investable_value" }', "B C", "B C"),
        ("turnover = { minimum = 201, constituent_minimum = 200 }", "C", "B C"),
        # April has 22 trading days: A trades 110%, B 88% and C 513%.
        (
            "velocity = { minimum_pct = 110.1, constituent_minimum_pct = 110, "
            "traded_over = { months = 1 } }",
            "C",
            "A C",
        ),
        ('rank = { by = "traded_value", top = 1, constituent_top = 2 }', "C", "B C"),
        ('size = { minimum = 7000 }\nrank = { by = "traded_value", top = 1 }', "B", "B"),
        (
            "size = { minimum = 9000, or_turnover = true }\nturnover = { minimum = 700 }",
            "A C",
            "A C",
        ),
    ],
)
def test_a_measured_screen_is_easier_on_constituents(screen, outsiders, constituents):
    assert three().review(top(3, screens=screen)).members == names(outsiders)
    assert three().review(top(3, screens=screen), "A B C").members == names(constituents)


@pytest.mark.parametrize(("least", "members"), [(1, "S1-S4"), (19_800, "S1-S3"), (10**6, "S1 S2")])
def test_the_count_stays_between_its_limits(least, members):
    book = top(4, "minimum_size = 2", f"size = {{ minimum = {least} }}")
    review = World().ladder("S1-S6").review(book)
    assert (review.members, review.draft.warnings) == (names(members), [])


def test_a_vacancy_goes_to_one_that_fails_a_screen_only_below_the_minimum():
    world = World().ladder("S1-S6").delist("S1", "02-02").delist("S2", "03-02")
    history = world.run(top(4, "minimum_size = 2", "size = { minimum = 19800 }", REPLACES))
    assert history.moves == {"02-02": "-S1", "03-02": "+S4 -S2"}


def test_a_sector_limit_holds_at_a_review_and_between_reviews():
    world = World().ladder("B1-B4", icb="3010").ladder("T1-T3", top=100, icb="1510")
    world.security("U", 50, icb="6510").delist("T1", "05-11")
    book = top(4, "sector_limit = { count = 2 }", more=REPLACES)
    review = world.review(book, "B2 B3 B4 U")
    assert review.members == names("B1 B2 T1 T2")
    assert review["B3"].reason == "It ranks 3, but sector 30 has its limit of 2 without it."
    assert world.run(book).moves == {"05-11": "+T3 -T1"}


def test_a_review_of_weights_follows_events_and_keeps_the_reserves():
    world = World().ladder("S1-S8").price("S8", "02-02", 900).delist("S2", "06-15")
    world.update("S1", "03-02", free_float_pct=40, shares=300)
    more = """reserves = { size = 2 }
        [free_float]\nmethod = "actual"\n[shares]\nmethod = "supplied"\n[capping]\nlimit_pct = 35
        [schedule]\nreviews = [{ cut_off_month = 5, month = 6, weights_only = true }]
        [events]\nremoval = {}\nreplacement = { source = "reserve_list" }"""
    history = world.run(top(3, more))
    assert (history.moves, history.reserves("06-22")) == ({"06-15": "+S4 -S2"}, "S5")
    assert history.holdings("06-19")["S1"][:2] == (100, 1)
    # The others are worth 39,500, so S1's 24,000 is cut to 39,500 × 35 / 65.
    assert history.holdings("06-22")["S1"] == (300, Decimal("0.4"), Decimal("0.886218"))


def test_a_review_of_weights_fills_no_vacancy():
    more = "[schedule]\nreviews = [{ cut_off_month = 5, month = 6, weights_only = true }]"
    world = World().ladder("S1-S5").delist("S2", "06-15")
    assert world.run(top(3, more=f"{more}\n[events]\nremoval = {{}}")).moves == {"06-15": "-S2"}


@pytest.mark.parametrize(
    ("cut_off_day", "expected"),
    [
        ('nth = 1, weekday = "friday", offset_days = -3', "04-28"),
        ('nth = 1, weekday = "friday"', "04-30"),
        ('nth = -2, weekday = "monday"', "05-18"),
        ("nth = 2", "05-05"),
        ("nth = -1, offset_trading_days = 2", "06-02"),
        ("nth = 1, offset_trading_days = -1", "04-30"),
    ],
)
def test_a_cut_off_is_named_by_its_place_in_the_month(cut_off_day, expected):
    more = f"[schedule]\ncut_off_day = {{ {cut_off_day} }}\n"
    more += "reviews = [{ cut_off_month = 5, month = 6 }]"
    index = three().close("XCYS", "05-01").index(top(2, more=more))
    (dates,) = review_dates(index, day(expected), day(expected))
    assert (dates.name, dates.effective) == ("2026-06", day("06-22"))


def test_the_manuals_most_traded_20():
    world = World(end="12-31")
    for place, code in enumerate(names("S01-S30")):
        world.security(code, 2000 - 10 * place, icb=f"{10 + place % 10}")
    world.price("S29", "01-06", 1895)  # about 16th, on its averages: enough in March
    world.price("S30", "03-02", 1855)  # 17th: not enough in September
    history = world.run(example("Most traded 20"))
    assert history.moves == {"03-23": "+S29 -S20"}
    reviews = [draft for _, draft in history.run.reviews]
    assert [str(it.title).endswith("of weights") for it in reviews] == [False, True, False, True]
    reason = next(str(line.reason) for line in reviews[2].lines if line.code == "S30")
    assert reason.startswith("It ranks 17, and an outsider needs rank 15 or above.")


def test_the_manuals_large_or_liquid():
    world = World(end="12-31").ladder("L1-L3", shares=10**6).ladder("S1-S5", top=100)
    world.volumes["S5"] = 2000
    world.update("S4", "03-02", shares=10**6)
    history = world.run(example("Large or liquid"))
    assert history.members("01-05") == names("L1-L3 S1 S5")
    assert history.moves == {"07-01": "+S4 -S1"}
    assert [it.cut_off for it, _ in history.run.reviews] == [day("06-02"), day("12-01")]
    said = [it.sentence for it in describe(rules(example("Large or liquid")))]
    assert "The index holds from 5 to 15, ranked by investable value." in said
    assert (
        "A review on the data of the day 3 days before the first Friday of December is "
        "implemented after the close of the third Friday of December."
    ) in said


def scheduled(settings, entry=""):
    return top(5, more=f"[schedule]\n{settings}\nreviews = [{{ cut_off_month = 6, {entry} }}]")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (top(5, 'rank_by = "size"'), 'selection.rank_by: must be "full_value", '),
        (top(5, "rank_by = { full_value = 0.6, traded_value = 0.6 }"), "add up to 1, not 1.2"),
        (top(5, "rank_by = { size = 1 }"), "selection.rank_by.size: no such setting"),
        (top(5, "average_over = {}"), "give either months or trading_days"),
        (top(5, "traded_over = { months = 3 }"), "only with a ranking by traded_value"),
        (top(5, "minimum_size = 6"), "minimum_size must be from 1 to the size, 5"),
        (top(5, screens="size = { minimum = 1, constituent_minimum = 2 }"), "must not be above"),
        (top(5, screens="size = { minimum = 1, or_turnover = true }"), "needs a turnover screen"),
        (scheduled("", "month = 7, exit_at = 5"), "exit_at must be above the size, 5"),
        (scheduled("", "month = 7, when = 1"), "schedule.reviews.when: no such setting"),
        (scheduled("day = { nth = 1, week = 2 }", "month = 7"), "schedule.day.week: no such"),
        (
            scheduled('day = { nth = 5, weekday = "friday" }', "month = 7"),
            "from 1 to 4",
        ),
        (scheduled("cut_off_day = { nth = 12 }", "month = 6"), "must always be before its day"),
    ],
)
def test_a_wrong_setting_is_named(text, message):
    with pytest.raises(InvalidRulebook, match=re.escape(message)):
        rules(text)
