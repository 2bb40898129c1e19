"""Forms for the changes that people draw up themselves. Each gives an engine `Override`."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from indexadmin.engine.drafts import Decision, Draft
from indexadmin.engine.overrides import Override
from indexadmin.errors import UserError
from indexadmin.indices.queries import Constituent
from indexadmin.securities.queries import Directory
from indexadmin.tables.numbers import format_number, shift
from indexadmin.web import formats
from indexadmin.web.forms import DateField, NumberField, PercentField, ReasonField, WholeNumberField
from indexadmin.web.reviews.forms import SeenForm


class SecuritiesField(forms.CharField):
    """Codes or ISINs, cleaned to the engine's ids. The form supplies the directory."""

    directory: Directory

    def __init__(self, label: StrOrPromise, help_text: StrOrPromise = "") -> None:
        hint = help_text or _("Codes or ISINs, with commas between them.")
        super().__init__(label=label, help_text=hint, required=False, max_length=20_000)

    def key(self, text: str) -> str:
        try:
            return str(self.directory.get(text).pk)
        except UserError as error:
            raise forms.ValidationError(str(error)) from None

    def code(self, key: str) -> str:
        security = self.directory.securities[int(key)]
        is_unique = len(self.directory.matches(security.code)) == 1
        return security.code if is_unique else security.qualified_code

    def clean(self, value: Any) -> Any:
        codes = filter(None, map(str.strip, re.split(r"[,;\n]", super().clean(value))))
        return tuple(dict.fromkeys(map(self.key, codes)))

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(map(self.code, value)) if isinstance(value, tuple) else value


class FiguresField(SecuritiesField):
    """Lines of `CODE = figure`. A percentage is cleaned to a factor."""

    widget = forms.Textarea({"rows": 2, "class": "mono", "spellcheck": "false"})

    def __init__(self, label: StrOrPromise, figure: NumberField, example: str) -> None:
        super().__init__(label, _("One a line, as CODE = %s") % example)
        self.figure, self.places = figure, 2 if figure.unit == "percent" else 0

    def clean(self, value: Any) -> Any:
        figures: dict[str, Any] = {}
        for line in filter(str.strip, forms.CharField.clean(self, value).splitlines()):
            code, equals, text = (part.strip() for part in line.rpartition("="))
            if not (code and equals and text):
                raise forms.ValidationError(_("Write “%s” as CODE = figure.") % line.strip())
            if (key := self.key(code)) in figures:
                raise forms.ValidationError(_("%s is given twice.") % code)
            try:
                figure = self.figure.clean(text)
            except forms.ValidationError as error:
                raise forms.ValidationError(f"{code}: {' '.join(error.messages)}") from None
            figures[key] = shift(figure, -self.places) if self.places else figure
        return figures

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        return "\n".join(
            f"{self.code(key)} = {format_number(shift(Decimal(figure), self.places))}"
            for key, figure in value.items()
        )


def _free_floats() -> FiguresField:
    return FiguresField(_("Free floats"), PercentField(min_value=0, max_value=100), "45%")


class BaseOverrideForm(forms.Form):
    """`reason` comes last. `urgent` is offered only where the rules empower someone."""

    reason = ReasonField(help_text=_("Those who approve it see this, with your name."))

    def __init__(self, *args: Any, urgent_by: Iterable[str] = (), **options: Any) -> None:
        super().__init__(*args, **options)
        if names := ", ".join(urgent_by):
            self.fields["urgent"] = forms.BooleanField(
                label=_("This is urgent"),
                required=False,
                help_text=_("Approved at once by: %s. The committee sees it afterwards.") % names,
            )
        self.fields["reason"] = self.fields.pop("reason")
        for field in self.fields.values():
            if isinstance(field, SecuritiesField):
                field.directory = self.directory

    @cached_property
    def directory(self) -> Directory:
        return Directory()

    def override(self) -> Override:
        parts = self.cleaned_data.keys() & Override.__dataclass_fields__.keys()
        return Override(**{name: self.cleaned_data[name] for name in parts})


class WholeChangeForm(BaseOverrideForm):
    add = SecuritiesField(_("Securities that enter"))
    remove = SecuritiesField(_("Securities that leave"))
    replace = forms.BooleanField(label=_("The rules choose who replaces them"), required=False)
    prices = FiguresField(_("Removal prices, if not the last close"), NumberField(min_value=0), "0")
    free_floats = _free_floats()
    shares = FiguresField(_("Shares in issue"), WholeNumberField(min_value=1), "1200000")
    capping = FiguresField(_("Capping factors"), NumberField(min_value=0, max_value=1), "0.5")
    recap = forms.BooleanField(label=_("Cap the index again, at the last close"), required=False)


class OverrideForm(WholeChangeForm, SeenForm):
    pass


class ReviewOverrideForm(BaseOverrideForm, SeenForm):
    """Asks for the result that is wanted, and works out how that departs from the rules' own."""

    enter = SecuritiesField(_("Securities that enter"))
    leave = SecuritiesField(_("Securities that leave"))
    free_floats = _free_floats()

    def __init__(self, *args: Any, by_rules: Draft, **options: Any) -> None:
        super().__init__(*args, **options)
        self.members = set(by_rules.change.members or ())
        was_in = (Decision.KEEP, Decision.DELETE)
        self.held = {line.security for line in by_rules.lines if line.decision in was_in}

    def _refuse(self, name: str, is_held: bool, problem: StrOrPromise) -> tuple[str, ...]:
        field: Any = self.fields[name]
        keys: tuple[str, ...] = self.cleaned_data[name]
        if wrong := [key for key in keys if (key in self.held) == is_held]:
            raise forms.ValidationError(str(problem) % field.code(wrong[0]))
        return keys

    def clean_enter(self) -> tuple[str, ...]:
        return self._refuse("enter", True, _("%s is a constituent already."))

    def clean_leave(self) -> tuple[str, ...]:
        return self._refuse("leave", False, _("%s is not a constituent."))

    def override(self) -> Override:
        data = self.cleaned_data
        wanted = self.held - set(data["leave"]) | set(data["enter"])
        return Override(
            add=tuple(sorted(wanted - self.members)),
            remove=tuple(sorted(self.members - wanted)),
            free_floats=data["free_floats"],
        )


class ChangeForm(BaseOverrideForm):
    """A change between reviews. Its subclasses are listed in `CHANGES`."""

    title: StrOrPromise
    purpose: StrOrPromise

    effective = DateField(
        label=_("Effective date"),
        help_text=_("The first day on which it counts. It is implemented after the close before."),
    )
    field_order = ["security"]

    def __init__(self, *args: Any, constituents: list[Constituent], **options: Any) -> None:
        super().__init__(*args, **options)
        self.order_fields([name for name in self.fields if name not in ("effective", "reason")])
        if field := self.fields.get("security"):
            held = sorted(constituents, key=lambda it: it.security.code)
            choices = [(str(it.security.pk), self.describe(it)) for it in held]
            field.choices = [("", _("Choose one")), *choices]  # type: ignore[attr-defined]

    def describe(self, held: Constituent) -> str:
        return f"{held.security.code}, {held.security.name}"


class RemovalForm(ChangeForm):
    title = _("Remove a constituent")
    purpose = _("At its last close or at a price that you give. The rules choose its replacement.")

    security = forms.ChoiceField(label=_("Constituent"))
    price = NumberField(
        label=_("Removal price"),
        required=False,
        min_value=0,
        help_text=_("In its quote currency; blank for its last close. A price moves the level."),
    )

    def override(self) -> Override:
        key, price = self.cleaned_data["security"], self.cleaned_data["price"]
        return Override(remove=(key,), prices={} if price is None else {key: price}, replace=True)


class FreeFloatForm(ChangeForm):
    title = _("Change a free float")
    purpose = _("Change the figure that the index uses, without waiting for the next review.")

    security = forms.ChoiceField(label=_("Constituent"))
    percentage = PercentField(
        label=_("New free float in the index"),
        min_value=0,
        max_value=100,
        help_text=_("It is used as you give it, with no rounding or buffer."),
    )

    def describe(self, held: Constituent) -> str:
        return f"{super().describe(held)} ({formats.fraction(held.free_float)})"

    def override(self) -> Override:
        data = self.cleaned_data
        return Override(free_floats={data["security"]: shift(data["percentage"], -2)})


class SharesForm(ChangeForm):
    title = _("Change the shares")
    purpose = _("For a change that is no corporate action, and that the index does not yet have.")

    security = forms.ChoiceField(label=_("Constituent"))
    count = WholeNumberField(label=_("New number of shares in the index"), min_value=1)

    def describe(self, held: Constituent) -> str:
        return f"{super().describe(held)} ({formats.number(held.shares)})"

    def override(self) -> Override:
        return Override(shares={self.cleaned_data["security"]: self.cleaned_data["count"]})


class RecappingForm(ChangeForm):
    title = _("Cap the index again")
    purpose = _("An extraordinary recapping, with factors worked out at the last close.")

    def override(self) -> Override:
        return Override(recap=True)


class ExceptionalForm(ChangeForm, WholeChangeForm):
    title = _("Make an exception")
    purpose = _("Anything else, urgent or not. It needs those whom the rules name for exceptions.")


CHANGES: dict[str, type[ChangeForm]] = {
    "removal": RemovalForm,
    "free-float": FreeFloatForm,
    "shares": SharesForm,
    "recapping": RecappingForm,
    "exception": ExceptionalForm,
}
