from collections import Counter
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from indexadmin.engine.capping import capping_factors
from indexadmin.engine.errors import CannotCalculate, InvalidRulebook
from indexadmin.engine.rulebook import parse_rulebook
from indexadmin.engine.rulebook.describe import describe
from indexadmin.engine.securities import Facts
from tests.support.engine import World, day
from tests.support.folders import rows_in, run

BOOK = """
name = "Test"
selection.method = "all"
schedule.reviews = [{ cut_off_month = 4, month = 6 }]
[capping]
"""
UCITS = "limit_pct = 10\nconcentration = { above_pct = 5, limit_pct = 40 }"
CLOSE = Fraction(1, 10**10)


def weigh(settings, sizes, **columns):
    """The result, and the weights in percent that its factors give."""
    rule = parse_rulebook(f"{BOOK}decimals = 18\n{settings}").capping
    values = {f"S{n:02}": Decimal(size) for n, size in enumerate(sizes)}
    facts = {
        code: Facts(code, code, "EUR", **{"issuer": code} | {k: v[n] for k, v in columns.items()})
        for n, code in enumerate(values)
    }
    capped = capping_factors(values, rule, facts)
    held = [Fraction(values[code]) * Fraction(capped.factors[code]) for code in values]
    whole = sum(held)
    return capped, [100 * it / whole for it in held]


@pytest.mark.parametrize(
    ("settings", "sizes", "columns", "expected", "reason"),
    [
        (
            "limit_pct = 40\nby = 'issuer'",
            [45, 15, 20, 20],
            {"issuer": "AABC"},
            [30, 10, 30, 30],
            "capped at 40%",
        ),
        (
            "limit_pct = 20\nlargest_pct = 35",
            [50, 26, 8, 8, 8],
            {},
            [35, 20, 15, 15, 15],
            "As the largest",
        ),
        ("weights = 'equal'", [70, 20, 9, 1], {}, [25] * 4, ""),
        ("weights = 'equal'\nby = 'issuer'", [60, 20, 1], {"issuer": "AAB"}, [37.5, 12.5, 50], ""),
        # The two share 50 as 3 to 2. The third would have 25, but may not pass the second.
        (
            "limit_pct = 50\ntop = { count = 2, limit_pct = 50 }",
            [48, 32, 10, 5, 5],
            {},
            [30, 20, 20, 15, 15],
            "among the 2 largest",
        ),
        # From 90 for the two, and 50 at equal weights, three quarters of the way gives 60.
        (
            "limit_pct = 90\ntop = { count = 2, limit_pct = 60 }",
            [80, 10, 6, 4],
            {},
            [38.75, 21.25, 20.25, 19.75],
            "evened out",
        ),
        (UCITS, [12, 11, 10, 9, 8] + [1] * 20, {}, [10] * 4 + [5] + [2.75] * 20, "capped at 10%"),
        (UCITS, range(116, 100, -1), {}, [10] * 4 + [5] * 12, ""),
        (
            UCITS.replace("10", "15"),
            [30] * 3 + [1] * 12,
            {},
            [40 / 3] * 3 + [5] * 12,
            "only 40% together",
        ),
        (
            "limit_pct = 30\ngroups = { by = 'sector', limit_pct = 40 }",
            [64, 16, 10, 10],
            {"icb": ["3010", "3020", "10", "15"]},
            [30, 10, 30, 30],
            "capped at 30%",
        ),
        (
            "limit_pct = 90\ngroups = { by = 'country', limit_pct = 10, together = ['BM', 'US'] }",
            [30, 20, 40, 10],
            {"country": ["BM", "US", "NO", "NO"]},
            [6, 4, 72, 18],
            "the group of BM, US",
        ),
    ],
)
def test_each_scheme(settings, sizes, columns, expected, reason):
    capped, weights = weigh(settings, sizes, **columns)
    assert (capped.problem, max(capped.factors.values())) == ("", 1)
    assert weights == pytest.approx(expected)
    assert reason in str(capped.reasons.get("S00", ""))


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        (UCITS, "a cap of 10% and a cap of 40% on those above 5%"),
        ("limit_pct = 6\nlargest_pct = 15", "a cap of 6% (15% for the largest)"),
        (
            "limit_pct = 20\ntop = { count = 5, limit_pct = 33 }",
            "a cap of 20% and a cap of 33% on the 5 largest together",
        ),
        (
            "limit_pct = 20\ngroups = { by = 'country', limit_pct = 30 }",
            "a cap of 20% and a cap of 30% on each country",
        ),
    ],
)
def test_limits_that_cannot_all_hold_are_named(settings, problem):
    capped, weights = weigh(settings, range(1, 16), country=["CY", "GR", "IL"] * 5)
    assert capped.problem == f"15 constituents cannot meet {problem}"
    assert weights == pytest.approx([100 / 15] * 15)


def test_every_combination_holds_all_its_limits_at_once():
    random, met = Random(1), 0
    for _ in range(600):
        count, limit = random.randint(8, 40), random.choice([10, 15, 25])
        sizes = [int(random.lognormvariate(8, random.choice([0.3, 2]))) + 1 for _ in range(count)]
        by_issuer, equal, largest, top, spread, grouped = (random.random() < 0.4 for _ in range(6))
        equal = equal and not (largest or top or spread)
        issuers = [random.randrange(count * 2) if by_issuer else n for n in range(count)]
        settings = [
            f"limit_pct = {limit}",
            "by = 'issuer'" * by_issuer,
            "weights = 'equal'" * equal,
            "largest_pct = 30" * largest,
            "top = { count = 5, limit_pct = 45 }" * top,
            "concentration = { above_pct = 5, limit_pct = 40 }" * spread,
            "groups = { by = 'sector', limit_pct = 30 }" * grouped,
        ]
        sectors = [f"1{issuer % 5}" for issuer in issuers]
        capped, weights = weigh(
            "\n".join(settings), sizes, issuer=list(map(str, issuers)), icb=sectors
        )
        by_unit, by_sector, size = Counter(), Counter(), Counter()
        for issuer, sector, weight, value in zip(issuers, sectors, weights, sizes, strict=True):
            by_unit[issuer] += weight
            by_sector[sector] += weight
            size[issuer] += value
        if capped.problem:  # equal weights meet any of these limits on 20 names
            assert grouped or len(by_unit) < 20, settings
            continue
        met += 1
        for issuer, weight in by_unit.items():
            is_largest = largest and size[issuer] == max(size.values())
            assert 0 < weight <= (30 if is_largest else limit) + CLOSE, settings
        ordered = sorted(by_unit.values(), reverse=True)
        assert not top or sum(ordered[:5]) <= 45 + CLOSE, settings
        assert not spread or sum(it for it in ordered if it > 5 + CLOSE) <= 40 + CLOSE, settings
        assert not grouped or max(by_sector.values()) <= 30 + CLOSE, settings
        assert not equal or grouped or ordered[0] - ordered[-1] < CLOSE, settings
        assert len(set(zip(issuers, capped.factors.values(), strict=True))) == len(by_unit)
    assert met > 400


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("by = 'issuer'", "capping.limit_pct: this setting is required"),
        ("limit_pct = 20\nlargest_pct = 20", "largest_pct must be above limit_pct, 20"),
        ("limit_pct = 20\ntrigger.above_pct = 20", "trigger.above_pct must be above"),
        ("limit_pct = 20\nlargest_pct = 30\ntrigger.above_pct = 22", "give both largest_pct"),
        ("limit_pct = 20\ntop = { size = 5 }", "Allowed here: count, limit_pct"),
    ],
)
def test_settings_that_contradict_each_other_are_refused(settings, message):
    with pytest.raises(InvalidRulebook, match=message):
        parse_rulebook(BOOK + settings)


def test_the_limits_in_plain_words():
    rules = parse_rulebook(f"{BOOK}{UCITS}\nby = 'issuer'\ntrigger.above_pct = 12")
    said = " ".join(it.sentence for it in describe(rules))
    assert "The issuers above 5% may weigh 40% together." in said
    assert "If any issuer closes above 12%, the index is capped again" in said


def market(*prices):
    world = World()
    for code, price in zip("ABCDE", prices, strict=False):
        world.security(code, price)
    return world


def test_a_line_is_explained_with_its_issuer():
    world = market(45, 20, 20).security("P", 15, issuer="A")
    assert world.run(BOOK + "limit_pct = 40\nby = 'issuer'").draft("capping")["P"].reason == (
        "The lines of the issuer A count as one. It is capped at 40%; uncapped, its weight is 60%."
    )


def test_a_constituent_with_no_sector_stops_the_capping():
    with pytest.raises(CannotCalculate, match="B has no ICB code of 2 digits"):
        market(1, 2).run(BOOK + "limit_pct = 90\ngroups = { by = 'sector', limit_pct = 60 }")


def test_factors_that_are_too_coarse_are_noticed():
    history = market(70, 1).run(BOOK + "weights = 'equal'\ndecimals = 2")
    assert any("Raise capping.decimals" in text for text in history.run.warnings())


def test_a_joiner_is_weighted_equally_too():
    world = market(40, 20, 10).security("N", 80, since="03-02")
    history = world.run(BOOK + "weights = 'equal'\n[events]\nnew_issue.joins_on_day = 2")
    factors = [it.capping_factor for _, it in sorted(history.holdings("03-03").items())]
    assert factors == [0.25, 0.5, 1, 0.125]


@pytest.mark.parametrize(("days", "effective"), [(1, "03-04"), (2, "03-05"), (3, "03-06")])
def test_a_weight_above_the_trigger_is_recapped_once(days, effective):
    # At 30 it weighs exactly the trigger. At 70 it is cut to 70 / 3, a quarter of the whole.
    world = market(10, 20, 20, 15, 15).price("A", "02-02", 30).price("A", "03-03", 70)
    history = world.run(
        f"{BOOK}limit_pct = 25\ntrigger = {{ above_pct = 30, days_after = {days} }}"
    )
    recapping = history.draft("recapping")
    assert (recapping.draft.change.effective, recapping.draft.priced_on) == (
        day(effective),
        day("03-03"),
    )
    assert history.holdings(effective)["A"].capping_factor == Decimal("0.333333")
    assert str(recapping["A"].reason).endswith("With its present factor it weighs 50%, above 30%.")
    assert history.level(effective) == history.level("03-03")


def test_a_trigger_that_no_factors_could_satisfy_drafts_nothing():
    history = market(10, 20, 30).run(BOOK + "limit_pct = 25\ntrigger.above_pct = 30")
    assert history.drafts("recapping") == []


@pytest.mark.parametrize("review", ["2015-06", "2016-06", "2017-09", "2018-12", "2019-06"])
def test_imoex_factors_are_the_exchanges(reference_data, tmp_path, review):
    folder = reference_data / "imoex-capping" / review
    run("backtest", folder, "--out", tmp_path)
    ours = {it["code"]: it["capping_factor"] for it in rows_in(tmp_path / "constituents.csv")}
    theirs = {it["code"]: it["capping_factor"] for it in rows_in(folder / "official_weights.csv")}
    assert ours.keys() == theirs.keys()
    worst = max(abs(Decimal(ours[code]) - Decimal(theirs[code])) for code in theirs)
    assert worst <= Decimal("0.0001")
