"""The forms that add a security and change its facts."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from indexadmin.engine.securities import Facts
from indexadmin.errors import Refused
from indexadmin.securities import drafts, facts
from indexadmin.securities.rows import Row
from indexadmin.web.forms import DateField, NumberField, PercentField, WholeNumberField
from indexadmin.web.securities.forms import CapitalsField, EntryForm, choices


def _choice(field: str, blank: Any = None) -> forms.ChoiceField:
    return forms.ChoiceField(choices=choices(facts.CHOICES[field], blank), required=blank is None)


class FactsForm(EntryForm):
    code = forms.CharField(max_length=40)
    name = forms.CharField(max_length=200)
    isin = CapitalsField(required=False)
    exchange = CapitalsField(required=False, help_text=_("Its MIC, such as XCYS."))
    currency = CapitalsField(help_text=_("Of its quote: EUR, or ILA for agorot, GBX for pence."))
    shares = WholeNumberField(required=False, help_text=_("On an ex-date, the count after it."))
    segment = _choice("segment", _("Not known"))
    status = _choice("status")
    type = _choice("type")
    trading_method = _choice("trading_method")
    issuer = forms.CharField(required=False, help_text=_("The same for all lines of one company."))
    country = CapitalsField(required=False, help_text=_("By default, the exchange's."))
    icb = forms.CharField(required=False)
    listed_on = DateField(required=False, help_text=_("By default, the date of its first price."))
    unpaid_calls = NumberField(help_text=_("Still to be paid on each share."))
    primary_listing = forms.BooleanField(required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in self.fact_names():
            self.fields[name].label = facts.LABELS[name]

    def fact_names(self) -> list[str]:
        return [name for name in self.fields if name in facts.LABELS]

    def given_facts(self) -> dict[str, Any]:
        raise NotImplementedError

    def clean(self) -> None:
        for name, value in self.given_facts().items():
            try:
                facts.checked(name, value)
            except Refused as error:
                self.add_error(name, str(error))


class NewSecurityForm(FactsForm):
    free_float_pct = PercentField(required=False)
    shares_on = DateField(label=_("Share count from"))

    def __init__(self, *args: Any, today: date, **kwargs: Any) -> None:
        initial = {**Facts._field_defaults, "currency": "EUR", "shares_on": today}
        super().__init__(*args, **{**kwargs, "initial": initial})
        first = ["code", "name", "isin", "exchange", "currency", "shares", "shares_on"]
        self.order_fields([*first, "free_float_pct"])

    def given_facts(self) -> dict[str, Any]:
        given = {name: self.cleaned_data.get(name) for name in self.fact_names()}
        return {name: value for name, value in given.items() if facts.as_text(value)}

    def rows(self) -> Iterable[Row]:
        given = self.cleaned_data
        return drafts.new_security(
            self.given_facts(), shares_on=given["shares_on"], source=given["source"]
        )


class EditFactsForm(FactsForm):
    """Only the fields that differ from what the page showed become rows."""

    shown_on = DateField(widget=forms.HiddenInput)
    on = DateField(
        label=_("True from"),
        help_text=_("Leave this blank to correct what was first recorded."),
        required=False,
    )

    def __init__(self, *args: Any, security: int, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.security = security
        self.put_last("on", "source", "reason")

    def given_facts(self) -> dict[str, Any]:
        return {
            name: self.cleaned_data[name]
            for name in self.fact_names()
            if name in self.cleaned_data
            and facts.as_text(self.cleaned_data[name]) != facts.as_text(self.initial[name])
        }

    def rows(self) -> Iterable[Row]:
        given = self.cleaned_data
        return drafts.changed_facts(
            self.security, self.given_facts(), on=given["on"], source=given["source"]
        )
