from decimal import Context, localcontext

import pytest

from indexadmin.engine.errors import InvalidRulebook
from indexadmin.engine.rulebook import differences, parse_rulebook
from indexadmin.engine.rulebook.describe import describe
from indexadmin.reference.rulebooks import shipped_names, shipped_rulebook, shipped_text

TOP_20 = 'name = "Test"\nselection.method = "largest"\nselection.size = 20\n'


def problems(text):
    with pytest.raises(InvalidRulebook) as refusal:
        parse_rulebook(text)
    return str(refusal.value)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        (
            "selection.sise = 3",
            "selection.sise: no such setting. Allowed here: clause, method, size",
        ),
        ("selection.enter_at = 21", "selection: enter_at must be from 1 to the size, 20."),
        ("selection.exit_at = 20", "selection: exit_at must be above the size, 20."),
        ('selection.exit_at = "31"', 'selection.exit_at: must be a valid integer, not "31".'),
        (
            'selection.per = "sector"',
            "selection.per: must be 'index' or 'country', not \"sector\".",
        ),
        ("capping.limit_pct = 0", "capping.limit_pct: must be greater than 0, not 0."),
        ("capping.limit_pct = 101", "must be less than or equal to 100, not 101."),
        ("capping.limit_pct = nan", "capping.limit_pct: must be a finite number"),
        ('capping.clause = "5"', "capping.limit_pct: this setting is required."),
        ("capping = 25", "capping: must be a table of settings, not 25."),
        ('screens.type.allowed = "fund"', 'screens.type.allowed: must be a list, not "fund".'),
        ("screens.type.allowed = []", "screens.type.allowed: must not be empty."),
        ('screens.country.allowed = ["Cyprus"]', 'a two-letter country code such as "CY", not'),
        ('screens.icb.starts_with = ["bank"]', 'must be digits such as "30", not "bank".'),
        ('free_float = { method = "bands", bands = [50, 40] }', "must rise, and end at 100"),
        ('calculation.closed_on = ["W01-1"]', 'must be months and days such as "12-25"'),
        ('calculation.time_zone = "Nicosia"', 'must be a time zone such as "Europe/Athens"'),
        ("calculation.opens = 18:00:00", "opens must be earlier than closes"),
        ("schedule.reviews = [{ cut_off_month = 4, month = 13 }]", "less than or equal to 12"),
        ("schedule.reviews = [{ cut_off_month = 4, month = 6, when = 1 }]", "no such setting"),
        (
            "schedule.reviews = [{cut_off_month = 4, month = 6}, {cut_off_month = 5, month = 7}]",
            "must be implemented before the next cut-off",
        ),
        ('events.replacement.source = "reserve_list"', "needs selection.reserves"),
        ("events.new_issue = { joins_on_day = 4, recap = true }", "needs a capping table"),
        ('events.removal.screens = ["icb"]', "names icb, which is not in screens"),
        ("events.suspension.extended_to_day = 30", "must be above removed_on_day, 31"),
        ('approval.review = ["board"]', "approval.review: must be 'committee', 'administrator'"),
        ("size = ", "is not valid TOML"),
        pytest.param("size = " + "[" * 3000, "nested too deeply", id="deep"),
        pytest.param("size = " + "9" * 5000, "too large", id="long"),
        ("size = 1e" + "9" * 30, "too large"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_name_and_what_is_allowed(setting, message):
    assert message in problems(TOP_20 + setting)


def test_all_wrong_settings_are_reported_at_once():
    assert problems('selection.method = "top"\nnotice.review = -1').splitlines()[1:] == [
        "name: this setting is required.",
        "selection.method: must be 'largest', 'all' or 'manual', not \"top\".",
        "notice.review: must be greater than or equal to 0, not -1.",
    ]


def test_athens_is_known_under_both_its_codes():
    rulebook = parse_rulebook(TOP_20 + 'screens.exchange.allowed = ["XATH"]')
    assert rulebook.screens.exchange.allowed == ("ASEX",)


def test_an_unknown_shipped_name_lists_the_twelve_that_there_are():
    with pytest.raises(InvalidRulebook, match=r"There are: cse-alternative, .* new-eu"):
        shipped_rulebook("../cyse20")
    assert len(shipped_names()) == 12


def test_two_versions_differ_setting_by_setting():
    text = shipped_text("cse-main").replace("limit_pct = 30", "limit_pct = 27.50")
    with localcontext(Context(prec=1)):
        found = differences(shipped_rulebook("cse-main"), parse_rulebook(text))
    assert found == [("capping.limit_pct", "30", "27.5")]


@pytest.mark.parametrize(
    ("rulebook", "urgent", "rule_change"),
    [
        ("cyse20-2024", None, ("exchange", "ftse")),
        ("cyse20-2001", ("chair", "auditor"), ("committee",)),
        ("med100", ("ftse",), ("committee",)),
        ("new-eu", ("chair", "deputy"), ("committee",)),
    ],
)
def test_who_approves(rulebook, urgent, rule_change):
    approval = shipped_rulebook(rulebook).approval
    assert (approval.review, approval.urgent) == (("committee",), urgent)
    assert approval.rule_change == rule_change
    assert approval.confirm_material_changes == (rulebook == "med100")


@pytest.mark.parametrize(
    ("rulebook", "statement"),
    [
        ("cyse20-2024", ("Selection", "A constituent ranked 31 or below leaves.", "5.2 F")),
        ("cse-alternative", ("Eligibility", "The free float must be 10% or more.", "3.4.4")),
        ("med100", ("Selection", "A review gives each exchange 5 or more places.", "6.4.8")),
        ("new-eu", ("Weighting", "Free float is not applied.", "4.4")),
        ("cse-hotels", ("Eligibility", "Its ICB code must start with 40501025.", "3.7.1")),
    ],
)
def test_a_rule_is_stated_in_plain_words_with_its_clause(rulebook, statement):
    assert statement in describe(shipped_rulebook(rulebook))


@pytest.mark.parametrize("rulebook", shipped_names())
def test_every_shipped_rulebook_reads_as_sentences(rulebook):
    for _, sentence, _ in describe(shipped_rulebook(rulebook)):
        assert sentence[0].isupper() and sentence.endswith(".")
        assert "_" not in sentence and "None" not in sentence
