from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.models import Seat, Token, User
from indexadmin.accounts.operations.tokens import MAX_DAYS
from indexadmin.web.forms import DateField, PercentField, ReasonField, WholeNumberField


class _Edit(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)
    reason = ReasonField()


class _UserFields(forms.Form):
    name = forms.CharField(label=_("Full name"), max_length=200)
    email = forms.EmailField(
        label=_("Email address"),
        required=False,
        help_text=_("For alerts, notices of votes, and resetting a password."),
    )
    organisation = forms.ChoiceField(
        label=_("Organisation"),
        choices=[("", _("Neither")), *User.Organisation.choices],
        required=False,
        help_text=_("Some decisions need someone from the exchange and someone from FTSE."),
    )
    is_administrator = forms.BooleanField(
        label=_("Administrator"),
        required=False,
        help_text=_("Edits market data, runs reviews and the trading day, and manages users."),
    )
    is_auditor = forms.BooleanField(
        label=_("Auditor"), required=False, help_text=_("Reads everything, and edits no data.")
    )


class NewUserForm(_UserFields):
    username = forms.CharField(
        label=_("Username"), max_length=150, help_text=_("It cannot be changed later.")
    )
    reason = ReasonField(required=False)
    field_order = ["name", "username"]


class EditUserForm(_Edit, _UserFields):
    is_active = forms.BooleanField(
        label=_("Can sign in"),
        required=False,
        help_text=_("Untick this when someone leaves. Their sessions and tokens stop at once."),
    )
    field_order = [*_UserFields.base_fields, "is_active"]


class _CommitteeFields(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=200)
    quorum = WholeNumberField(
        label=_("Quorum"),
        initial=3,
        min_value=1,
        max_value=100,
        help_text=_("How many members must vote for a decision to stand."),
    )
    majority = PercentField(
        label=_("Majority"),
        initial=50,
        help_text=_(
            "Approvals must exceed this share of the votes for and against. "
            "50 is a simple majority."
        ),
    )


class NewCommitteeForm(_CommitteeFields):
    code = forms.SlugField(
        label=_("Code"),
        max_length=40,
        help_text=_("Letters, digits and hyphens, for addresses. It cannot be changed later."),
    )
    reason = ReasonField(required=False)
    field_order = ["name", "code"]


class EditCommitteeForm(_Edit, _CommitteeFields):
    pass


class SeatForm(forms.Form):
    user = forms.ModelChoiceField(
        User.objects.filter(is_active=True), label=_("Person"), empty_label=_("Choose a person")
    )
    role = forms.ChoiceField(
        label=_("Role"), choices=Seat.Role, initial=Seat.Role.MEMBER, widget=forms.RadioSelect
    )
    starts_on = DateField(label=_("First day"))
    ends_on = DateField(label=_("Last day"), required=False)
    reason = ReasonField(required=False)


class EndSeatForm(forms.Form):
    ends_on = DateField(
        label=_("Last day"), help_text=_("They can still vote on this day, but not after it.")
    )
    reason = ReasonField()


class TokenForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=100, help_text=_("What will use it."))
    scope = forms.ChoiceField(label=_("Scope"), initial=Token.Scope.READ, widget=forms.RadioSelect)
    days = WholeNumberField(
        label=_("Days until it expires"),
        initial=365,
        required=False,
        min_value=1,
        max_value=MAX_DAYS,
        help_text=_("Leave this empty for a token that lasts until it is revoked."),
    )

    def __init__(self, *args: Any, user: User) -> None:
        super().__init__(*args)
        scope: Any = self.fields["scope"]
        scope.choices = [
            (value, label)
            for value, label in Token.Scope.choices
            if value != Token.Scope.FEED or user.is_administrator
        ]
