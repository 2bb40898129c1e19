from copy import deepcopy
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.models import Committee, Seat, Token, User
from indexadmin.accounts.operations.tokens import MAX_DAYS
from indexadmin.language import NAMES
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
    language = field_of(
        User,
        "language",
        choices=NAMES.items(),
        help_text=_("Until they switch language on the site."),
    )
    reason = ReasonField(required=False)
    field_order = ["name", "username", "email", "language"]


class NewUsersForm(forms.Form):
    """A row of `NewUserForm`'s fields for each person. A row that is left blank is passed over."""

    ROWS = 12
    COLUMNS = ("name", "username", "email", "organisation", "is_administrator", "is_auditor")
    reason = ReasonField(required=False)

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.headings = [NewUserForm.base_fields[name].label for name in self.COLUMNS]
        for row in range(1, self.ROWS + 1):
            is_used = any(self.data.get(f"{name}_{row}", "").strip() for name in self.COLUMNS)
            for name in self.COLUMNS:
                field = self.fields[f"{name}_{row}"] = deepcopy(NewUserForm.base_fields[name])
                field.label = _("%(column)s, row %(row)s") % {"column": field.label, "row": row}
                field.required, field.help_text = field.required and is_used, ""

    @property
    def rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"{it}_{row}"] for it in self.COLUMNS] for row in range(1, self.ROWS + 1)]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        given = (zip(self.COLUMNS, (data[it.name] for it in row), strict=True) for row in self.rows)
        people = [person for person in map(dict, given) if person["username"]]
        if not people:
            raise forms.ValidationError(_("Fill in at least one row."))
        return {"people": people, "reason": data["reason"]}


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
    user = forms.ModelMultipleChoiceField(
        User.objects.filter(is_active=True).order_by("name", "username"),
        label=_("People"),
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Each gets a seat on the terms below."),
        error_messages={"required": _("Choose at least one person.")},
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
