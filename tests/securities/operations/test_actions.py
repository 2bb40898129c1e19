from dataclasses import replace
from datetime import date
from decimal import Decimal as D

import pytest

from indexadmin.errors import Conflict, Refused
from indexadmin.securities import drafts
from indexadmin.securities.checks import Lookalike
from indexadmin.securities.models import Action
from indexadmin.securities.operations import (
    Hold,
    Tally,
    confirm,
    record_actions,
    recording,
    submit,
)
from indexadmin.securities.queries import load_market
from indexadmin.securities.rows import ActionRow, PriceRow
from tests.support.cast import acting
from tests.support.securities import TODAY, record

EX, PAST = date(2026, 3, 17), date(2026, 3, 5)


@pytest.fixture
def enter(administrator, second_administrator):
    def enter(row, confirmed_on=TODAY, **options):
        submission = submit(acting(administrator, TODAY), rows=[row], reason="Notice", **options)
        confirm(acting(second_administrator, confirmed_on), submission=submission.pk)

    return enter


def split(security, ex_date=EX, new=2, old=1, **more):
    return ActionRow(security, ex_date, "split", D(new), D(old), **more)


def dividend(security, amount, ex_date=EX, **more):
    return ActionRow(security, ex_date, "dividend", amount=D(amount), **more)


def after(security):
    found = load_market()[str(security)]
    return found.price(date(2026, 4, 30)), found.shares(date(2026, 4, 30))


def load(*rows, **options):
    with recording(acting(None, TODAY), "action.loaded") as batch:
        return record_actions(batch, rows, **options)


def test_a_confirmed_rights_issue_adjusts_price_and_shares(alpha, enter):
    enter(ActionRow(alpha, EX, "rights", D(1), D(1), D(50)))
    assert after(alpha) == (75, 200)


@pytest.mark.parametrize("again", [{}, {"ex_date": date(2026, 3, 31)}, {"new": 3}])
def test_a_split_entered_again_is_caught_unless_it_is_distinct(alpha, enter, again):
    enter(split(alpha))
    with pytest.raises(Lookalike, match="ALPHA already has a split, 1 into 2"):
        enter(split(alpha, **again))
    enter(split(alpha, distinct=True, **again))
    assert after(alpha)[1] == 200 * again.get("new", 2)


def test_an_action_more_than_a_fortnight_away_is_another(alpha, enter):
    enter(split(alpha))
    enter(split(alpha, date(2026, 4, 1)))
    assert after(alpha) == (25, 400)


def test_impossible_terms_are_refused(alpha, enter):
    for row, message in (
        (split(alpha, new=0), "above 0"),
        (ActionRow(alpha, EX, "capital_repayment", amount=D(100)), "not below the previous close"),
        (ActionRow(alpha, EX, "gift"), "not one of: dividend"),
        (ActionRow(alpha, EX, "merger", D(1), D(1), other=alpha + 99), "no security"),
    ):
        with pytest.raises(Refused, match=message):
            enter(row)
    assert not Action.objects.exists()


def test_a_price_correction_cannot_make_an_action_impossible(alpha, enter):
    record(dividend(alpha, 5))
    with pytest.raises(Refused, match="not below the previous close"):
        enter(PriceRow(alpha, date(2026, 3, 9), D(4)))


def test_a_future_action_is_amended_then_cancelled(alpha, enter):
    enter(split(alpha))
    first = Action.objects.get()
    enter(split(alpha, new=4, supersedes=first.pk))
    assert after(alpha) == (25, 400)
    with pytest.raises(Conflict):
        enter(drafts.cancellation(first))
    enter(drafts.cancellation(Action.objects.current().get()))
    assert after(alpha) == (100, 100)
    assert Action.objects.count() == 3


def test_a_past_action_changes_only_as_a_correction(alpha, enter):
    record(split(alpha, PAST))
    cancellation = drafts.cancellation(Action.objects.get())
    with pytest.raises(Refused, match="went ex on 2026-03-05"):
        enter(cancellation)
    enter(cancellation, correction=True)
    assert after(alpha)[1] == 100


def test_a_cancellation_cannot_be_confirmed_once_the_action_has_gone_ex(alpha, enter):
    record(split(alpha))
    with pytest.raises(Conflict, match="while this was waiting"):
        enter(drafts.cancellation(Action.objects.get()), confirmed_on=EX)


def test_a_dividend_is_withdrawn_once_and_only_after_its_ex_date(alpha, enter):
    record(dividend(alpha, 5, PAST), dividend(alpha, 3, date(2026, 6, 1)))
    paid, coming = Action.objects.order_by("ex_date")
    with pytest.raises(Refused, match="Cancel it instead"):
        drafts.dividend_withdrawal(coming, on=EX, today=TODAY, source="")
    reversal = drafts.dividend_withdrawal(paid, on=EX, today=TODAY, source="")
    enter(reversal)
    found = load_market().actions[1]
    assert (found.type, found.amount, found.reverses) == ("dividend_reversal", 5, PAST)
    for row in (replace(reversal, ex_date=date(2026, 5, 4)), drafts.cancellation(paid)):
        with pytest.raises(Refused, match="More would be withdrawn"):
            enter(row, correction=True)


def test_a_file_loaded_again_changes_nothing(alpha):
    rows = split(alpha), split(alpha), dividend(alpha, 1), dividend(alpha, 2)
    assert load(*rows) == Tally(new=3)
    assert load(*reversed(rows)) == Tally(unchanged=3)


def test_other_terms_in_a_file_are_an_amendment_to_confirm(alpha):
    load(dividend(alpha, 1))
    assert load(dividend(alpha, 2), hold=Hold.CHANGES) == Tally(changed=1, held=1)
    assert Action.objects.get().amount == 1


def test_a_file_with_the_same_terms_nearby_is_refused_by_row(alpha):
    load(split(alpha))
    with pytest.raises(Lookalike, match="Row 7"):
        load(split(alpha, date(2026, 3, 18), new=4, old=2, row=7))
