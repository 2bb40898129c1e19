import pytest

from indexadmin.engine.schedule import next_review, review_dates
from tests.support.engine import World, day

CSE = ["general", "main", "alternative", "investment", "hotels", "emerging", "financials"]


def dates(rulebook, world=None, **options):
    index = (world or World()).security("A").index(rulebook, **options)
    return [
        " ".join([it.name, *(f"{d:%m-%d}" for d in (it.cut_off, it.implemented, it.effective))])
        for it in review_dates(index, day("01-01"), day("12-31"))
    ]


@pytest.mark.parametrize(
    ("rulebook", "expected"),
    [
        *(
            (name, ["2026-06 04-30 06-19 06-22", "2026-12 10-30 12-18 12-21"])
            for name in ("cyse20-2024", *(f"cse-{it}" for it in CSE))
        ),
        ("cyse20-2001", ["2026-05 03-31 05-29 06-01", "2026-11 09-30 11-30 12-01"]),
        ("med100", ["2026-05 04-30 05-15 05-18", "2026-11 10-30 11-20 11-23"]),
        ("new-eu", ["2026-06 03-31 06-19 06-22"]),
        ("manual", []),
    ],
)
def test_cut_off_implementation_and_effective_date(rulebook, expected):
    assert dates(rulebook) == expected


def test_holidays_bring_a_cut_off_and_a_friday_forward_and_put_an_effective_date_back():
    world = World().close("XCYS", "04-30", "06-19", "06-22")
    assert dates("cyse20-2024", world)[0] == "2026-06 04-29 06-18 06-23"


@pytest.mark.parametrize(("holiday", "capping"), [("06-19", "06-12"), ("06-12", "06-11")])
def test_capping_prices_are_a_week_before_the_third_friday_itself(holiday, capping):
    index = World().close("XCYS", holiday).security("A").index("cyse20-2024")
    assert next_review(index, day("01-05")).capping == day(capping)


def test_one_open_market_is_enough_for_med_100():
    world = World().close("XCYS", "05-15").close("ASEX", "05-15")
    assert dates("med100", world)[0] == "2026-05 04-30 05-15 05-18"
    assert dates("med100", world.close("XTAE", "05-15"))[0] == "2026-05 04-30 05-14 05-18"


@pytest.mark.parametrize(("base", "count"), [("04-30", 2), ("05-01", 1)])
def test_a_review_whose_cut_off_is_before_the_base_date_is_not_run(base, count):
    assert len(dates("cyse20-2024", base=base)) == count


def test_the_rules_in_force_at_the_cut_off_govern():
    found = dates("cyse20-2001", later={"05-04": "cyse20-2024"})
    assert found == ["2026-05 03-31 05-29 06-01", "2026-12 10-30 12-18 12-21"]


def test_a_review_may_run_into_the_next_year():
    rulebook = """name = "Winter"
    selection.method = "all"
    schedule.reviews = [{ cut_off_month = 12, month = 1 }]"""
    assert dates(rulebook) == ["2027-01 12-31 01-15 01-18"]


def test_titles_and_reasons_give_dates_in_words():
    history = World().ladder("A B C D E").suspend("E", "01-12").run("cse-main")
    titles = [draft.title for draft in history.run.drafts]
    assert titles == ["Removal of E", "June 2026 review", "Capping at the close of 12 June 2026"]
    reason = "It has been suspended since 12 January 2026, and 11 February 2026 is day 31."
    assert history.draft("suspension")["E"].reason == f"{reason} It leaves at zero."
