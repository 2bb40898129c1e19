"""The forms that add a security and change its facts."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from indexadmin.engine.securities import Facts
from indexadmin.securities import drafts, facts
from indexadmin.securities.fields import FACTS
from indexadmin.securities.rows import FactRow, Row
from indexadmin.web.forms import DateField, form_field
from indexadmin.web.securities.forms import EntryForm


class FactsForm(EntryForm):
    names: Iterable[str] = FACTS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields.update((name, form_field(FACTS[name])) for name in self.names)
        self.fields["shares"].required = False
        first = ["code", "name", "name_el", "isin", "exchange", "currency", "shares", "shares_on"]
        self.order_fields([*first, "free_float_pct", "segment", "status", *FACTS])


class NewSecurityForm(FactsForm):
    shares_on = DateField(label=_("Share count from"))

    def __init__(self, *args: Any, today: date, **kwargs: Any) -> None:
        initial = {**Facts._field_defaults, "currency": "EUR", "shares_on": today}
        super().__init__(*args, **{**kwargs, "initial": initial})

    def rows(self) -> Iterable[Row]:
        given = self.cleaned_data
        own = {name: given[name] for name in self.names}
        return drafts.new_security(own, shares_on=given["shares_on"], source=given["source"])


class EditFactsForm(FactsForm):
    """Only the fields that differ from what the page showed become rows."""

    names = [name for name in FACTS if name != "free_float_pct"]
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
        for name in set(self.names) - set(self.changed_data):
            self.fields[name].validators = []  # it may date from before a rule

    def rows(self) -> Iterable[Row]:
        given = self.cleaned_data
        # With no date, they correct what was first recorded of the security.
        return [
            FactRow(self.security, given["on"] or facts.BASE, name, given[name], given["source"])
            for name in self.names
            if facts.as_text(given[name]) != facts.as_text(self.initial[name])
        ]
