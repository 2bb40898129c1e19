from datetime import date
from decimal import Decimal as D

from indexadmin.live.operations.publishing import publish_closes
from indexadmin.securities.models import Action, Fact, Judgement, ListEntry, Price, Rate, Submission
from indexadmin.securities.queries import find, load_market, watermark
from indexadmin.securities.rows import ActionRow, FactRow
from indexadmin.web import formats
from tests.support.cast import acting
from tests.support.securities import TODAY, record, two_share_index


def now(security):
    return load_market()[str(security)]


def test_a_free_float_shows_its_effect_before_it_is_saved(cyprus, first, second):
    publish_closes(acting(None, TODAY), index=cyprus.index, to=date(2026, 3, 9))
    pk = cyprus.ids["S02"]
    answers = {"free_float_pct": "53,1 %", "on": TODAY}
    (effect,) = first.send("free_float", pk, **answers).context["impact"].free_floats[0].effects
    assert (effect.before, effect.after) == (D("0.5"), D("0.54"))
    assert not Submission.objects.exists()
    assert "June review" in first.submit("free_float", pk, **answers).text
    assert "Confirm S02: Free float" in second.get("/tasks/").text
    assert "nobody confirms their own" in first.decide().text
    second.decide()
    assert now(pk).facts(TODAY).free_float_pct == D("53.1")
    assert "already been confirmed" in second.decide().text


def test_a_form_opened_before_another_edit_is_refused_and_keeps_what_was_typed(alpha, first):
    opened = first.open("free_float", alpha).context["form"]["based_on"].value()
    record(FactRow(alpha, TODAY, "free_float_pct", D(45)))
    page = first.send("free_float", alpha, free_float_pct="61", on=TODAY, based_on=opened).text
    assert "in the meantime" in page
    assert 'value="61"' in page


def test_the_grid_submits_only_what_was_filled_in(alpha, beta, first, second):
    assert "at least one" in first.send("free_floats", on=TODAY).text
    assert "100 or less" in first.send("free_floats", on=TODAY, **{f"pct_{beta}": "101"}).text
    first.submit("free_floats", on=TODAY, **{f"pct_{alpha}": "", f"pct_{beta}": "0"})
    second.decide()
    assert [now(pk).facts(TODAY).free_float_pct for pk in (alpha, beta)] == [40, 0]


def test_an_action_shows_the_price_shares_and_divisor(alpha, beta, first, second):
    two_share_index(alpha, beta)
    terms = {"security": alpha, "type": "rights", "ex_date": "2026-03-12", "new": 1, "old": 1}
    (found,) = first.submit("add_action", amount=50, **terms).context["impact"].actions
    (effect,) = found.effects
    assert (found.price_after, found.shares_after) == (75, 200)
    assert (effect.divisor_before, effect.divisor_after) == (20, 25)
    second.decide()
    assert "already has a rights issue" in first.send("add_action", amount=50, **terms).text

    pk = Action.objects.get().pk
    first.submit("edit_action", pk, amount=120, **terms)
    second.decide()
    assert now(alpha).shares(date(2026, 3, 12)) == 100
    assert first.open("edit_action", pk).status_code == 409
    first.submit("cancel_action", Action.objects.current().get().pk)
    second.decide()
    assert not load_market().actions


def test_a_past_dividend_is_withdrawn_or_corrected(alpha, beta, first, second):
    record(ActionRow(alpha, date(2026, 3, 5), "dividend", amount=D(5)))
    two_share_index(alpha, beta)
    pk = Action.objects.get().pk
    assert first.send("cancel_action", pk).context["form"].errors["correction"]
    assert "days that are published" in first.send("cancel_action", pk, correction="on").text
    check = first.submit("withdraw_dividend", pk, on="2026-03-11")
    assert check.context["impact"].actions[0].effects[0].xd == -25
    second.decide()
    assert load_market().actions[-1].reverses == date(2026, 3, 5)


def shown(response):
    values = ((field.name, field.value()) for field in response.context["form"])
    return {name: value for name, value in values if value not in (None, False) or value == 0}


def test_a_security_is_added_and_only_its_changed_facts_are_recorded(db, first, second):
    blank = {**shown(first.open("add")), "code": "<i>Χ", "name": "=Name", "shares": "1.000.000"}
    assert first.send("add", **{**blank, "isin": "CY123"}).context["form"].errors["isin"]
    assert "<i>" not in first.submit("add", **blank).text
    second.decide()
    pk, mark = find("<i>Χ").pk, watermark()
    assert now(pk).shares(TODAY) == 1_000_000

    page = shown(first.open("edit_facts", pk))
    assert "nothing would change" in first.send("edit_facts", pk, **page).text
    first.submit("edit_facts", pk, **{**page, "status": "suspended"})
    second.decide()
    changed = Fact.objects.get(batch_id__gt=mark)
    assert (changed.field, changed.day, changed.value) == ("status", TODAY, "suspended")
    first.submit("cancel_fact", changed.pk)
    second.decide()
    assert now(pk).facts(TODAY).status == "trading"


def test_a_price_is_corrected_and_cancelled(alpha, first, second):
    day = date(2026, 3, 9)
    check = first.submit("edit_price", Price.objects.get(day=day).pk, close="101,5", volume=10)
    (change,) = check.context["impact"].changes
    assert (change.before, change.after) == ("100, volume 10", "101.5, volume 10")
    second.decide()
    assert now(alpha).price(day) == D("101.5")
    first.submit("cancel_price", Price.objects.current().get(day=day).pk)
    second.decide()
    assert now(alpha).price_date(day) == date(2026, 3, 6)


def test_rates_lists_and_judgements_are_entered_edited_and_cancelled(alpha, first, second):
    later = date(2099, 1, 1)
    judgement = {"kind": "liquidity_threshold", "start": TODAY, "statement": "Thin trading"}
    for kind, model, answers, edit in (
        ("rate", Rate, {"currency": "usd", "day": TODAY, "per_eur": "1.1"}, {"per_eur": D(2)}),
        ("list", ListEntry, {"list": "x", "security": alpha, "start": TODAY}, {"end": later}),
        ("judgement", Judgement, {**judgement, "value": 10}, {"value": D(12)}),
    ):
        first.submit(f"add_{kind}", **answers)
        second.decide()
        first.submit(f"edit_{kind}", model.objects.get().pk, **{**answers, **edit})
        second.decide()
        assert first.open(f"{kind}s").context["table"].rows.count() == 1
        first.submit(f"cancel_{kind}", model.objects.current().get(**edit).pk)
        second.decide()
        assert not model.objects.current().exists()


def test_a_link_fills_in_a_judgement(alpha, first):
    for named in (alpha, "alpha"):
        page = first.open("add_judgement", security=named, kind="removal_price").text
        assert f'value="{alpha}" selected' in page
        assert 'value="removal_price" selected' in page


def test_an_exchange_is_added_edited_and_closed_for_a_day(db, first):
    assert "no calendar" in first.send("add_exchange", mic="ZZZZ").text
    first.send("add_exchange", mic="xmal")
    page = shown(first.open("edit_exchange", "XMAL"))
    first.send("edit_exchange", "XMAL", **{**page, "closes": "16:45"})
    first.send("change_day", "XMAL", day=TODAY, trades="closed", reason="Storm")
    text = first.open("exchange", "XMAL").text
    assert all(words in text for words in ("16:45", "Storm", formats.day(date(2026, 2, 10))))
    first.send("change_day", "XMAL", day=TODAY, trades="calendar")
    assert TODAY in load_market().calendar("XMAL")
