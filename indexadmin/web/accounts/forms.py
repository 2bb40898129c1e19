from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.models import Committee, Seat, Token, User
from indexadmin.accounts.operations.tokens import MAX_DAYS
from indexadmin.web.forms import DateField, PercentField, ReasonField, WholeNumberField, field_of


class _Edit(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)
    reason = ReasonField()


class _UserFields(forms.Form):
    name = field_of(User, "name", required=True)
    email = field_of(
        User, "email", help_text=_("For alerts, notices of votes, and resetting a password.")
    )
    organisation = field_of(
        User,
        "organisation",
        choices=[("", _("Neither")), *User.Organisation.choices],
        help_text=_("Some decisions need someone from the exchange and someone from FTSE."),
    )
    is_administrator = field_of(
        User,
        "is_administrator",
        help_text=_("Edits market data, runs reviews and the trading day, and manages users."),
    )
    is_auditor = field_of(User, "is_auditor", help_text=_("Reads everything, and edits no data."))


class NewUserForm(_UserFields):
    username = field_of(User, "username", help_text=_("It cannot be changed later."))
    reason = ReasonField(required=False)
    field_order = ["name", "username"]


class EditUserForm(_Edit, _UserFields):
    is_active = field_of(
        User,
        "is_active",
        help_text=_("Untick this when someone leaves. Their sessions and tokens stop at once."),
    )
    field_order = [*_UserFields.base_fields, "is_active"]


class _CommitteeFields(forms.Form):
    name = field_of(Committee, "name")
    quorum = WholeNumberField(
        label=_("Quorum"),
        initial=3,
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
    code = field_of(
        Committee,
        "code",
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
    role = field_of(Seat, "role", initial=Seat.Role.MEMBER, widget=forms.RadioSelect)
    starts_on = field_of(Seat, "starts_on")
    ends_on = field_of(Seat, "ends_on")
    reason = ReasonField(required=False)


class EndSeatForm(forms.Form):
    ends_on = DateField(
        label=_("Last day"), help_text=_("They can still vote on this day, but not after it.")
    )
    reason = ReasonField()


class TokenForm(forms.Form):
    name = field_of(Token, "name", help_text=_("What will use it."))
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
