from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.template import Context, Template

from indexadmin.web import forms


@pytest.mark.parametrize(
    ("filter_", "value", "shown"),
    [
        ("level", Decimal("1234.565"), "1,234.57"),
        ("level", Decimal("-0.001"), "0.00"),
        ("level", None, "–"),
        ("exact", Decimal("1E-8"), "0.00000001"),
        ("exact", Decimal("1200.00"), "1,200"),
        ("price", Decimal("0.4550"), "0.455"),
        ("price", Decimal(12), "12.00"),
        ("fraction:1", Decimal("0.4315"), "43.2%"),
        ("money", Decimal(-5), "−€5.00"),
        ("millions:'ILS'", 1234567890, "ILS 1,234.6m"),
        ("brief:'EUR'", 1234567890, "€1,234.6m"),
        ("brief:'ILS'", 98765432100, "ILS 98.8bn"),
        ("brief:'RUB'", 11792145300000, "RUB 11.8tn"),
        ("change", Decimal("1.2"), '<span class="change up">+1.20%</span>'),
        ("moment", datetime(2026, 6, 19, 22, 20, tzinfo=UTC), "20 Jun 2026, 01:20 EEST"),
        ("clock:'Europe/London'", datetime(2026, 1, 5, 9, tzinfo=UTC), "09:00:00 GMT"),
    ],
)
def test_figures_are_shown(filter_, value, shown):
    text = Template("{{ value|" + filter_ + " }}").render(Context({"value": value}))
    assert text.replace("\N{NO-BREAK SPACE}", " ") == shown


@pytest.mark.parametrize(
    ("field", "typed", "meant"),
    [
        (forms.NumberField(), "1.234,56", Decimal("1234.56")),
        (forms.NumberField(), "0", 0),
        (forms.PercentField(), "43,1 %", Decimal("43.1")),
        (forms.WholeNumberField(), "1.234.567", 1234567),
    ],
)
def test_numbers_are_read_as_people_type_them(field, typed, meant):
    assert field.clean(typed) == meant


@pytest.mark.parametrize("typed", ["", "1,234", "NaN", "45%", "-1"])
def test_a_doubtful_number_is_refused(typed):
    with pytest.raises(ValidationError):
        forms.NumberField(min_value=0).clean(typed)


def test_an_initial_value_reads_back_unchanged():
    field = forms.NumberField()
    assert field.clean(field.prepare_value(Decimal("1.234"))) == Decimal("1.234")
