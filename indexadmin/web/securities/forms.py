"""Forms whose answers become rows for a second administrator to confirm."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext_lazy as _

from indexadmin.engine.actions import TERMS, ActionType
from indexadmin.indices.models import Index
from indexadmin.securities.models import Security
from indexadmin.securities.queries import watermark
from indexadmin.securities.queries.descriptions import JUDGEMENTS
from indexadmin.securities.rows import (
    ActionRow,
    JudgementRow,
    ListRow,
    PriceRow,
    RateRow,
    Row,
    columns_of,
)
from indexadmin.web.forms import DateField, NumberField, ReasonField, WholeNumberField


def choices(values: Iterable[str], blank: Any = None) -> list[tuple[str, Any]]:
    named: list[tuple[str, Any]] = [(str(v), v.replace("_", " ").capitalize()) for v in values]
    return named if blank is None else [("", blank), *named]


class SecurityField(forms.TypedChoiceField):
    """Gives a security's id."""

    def __init__(self, **options: Any) -> None:
        options = {"label": _("Security"), **options}
        super().__init__(choices=self._securities, coerce=int, empty_value=None, **options)

    @staticmethod
    def _securities() -> list[tuple[Any, str]]:
        return [
            ("", ""),
            *((s.pk, f"{s.qualified_code} · {s.name}") for s in Security.objects.all()),
        ]


class CapitalsField(forms.CharField):
    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").upper()


class WatermarkField(forms.IntegerField):
    """What was on the record when the page was opened, so that an edit made since is noticed."""

    widget = forms.HiddenInput

    def __init__(self) -> None:
        super().__init__(initial=watermark, min_value=0)


def source_field(*, required: bool = True) -> forms.CharField:
    hint = _("Where it comes from, such as an announcement or an annual report.")
    return forms.CharField(label=_("Source"), help_text=hint, max_length=500, required=required)


def correction_field() -> forms.BooleanField:
    return forms.BooleanField(
        label=_("This corrects the record"),
        help_text=_("The action has gone ex, so published values may need to be corrected too."),
    )


class EntryForm(forms.Form):
    based_on = WatermarkField()
    source = source_field()
    reason = ReasonField()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.put_last("source", "reason")

    def put_last(self, *names: str) -> None:
        self.order_fields([*(name for name in self.fields if name not in names), *names])

    def rows(self) -> Iterable[Row]:
        raise NotImplementedError


class CancelForm(EntryForm):
    source = source_field(required=False)

    def __init__(self, *args: Any, row: Row, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.row = row

    def rows(self) -> Iterable[Row]:
        return [replace(self.row, void=True, row=None)]


class RowForm(EntryForm):
    """One row, whose fields have the names of the form's. `revision` is the one being edited."""

    row_type: ClassVar[type[Row]]
    titles: ClassVar[tuple[Any, Any]]

    def __init__(self, *args: Any, revision: Any = None, today: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.revision, self.today = revision, today
        if revision:
            self.initial = {**vars(self.row_type.of(revision)), "reason": "", "source": ""}
            for name in self.fixed():
                self.fields[name].disabled = True

    def fixed(self) -> Iterable[str]:
        return self.row_type.key_fields

    def rows(self) -> Iterable[Row]:
        given = self.cleaned_data
        return [
            self.row_type(
                **{name: given[name] for name in columns_of(self.row_type) if name in given}
            )
        ]


class PriceForm(RowForm):
    row_type, titles = PriceRow, (_("Enter a price"), _("Correct a price"))

    security = SecurityField()
    day = DateField(label=_("Date"))
    close = NumberField(label=_("Close"), help_text=_("As traded, in the quote currency."))
    volume = WholeNumberField(label=_("Volume"), help_text=_("0 means no trade."), required=False)

    def clean_day(self) -> Any:
        if self.cleaned_data["day"] > self.today and not self.revision:
            raise forms.ValidationError(_("That day has not come yet."))
        return self.cleaned_data["day"]


class RateForm(RowForm):
    row_type, titles = RateRow, (_("Enter an exchange rate"), _("Correct an exchange rate"))

    currency = CapitalsField(label=_("Currency"), max_length=3)
    day = DateField(label=_("Date"))
    per_eur = NumberField(label=_("Units for one euro"))
    fixing = forms.CharField(
        label=_("Fixing"), help_text=_("Without one, the rate serves every index."), required=False
    )


class ListForm(RowForm):
    row_type, titles = ListRow, (_("Add to an outside list"), _("Edit a membership of a list"))

    list = forms.CharField(label=_("List"), initial="all-world", max_length=100)
    security = SecurityField()
    start = DateField(label=_("First day in"))
    end = DateField(label=_("First day out"), required=False)


def index_choices() -> list[tuple[str, Any]]:
    return [("", _("Every index")), *Index.objects.values_list("code", "name")]


class JudgementForm(RowForm):
    row_type, titles = JudgementRow, (_("Record a judgement"), _("Edit a judgement"))

    kind = forms.ChoiceField(
        label=_("Judgement"), choices=[(k.value, v) for k, v in JUDGEMENTS.items()]
    )
    security = SecurityField(
        required=False, help_text=_("A liquidity threshold names none: it holds for all.")
    )
    index = forms.ChoiceField(label=_("Index"), choices=index_choices, required=False)
    start = DateField(label=_("Holds from"))
    end = DateField(label=_("First day on which it no longer holds"), required=False)
    value = NumberField(
        label=_("Value"),
        help_text=_("A threshold's percentage, or a removal price (blank for the last close)."),
        required=False,
    )
    statement = forms.CharField(
        label=_("Public statement"),
        help_text=_("Needed for a lowered liquidity threshold."),
        widget=forms.Textarea({"rows": 3}),
        max_length=4000,
        required=False,
    )
    source = source_field(required=False)


class ActionForm(RowForm):
    row_type, titles = ActionRow, (_("Enter a corporate action"), _("Amend a corporate action"))

    security = SecurityField()
    type = forms.ChoiceField(
        label=_("Type"),
        choices=choices((t for t in ActionType if t != ActionType.DIVIDEND_REVERSAL), ""),
    )
    ex_date = DateField(label=_("Ex-date"))
    new = NumberField(
        label=_("New shares"),
        help_text=_(
            "A split of 1 into 2 is 2 new for 1 old. A bonus of 1 for 4 is 1 new for 4 old."
        ),
        required=False,
    )
    old = NumberField(label=_("For old shares"), required=False)
    amount = NumberField(
        label=_("Amount a share"),
        help_text=_(
            "In the quote currency: the cash paid, the price of a right, or the value of a "
            "spun-off share."
        ),
        required=False,
    )
    other = SecurityField(
        label=_("Other security"), help_text=_("The new line, or the acquirer."), required=False
    )
    distinct = forms.BooleanField(
        label=_("This is distinct from any similar action on a nearby date"), required=False
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.revision and self.revision.ex_date <= self.today:
            self.fields["correction"] = correction_field()
            self.put_last("source", "reason")
        # Tells the page's script which terms to show for each type.
        for term in ("new", "old", "amount", "other"):
            types = [kind for kind in ActionType if term in TERMS.get(kind, (term,))]
            self.fields[term].widget.attrs["data-for-types"] = " ".join(types)

    def fixed(self) -> Iterable[str]:
        return ["security"]

    def rows(self) -> Iterable[Row]:
        (row,) = super().rows()
        assert isinstance(row, ActionRow)
        return [replace(row, supersedes=self.revision.pk if self.revision else None)]


ROW_FORMS: dict[str, type[RowForm]] = {
    form.row_type.name: form for form in (PriceForm, RateForm, ListForm, JudgementForm, ActionForm)
}
