from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.models import Committee
from indexadmin.indices.models import Index
from indexadmin.indices.operations.definitions import FIXED_BY_A_CLOSE
from indexadmin.securities.fields import FACTS
from indexadmin.web.forms import DateField, NumberField, ReasonField, field_of, form_field
from indexadmin.web.indices.rulebook_form import RulebookField, RulebookForm


class DefinitionForm(forms.Form):
    name = field_of(Index, "name")
    name_el = field_of(
        Index, "name_el", help_text=_("Without one, the name serves in both languages.")
    )
    currency = form_field(
        FACTS["currency"], initial="EUR", help_text=_("An ISO code, such as EUR.")
    )
    base_date = DateField(
        label=_("Base date"),
        help_text=_(
            "The first close. The stored prices must reach back to it, or to the start date."
        ),
    )
    base_value = NumberField(label=_("Base value"), initial=1000)
    start_date = DateField(
        label=_("Start date"),
        required=False,
        help_text=_(
            "Only for an index that is running already: the first close to calculate here. "
            "Upload the basket in force and the former calculator's levels next."
        ),
    )
    divisor = NumberField(
        label=_("Divisor"),
        required=False,
        help_text=_(
            "The former calculator's, at that close. Left blank, it follows from the level."
        ),
    )
    committee = forms.ModelChoiceField(
        Committee.objects.all(),
        label=_("Committee"),
        required=False,
        empty_label=_("None yet"),
        help_text=_("Its members see and vote on this index's proposals."),
    )
    source = forms.ModelChoiceField(
        Index.objects.filter(source=None),
        label=_("Source index"),
        required=False,
        empty_label=_("None"),
        help_text=_("Only where the rules take members from another index, as Med 100's do."),
    )


class CreateForm(RulebookForm, DefinitionForm):
    box = "rulebook"
    code = field_of(
        Index,
        "code",
        help_text=_("As in CYSE20. It appears in addresses and files, and never changes."),
    )
    rulebook = RulebookField()
    field_order = ["code"]


class EditForm(DefinitionForm):
    tolerance_bp = NumberField(
        label=_("Tolerance, in basis points"),
        required=False,
        help_text=_("A close further than this from another calculator's level is a break."),
    )
    version = forms.IntegerField(label=_("Version"), widget=forms.HiddenInput)
    reason = ReasonField()

    def __init__(self, data: Any, files: Any, *, index: Index) -> None:
        initial = {
            name: getattr(index, name) for name in (*DefinitionForm.base_fields, "tolerance_bp")
        }
        super().__init__(data, files, initial={"version": index.history_version, **initial})
        if index.closes.exists():
            for name in FIXED_BY_A_CLOSE:
                del self.fields[name]

    def clean_tolerance_bp(self) -> Any:
        given = self.cleaned_data["tolerance_bp"]
        return self.initial["tolerance_bp"] if given is None else given


class RulesForm(RulebookForm):
    text = RulebookField()
    reason = ReasonField()


class RuleChangeForm(RulesForm):
    effective = DateField(
        label=_("Effective date"), help_text=_("A review runs under the rules of its cut-off.")
    )
    material = forms.BooleanField(
        label=_("This change is material"),
        required=False,
        initial=True,
        help_text=_("The committee must then confirm it at a second meeting."),
    )
    field_order = ["text", "effective", "material"]

    def __init__(self, *args: Any, needs_confirming: bool, **options: Any) -> None:
        super().__init__(*args, **options)
        if not needs_confirming:
            del self.fields["material"]


class UntilForm(forms.Form):
    to = DateField(
        label=_("Up to"), required=False, help_text=_("Leave it blank for the last stored price.")
    )
