"""Each stored format, written out as the first release stored it. These texts never change."""

from dataclasses import fields, replace
from datetime import UTC, date, datetime
from decimal import Decimal as D

import pytest

from indexadmin.corrections.models import Assessment
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.overrides import Override
from indexadmin.indices.models import Watermarks
from indexadmin.indices.models.stored import StoredChange
from indexadmin.live import valuation
from indexadmin.live.hours import Window
from indexadmin.live.models import Check
from indexadmin.live.models.stored import (
    StoredTerms,
    breaches_from_json,
    breaches_to_json,
    series_from_json,
    series_to_json,
)
from indexadmin.live.series import Return, SeriesTerms, SeriesValue
from indexadmin.oversight.models import Verification
from indexadmin.reviews.basis import Basis
from indexadmin.reviews.models.stored import StoredDraft, StoredLine, StoredOverride
from indexadmin.securities import rows
from indexadmin.trail.stored import Unreadable
from indexadmin.transfer.report import Report

DAY, TEXT = date(2024, 3, 1), "2024-03-01"
CHANGE = Change(
    effective=DAY, kind=ChangeKind.REVIEW, key="k", members={"1": D("0.5")}, add={"2": D("0.2")},
    remove=("3",), prices={"3": D("1.50")}, shares={"1": 7}, free_floats={"1": D("0.4")},
    capping={"1": D("0.9")}, reserves=(), ranking=("1",), cut_off=date(2024, 2, 1), sequence=2,
)  # fmt: skip
CHANGE_JSON = {
    "effective": TEXT, "kind": "review", "key": "k", "members": {"1": "0.5"}, "add": {"2": "0.2"},
    "remove": ["3"], "prices": {"3": "1.50"}, "shares": {"1": 7}, "free_floats": {"1": "0.4"},
    "capping": {"1": "0.9"}, "reserves": [], "ranking": ["1"], "cut_off": "2024-02-01",
    "sequence": 2,
}  # fmt: skip
LINE = Line(
    security="1", code="A", name="Ay", decision=Decision.ADD, clause="4", reason="r", rank=1,
    reserve_rank=2, group="GR", currency="EUR", price=D(3), shares=4, full_value=D(5),
    days_traded=6, trading_days=7, free_float_pct=D(8), free_float_before=D(9), free_float=D(10),
    free_float_reason="f", capping_factor=D(11), weight_before=D(12), weight_after=D(13),
)  # fmt: skip
LINE_JSON = {
    "security": "1", "code": "A", "name": "Ay", "decision": "add", "clause": "4", "reason": "r",
    "rank": 1, "reserve_rank": 2, "group": "GR", "currency": "EUR", "price": "3", "shares": 4,
    "full_value": "5", "days_traded": 6, "trading_days": 7, "free_float_pct": "8",
    "free_float_before": "9", "free_float": "10", "free_float_reason": "f",
    "capping_factor": "11", "weight_before": "12", "weight_after": "13",
}  # fmt: skip
DRAFT = Draft(
    change=CHANGE, title="t", clause="c", lines=[LINE], priced_on=DAY, warnings=["w"],
    needs_exception="n",
)  # fmt: skip
DRAFT_JSON = {
    "change": CHANGE_JSON, "title": "t", "clause": "c", "lines": [LINE_JSON], "priced_on": TEXT,
    "warnings": ["w"], "needs_exception": "n",
}  # fmt: skip
OVERRIDE = Override(
    add=("1",), remove=("2",), prices={"2": D(1)}, free_floats={"1": D("0.5")}, shares={"1": 3},
    capping={"1": D("0.7")}, replace=True, recap=True,
)  # fmt: skip
OVERRIDE_JSON = {
    "add": ["1"], "remove": ["2"], "prices": {"2": "1"}, "free_floats": {"1": "0.5"},
    "shares": {"1": 3}, "capping": {"1": "0.7"}, "replace": True, "recap": True,
}  # fmt: skip
STARTS, OPENS, CLOSES = (datetime(2024, 3, 1, hour, tzinfo=UTC) for hour in (0, 8, 15))
TERMS = valuation.Terms(
    day=DAY, currency="EUR", divisor=D(1), level=D(2), per_eur={"USD": D(6)}, firm_pct=D(7),
    lines=(valuation.Line(security="1", exchange="XATH", currency="USD", index_shares=D(3),
                          reference=D(4), price=D(5), is_suspended=True),),
    markets={"XATH": Window(starts=STARTS, opens=OPENS, closes=CLOSES)},
    hold_index_move_pct=D(8), hold_price_move_pct=D(9),
)  # fmt: skip
TERMS_JSON = {
    "day": TEXT, "currency": "EUR", "divisor": "1", "level": "2", "per_eur": {"USD": "6"},
    "firm_pct": "7", "lines": [["1", "XATH", "USD", "3", "4", "5", True]],
    "markets": {"XATH": [f"{TEXT}T{hour}:00:00Z" for hour in ("00", "08", "15")]},
    "hold_index_move_pct": "8", "hold_price_move_pct": "9",
}  # fmt: skip
SERIES = SeriesTerms(
    previous=D(1), repriced=D(2), at_close=True, base_rates={"USD": (D(5), D(6))},
    returns=(Return(variant="total_return", before=D(3), points=D(4)),),
)  # fmt: skip
SERIES_JSON = {
    "previous": "1", "repriced": "2", "at_close": True, "base_rates": {"USD": ["5", "6"]},
    "returns": [["total_return", "3", "4"]],
}  # fmt: skip
FORMATS = [
    (StoredChange, CHANGE, CHANGE_JSON),
    (StoredLine, LINE, LINE_JSON),
    (StoredDraft, DRAFT, DRAFT_JSON),
    (StoredOverride, OVERRIDE, OVERRIDE_JSON),
    (StoredTerms, TERMS, TERMS_JSON),
    (StoredTerms, replace(TERMS, series=SERIES), TERMS_JSON | {"series": SERIES_JSON}),
]


@pytest.mark.parametrize(("schema", "value", "stored"), FORMATS)
def test_the_released_format_is_read_and_written(schema, value, stored):
    assert schema.from_json(stored).for_engine() == value
    assert schema.from_json(stored | {"version": 1}).for_engine() == value
    assert schema.of(value).to_json() == stored


@pytest.mark.parametrize(("schema", "value", "stored"), FORMATS)
def test_every_field_of_the_class_is_stored(schema, value, stored):
    """A field added to an engine class needs its place in the schema, or it would be lost."""
    assert len(fields(value)) == len(schema.model_fields.keys() - {"version"})


@pytest.mark.parametrize(("schema", "value", "stored"), FORMATS)
@pytest.mark.parametrize("extra", [{"caps": {}}, {"version": 2}])
def test_an_unknown_key_or_version_is_refused(schema, value, stored, extra):
    with pytest.raises(Unreadable, match=next(iter(extra))):
        schema.from_json(stored | extra)


def test_an_unknown_key_is_refused_at_any_depth():
    with pytest.raises(Unreadable, match=r"change\.caps"):
        StoredDraft.from_json(DRAFT_JSON | {"change": CHANGE_JSON | {"caps": {}}})
    with pytest.raises(Unreadable, match="line"):
        Report.from_json({"notes": [{"file": "f", "message": "m", "line": 3}]})


def test_a_basis_keeps_its_released_keys():
    stored = {
        "known": [1, 2, 3, 4, 5, 6], "close": 7, "asked_for": TEXT, "rebasing": 8,
        "planned": [CHANGE_JSON], "source_planned": [CHANGE_JSON] * 2, "dismissed": ["d"],
        "new_reserves_apply": False,
    }  # fmt: skip
    basis = Basis(
        watermarks=Watermarks(1, 2, 3, 4, 5, 6), close=7, asked_for=DAY, forward_correction=8,
        planned=(CHANGE,), source_planned=(CHANGE, CHANGE), dismissed=("d",),
        new_reserves_apply=False,
    )  # fmt: skip
    assert Basis.from_json(stored) == basis
    # The first release stored no engine version among the watermarks, which means version 1.
    assert basis.to_json() == stored | {"known": [1, 2, 3, 4, 5, 6, 1]}


def test_a_waiting_entry_opens_without_a_later_column_and_refuses_an_unknown_one():
    stored = {"of": "price", "security": 1, "day": TEXT, "close": "2.5"}
    assert rows.from_json([stored]) == [rows.PriceRow(1, DAY, D("2.5"))]
    with pytest.raises(Unreadable, match="bid"):
        rows.from_json([stored | {"bid": "2"}])


def test_what_is_stored_as_a_list_keeps_its_order():
    breach = valuation.Breach(instrument="1", reference=D(2), price=D(3), tick=4)
    assert breaches_to_json([breach]) == [["1", "2", "3", 4]]
    assert breaches_from_json([["1", "2", "3", 4]]) == [breach]
    series = SeriesValue(currency="USD", variant="price", level=D(2), has_firm_rate=False)
    assert series_to_json([series]) == [["USD", "price", "2", False]]
    assert series_from_json([["USD", "price", "2", False]]) == [series]
    (doubt,) = Check(body=[["jump", "t", "1"]]).doubts
    assert (doubt.kind, doubt.text, doubt.instrument) == ("jump", "t", "1")
    (found,) = Verification(found=[["a", 1, "t"]]).differences
    assert (found.table, found.row, found.text) == ("a", 1, "t")
    revision = ["s", "w", TEXT, "b", "a", "p", "r", 7]
    body = [[[TEXT, "1", "2", "3", "4", "5", True]], [revision], 8, [9], True]
    effect = Assessment(body=body).effect
    (day,), (revised,) = effect.days, effect.revisions
    assert (day.published, day.corrected, day.largest_bp, day.moves_basket) == (1, 2, 5, True)
    assert (revised.subject, revised.before, revised.after, revised.event) == ("s", "b", "a", 7)
    assert (effect.revision_count, effect.entered_by) == (8, (9,))
    assert day.bp == {"price": 3, "total_return": 4}
