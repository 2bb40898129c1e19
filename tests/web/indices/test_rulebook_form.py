from decimal import Decimal

import pytest
from django.test import RequestFactory

from indexadmin.engine.rulebook import differences, parse_rulebook
from indexadmin.indices.models import Index
from indexadmin.reference.rulebooks import shipped_names, shipped_text
from indexadmin.reviews.models import Proposal
from indexadmin.web.indices.forms import RulesForm
from tests.support.cyprus import BASE, EVE
from tests.support.examples import EXAMPLES
from tests.support.reviews import Visitor

CYSE20 = shipped_text("cyse20-2024")
FUNDS, TRADED = EXAMPLES["Capped for funds, net of tax"], EXAMPLES["Most traded 20"]
EVERY = {**EXAMPLES, **{name: shipped_text(name) for name in shipped_names()}}


def as_shown(form):
    """What a browser would post if nothing were touched."""
    values = {field.name: field.value() for field in form}
    return {
        name: it if isinstance(it, list) else "on" if it is True else str(it)
        for name, it in values.items()
        if it is not None and it is not False
    }


def submitted(start, changes=(), **other):
    """`changes` are by dotted name. None unticks a box."""
    data = as_shown(RulesForm(initial={"text": start})) | {"reason": "A test"} | other
    data |= {"rule-" + name.replace(".", "-"): value for name, value in dict(changes).items()}
    request = RequestFactory().post("/", {k: it for k, it in data.items() if it is not None})
    return RulesForm.of(request, {"text": start})


def written(start, changes=(), **other):
    form = submitted(start, changes, **other)
    assert not form.errors
    return form.cleaned_data["text"] if form.is_bound else form.initial["text"]


def changed(start, changes, **other):
    new = parse_rulebook(written(start, changes, **other))
    return {name: now for name, _was, now in differences(parse_rulebook(start), new)}


@pytest.mark.parametrize("name", EVERY)
def test_an_untouched_form_leaves_the_text_as_it_is(name):
    assert written(EVERY[name]) == EVERY[name].strip() + "\n"


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("start", ['name = "x"\n[selection]\nmethod = "all"', FUNDS, TRADED])
def test_the_form_alone_turns_one_example_into_another(start, name):
    target = RulesForm(initial={"text": EXAMPLES[name]})
    wanted = as_shown(target)
    cleared = dict.fromkeys(RulesForm(initial={"text": start}).setting_fields)
    fields = {field: wanted.get(field) for field in {**cleared, **target.setting_fields}}
    text = written(start, **fields)
    assert as_shown(RulesForm(initial={"text": text})) | {"text": "", "shown": ""} == wanted | {
        "text": "",
        "shown": "",
    }


def test_one_change_alters_one_line_and_keeps_comments_and_clauses():
    before, after = CYSE20.splitlines(), written(CYSE20, {"capping.limit_pct": "12,5 %"})
    pairs = zip(before, after.splitlines(), strict=True)
    assert [it for it in pairs if it[0] != it[1]] == [("limit_pct = 25", "limit_pct = 12.5")]


@pytest.mark.parametrize("name", sorted(set(EVERY) - {"manual"}))
def test_a_table_can_be_added_to_every_rulebook(name):
    screen = {"screens.trading_record": "on", "screens.trading_record.days": "7"}
    assert changed(EVERY[name], {**screen, "notice.review": "0", "name": 'A "b"\\'}) == {
        "screens.trading_record.days": "7",
        "notice.review": "0",
        "name": 'A "b"\\',
    }


def test_a_setting_that_is_only_a_name_becomes_a_table():
    start = EXAMPLES["Large or liquid"]
    blend = {"selection.rank_by.investable_value": "0.75", "selection.rank_by.full_value": "0.25"}
    rules = parse_rulebook(written(start, blend))
    assert dict(rules.selection.rank_by.weights) == {
        "full_value": Decimal("0.25"),
        "investable_value": Decimal("0.75"),
    }
    last = start.replace('day = { nth = 3, weekday = "friday" }', 'day = "last_trading_day"')
    day = parse_rulebook(written(last, {"schedule.day.offset_days": "-1"})).schedule.day
    assert (day.nth, day.weekday, day.offset_days) == (-1, None, -1)


def test_reviews_come_and_go_and_the_others_keep_their_own_days():
    start = EXAMPLES["Large or liquid"]
    fourth = {f"schedule.reviews.4{it}": v for it, v in (("", "on"), (".month", "3"))}
    changes = {"schedule.reviews.2": None, "schedule.reviews.4.cut_off_month": "2", **fourth}
    july, march = parse_rulebook(written(start, changes)).schedule.reviews
    assert (july.month, july.day.offset_trading_days, march.month) == (7, -1, 3)


def test_switching_a_table_off_says_what_went_with_it_before_anything_is_saved():
    clause = parse_rulebook(CYSE20).screens.liquidity.clause
    form = submitted(CYSE20, {"screens.liquidity": None})
    assert not form.is_valid()
    assert f"screens.liquidity.clause = {clause}" in form.dropped
    assert parse_rulebook(form.initial["text"]).screens.liquidity is None
    assert form.initial["reason"] == "A test"


def test_the_text_and_the_fields_can_both_be_changed_but_not_the_same_setting():
    text = CYSE20.replace("limit_pct = 25", "limit_pct = 20")
    both = changed(CYSE20, {"selection.exit_at": "26"}, text=text)
    assert both == {"selection.exit_at": "26", "capping.limit_pct": "20"}
    form = submitted(CYSE20, {"capping.limit_pct": "15"}, text=text)
    assert "changed both here and in the text" in form.errors["rule-capping-limit_pct"][0]


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        ("selection.exit_at", "20", "exit_at must be above the size, 20"),
        ("capping.limit_pct", "0", "must be greater than 0"),
        ("capping.limit_pct", "", "this setting is required"),
        ("calculation.currencies", "USD, pounds", "three-letter currency code"),
        ("selection.size", "many", "not a number"),
    ],
)
def test_the_rulebook_refuses_a_value_beside_its_field(setting, value, message):
    ((field, (error,)),) = submitted(CYSE20, {setting: value}).errors.items()
    assert field == "rule-" + setting.replace(".", "-")
    assert message in error


def test_limits_and_defaults_come_from_the_definitions():
    fields = RulesForm(initial={"text": CYSE20}).fields
    assert "Above 0, up to 100." in fields["rule-capping-limit_pct"].help_text
    assert "From 1 to 3. The default is 2." in fields["rule-capping-trigger-days_after"].help_text


def test_an_index_is_created_and_its_rules_changed_without_touching_the_text(
    clocked, administrator
):
    staff, path = Visitor(administrator), "/manage/indices/-/new/?rulebook=cse-main"
    data = as_shown(staff.client.get(path).context["form"])
    data |= {"code": "NEW", "name": "New", "base_date": BASE, "rule-capping-limit_pct": "10"}
    assert "now agree. Nothing is saved yet" in staff.posts(path, **data, write=1)
    assert "The index is created" in staff.posts(path, **data)
    assert Index.objects.get(code="NEW").rulebooks.get().rulebook.capping.limit_pct == 10

    clocked.close(BASE)
    path = "/manage/indices/CYSE20/rules/change/"
    data = as_shown(staff.get(path).context["form"])
    data |= {"effective": EVE, "reason": "Lower", "rule-capping-limit_pct": "20"}
    assert "The 1 setting that differs" in staff.posts(path, **data)
    staff.posts(path, **data, confirm=1)
    assert Proposal.objects.get().version.rulebook == CYSE20.replace("_pct = 25", "_pct = 20")
