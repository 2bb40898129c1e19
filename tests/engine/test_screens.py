import pytest

from indexadmin.engine.errors import CannotCalculate
from tests.support.engine import World, day

# What makes a security eligible for each rulebook, beyond the builder's usual facts.
FITS = {
    "cyse20-2024": {},
    "cyse20-2001": {},
    "cse-general": {},
    "cse-main": {},
    "cse-alternative": {"segment": "alternative"},
    "cse-investment": {"segment": "investment"},
    "cse-hotels": {"icb": "40501025"},
    "cse-emerging": {"segment": "emerging"},
    "cse-financials": {"segment": "emerging", "icb": "30101010"},
    "med100": {"exchange": "ASEX"},
    "new-eu": {},
}
CSE = [name for name in FITS if name.startswith("cse-")]
REGULATED = CSE[:5]


def barred_by(rulebook, **facts):
    """The clause that keeps A out, or None if it is eligible."""
    world = World().security("A", **FITS[rulebook] | facts).security("B", **FITS[rulebook])
    line = world.list("A B").review(rulebook)["A"]
    return None if line.rank else line.clause


@pytest.mark.parametrize(
    ("rulebook", "allowed"),
    [
        ("cyse20-2024", "main alternative"),
        ("cyse20-2001", "main alternative investment emerging surveillance secondary"),
        ("cse-general", "main alternative"),
        ("cse-main", "main"),
        ("cse-alternative", "alternative"),
        ("cse-investment", "investment"),
        ("cse-hotels", "main alternative investment"),
        ("cse-emerging", "emerging"),
        ("cse-financials", "emerging"),
        ("new-eu", "main"),  # Cyprus has no secondary section
    ],
)
def test_market_segments(rulebook, allowed):
    segments = ["main", "alternative", "investment", "emerging", "surveillance", "secondary"]
    assert [it for it in segments if not barred_by(rulebook, segment=it)] == allowed.split()


@pytest.mark.parametrize(
    ("rulebook", "allowed"),
    [
        *((name, "ordinary investment_company") for name in ("cyse20-2024", "new-eu", *CSE)),
        ("cyse20-2001", "ordinary"),
        ("med100", "ordinary convertible preference loan_stock"),  # whatever its source holds
    ],
)
def test_types_of_security(rulebook, allowed):
    types = ["ordinary", "investment_company", "fund", "convertible", "preference", "loan_stock"]
    assert [it for it in types if not barred_by(rulebook, type=it)] == allowed.split()


@pytest.mark.parametrize("rulebook", FITS)
def test_only_the_regulated_cse_indices_need_continuous_matching(rulebook):
    assert bool(barred_by(rulebook, trading_method="auction")) == (rulebook in REGULATED)


@pytest.mark.parametrize(
    ("rulebook", "facts", "clause"),
    [
        ("cyse20-2024", {"country": "GR"}, "3.1"),
        ("cyse20-2001", {"country": "GR"}, "3.1"),
        ("cse-general", {"country": "GR"}, None),
        ("new-eu", {"country": "GR"}, "4.1"),
        ("new-eu", {"country": "PL"}, "4.1"),  # Polish, but listed in Cyprus
        ("cyse20-2001", {"primary_listing": False}, "3.2"),
        ("cyse20-2024", {"primary_listing": False}, None),
        ("cse-hotels", {"icb": "40501020"}, "3.7.1"),
        ("cse-hotels", {"icb": ""}, "3.7.1"),
        ("cse-financials", {"icb": "30302010"}, None),
        ("cse-financials", {"icb": "35101010"}, "3.7.2"),
        ("cse-financials", {"icb": "10301010"}, "3.7.2"),
    ],
)
def test_country_listing_and_sector(rulebook, facts, clause):
    assert barred_by(rulebook, **facts) == clause


@pytest.mark.parametrize("rulebook", FITS)
def test_one_line_a_company_except_in_cyse_20_and_med_100(rulebook):
    world = World().ladder("A1 A2", issuer="A", **FITS[rulebook]).list("A1 A2")
    takes_both = rulebook in ("cyse20-2024", "cyse20-2001", "med100")
    assert world.review(rulebook).members == (["A1", "A2"] if takes_both else ["A1"])


def test_the_one_line_is_the_largest_that_is_eligible():
    world = World().ladder("A1 A2 A3", issuer="A").update("A1", "03-02", free_float_pct=3)
    assert world.review("cse-general").members == ["A2"]


@pytest.mark.parametrize("rulebook", ["cyse20-2024", "cyse20-2001", "new-eu"])
def test_a_price_judged_unreliable_excludes(rulebook):
    world = World().ladder("A B").judge("unreliable_price", "A", "04-30")
    assert world.review(rulebook).members == ["B"]
    assert world.review(rulebook, on="04-29").members == ["A", "B"]


def test_only_the_2001_committee_can_defer_a_new_issue():
    world = World().security("A", since="02-02").security("B")
    world.judge("deferred_new_issue", "A", "03-02", until="06-01")
    assert world.review("cyse20-2001", on="03-31")["A"].clause == "6.3.3"
    assert world.review("cyse20-2024").members == ["A", "B"]


@pytest.mark.parametrize("status", ["suspended", "special_conditions"])
def test_at_the_cut_off_a_constituent_in_trouble_stays_but_an_outsider_cannot_join(status):
    world = World().ladder("A B C")
    for code in "AB":
        world.update(code, "04-20", status=status).price(code, "04-20", None)
    review = world.review("cyse20-2024", "A")
    assert review.members == ["A", "C"]
    assert (review["A"].rank, review["A"].price, review["B"].rank) == (1, 200, None)


def trading_on(count, since=None):
    """A trades on the first few of 120 trading days from November to April; B on all of them."""
    world = World().security("B").security("A", None, since=since, listed_on="2020-01-02")
    world.close("XCYS", *(f"2025-12-{n}" for n in (22, 23, 24, 25, 26, 29, 30, 31)), "01-01")
    days = [d for d in world.trading_days() if d >= (day(since) or world.start)]
    for today in days[:count]:
        world.trade("A", today, 100)
    return world


@pytest.mark.parametrize(
    ("rulebook", "trades", "eligible"),
    [
        ("cyse20-2024", 18, True),
        ("cyse20-2024", 17, False),
        ("cyse20-2001", 60, True),
        ("cyse20-2001", 59, False),
        ("cse-general", 1, True),
    ],
)
def test_liquidity(rulebook, trades, eligible):
    assert trading_on(trades).review(rulebook)["A"].is_member == eligible


def test_liquidity_gives_its_figures():
    line = trading_on(17).review("cyse20-2024")["A"]
    assert (line.clause, line.days_traded, line.trading_days) == ("3.8", 17, 120)
    assert line.reason == "It traded on 17 of 120 days (14.17%), below the minimum of 15%."


def test_liquidity_counts_six_calendar_months_and_only_trades_on_trading_days():
    world = World(start="2025-10-01").security("B").security("A", None)
    world.trade("A", "2025-10-31", 9).trade("A", "2025-11-03", 9).trade("A", "04-30", 9)
    world.trade("A", "02-02", 9, volume=0).trade("A", "02-07", 9).trade("A", "05-01", 9)
    line = world.review("cyse20-2024")["A"]
    assert (line.days_traded, line.trading_days) == (2, 20 + 23 + 22 + 20 + 22 + 22)


def test_liquidity_leaves_out_days_suspended():
    line = trading_on(15).suspend("A", "02-02", until="03-02").review("cyse20-2024")["A"]
    assert (line.days_traded, line.trading_days, line.is_member) == (15, 100, True)


@pytest.mark.parametrize(("trades", "eligible"), [(6, True), (5, False)])
def test_a_new_listing_is_tested_pro_rata(trades, eligible):
    line = trading_on(trades, since="03-06").review("cyse20-2024")["A"]
    assert (line.trading_days, line.is_member) == (40, eligible)


@pytest.mark.parametrize(("listed", "eligible"), [("2025-10-01", True), ("2025-09-30", False)])
def test_in_2001_one_listed_within_the_six_months_is_exempt(listed, eligible):
    world = World(start="2025-09-01").security("B").security("A", None, since=listed)
    line = world.trade("A", listed, 100).review("cyse20-2001", on="03-31")["A"]
    assert line.is_member == eligible


@pytest.mark.parametrize(("trades", "eligible"), [(12, True), (11, False)])
def test_a_lowered_threshold_holds_for_all_and_is_stated(trades, eligible):
    world = trading_on(trades).judge("liquidity_threshold", "", "04-01", "06-23", value=10)
    review = world.review("cyse20-2024")
    assert review["A"].is_member == eligible
    assert any("lowered from 15% to 10%" in str(warning) for warning in review.draft.warnings)
    assert not world.review("cyse20-2001")["A"].is_member


@pytest.mark.parametrize(("listed", "eligible"), [("04-02", True), ("04-03", False)])
def test_the_trading_record_is_twenty_days_before_the_cut_off(listed, eligible):
    world = World().security("B").security("A", since=listed)
    assert world.review("cyse20-2024")["A"].is_member == eligible


def test_where_the_data_starts_a_listed_security_has_its_record():
    line = World(start="04-27").security("A").review("cyse20-2024")["A"]
    assert (line.is_member, line.days_traded, line.trading_days) == (True, 4, 4)


@pytest.mark.parametrize("lacks", [{"price": None}, {"shares": None}, {"free_float_pct": None}])
def test_missing_data_excludes_with_a_warning_and_is_never_zero(lacks):
    world = World().security("A", icb="40501025", **lacks).security("B", icb="40501025")
    review = world.review("cse-hotels")
    assert review.members == ["B"]
    assert str(review.draft.warnings[0]).startswith("A is left out for lack of data.")


def test_a_review_with_nobody_eligible_says_why():
    with pytest.raises(CannotCalculate, match="A, for one: No market segment is recorded"):
        World().security("A", segment="").review("cyse20-2024")


def test_supplied_baskets_have_no_review():
    with pytest.raises(CannotCalculate, match="baskets are supplied"):
        World().security("A").review("manual", "A")


def test_a_security_of_another_exchange_is_no_part_of_a_review_but_one_with_none_is_shown():
    world = World().security("A").security("G", exchange="ASEX").security("X", exchange="")
    review = world.review("cyse20-2024")
    assert [line.code for line in review.draft.lines] == ["A", "X"]
    assert review["X"].reason == "No exchange is recorded; the index takes XCYS."
