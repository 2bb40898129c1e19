"""Forms whose answers become rows for a second administrator to confirm."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext_lazy as _

from indexadmin.engine.actions import TERMS, ActionType
from indexadmin.indices.models import Index
from indexadmin.securities import fields
from indexadmin.securities.models import Security, Submission
from indexadmin.securities.operations import submit
from indexadmin.securities.queries import watermark
from indexadmin.securities.rows import (
    ActionRow,
    JudgementRow,
    ListRow,
    PriceRow,
    RateRow,
    Row,
    ThresholdRow,
    WithholdingRow,
    columns_of,
)
from indexadmin.trail.actors import Actor
from indexadmin.web.forms import ReasonField, form_field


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


class WatermarkField(forms.IntegerField):
    """What was on the record when the page was opened, so that an edit made since is noticed."""

    widget = forms.HiddenInput

    def __init__(self) -> None:
        super().__init__(initial=watermark, min_value=0)


def correction_field() -> forms.BooleanField:
    return forms.BooleanField(
        label=_("This corrects the record"),
        help_text=_("The action has gone ex, so published values may need to be corrected too."),
    )


class EntryForm(forms.Form):
    based_on = WatermarkField()
    source = form_field(fields.SOURCE)
    reason = ReasonField()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.put_last("source", "reason")

    def put_last(self, *names: str) -> None:
        self.order_fields([*(name for name in self.fields if name not in names), *names])

    def rows(self) -> Iterable[Row]:
        raise NotImplementedError

    def submit(self, actor: Actor, **terms: Any) -> Submission:
        given = self.cleaned_data
        return submit(actor, reason=given["reason"], source=given["source"], **terms)

    def notes(self) -> list[tuple[Any, str]]:
        """What the page of answers shows besides the source and the reason."""
        return []


class CancelForm(EntryForm):
    source = form_field(fields.SOURCE, required=False)

    def __init__(self, *args: Any, row: Row, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.row = row

    def rows(self) -> Iterable[Row]:
        return [replace(self.row, void=True, row=None)]


def _form_field(field: Any) -> forms.Field:
    if not isinstance(field, fields.Id):
        return form_field(field)
    label, hint = field.verbose_name, field.help_text
    return SecurityField(label=label, help_text=hint, required=not field.blank)


class RowForm(EntryForm):
    """One row, whose fields have the names of the form's. `revision` is the one being edited."""

    row_type: ClassVar[type[Row]]
    titles: ClassVar[tuple[Any, Any]]
    left_out: ClassVar[tuple[str, ...]] = ()

    def __init__(self, *args: Any, revision: Any = None, today: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.revision, self.today = revision, today
        for name, field in self.row_type.definitions.items():
            if name not in (*self.fields, *self.left_out):
                self.fields[name] = _form_field(field)
        self.put_last(*self.row_type.definitions, "source", "reason")
        if revision:
            self.initial = {**vars(self.row_type.of(revision)), "reason": "", "source": ""}
            for name in self.fixed():
                self.fields[name].disabled, self.fields[name].validators = True, []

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


class RateForm(RowForm):
    row_type, titles = RateRow, (_("Enter an exchange rate"), _("Correct an exchange rate"))


class WithholdingForm(RowForm):
    row_type, titles = WithholdingRow, (_("Enter a tax rate"), _("Correct a tax rate"))


class ThresholdForm(RowForm):
    row_type = ThresholdRow
    titles = _("Set a threshold for holdings"), _("Correct a threshold for holdings")

    restricted = form_field(fields.THRESHOLD["restricted"], initial=True)


class ListForm(RowForm):
    row_type, titles = ListRow, (_("Add to an outside list"), _("Edit a membership of a list"))

    list = form_field(fields.LIST["list"], initial="all-world")


def index_choices() -> list[tuple[str, Any]]:
    return [("", _("Every index")), *Index.objects.values_list("code", "name")]


class JudgementForm(RowForm):
    row_type, titles = JudgementRow, (_("Record a judgement"), _("Edit a judgement"))

    index = forms.ChoiceField(label=_("Index"), choices=index_choices, required=False)
    source = form_field(fields.SOURCE, required=False)


class ActionForm(RowForm):
    row_type, titles = ActionRow, (_("Enter a corporate action"), _("Amend a corporate action"))
    left_out = ("reverses", "supersedes")

    type = form_field(
        fields.ACTION["type"],
        choices=[
            ("", ""),
            *fields.choices(t for t in ActionType if t != ActionType.DIVIDEND_REVERSAL),
        ],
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
    form.row_type.name: form
    for form in (
        *(PriceForm, RateForm, WithholdingForm, ThresholdForm),
        *(ListForm, JudgementForm, ActionForm),
    )
}
