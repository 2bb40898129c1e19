from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.engine.actions import ActionType
from indexadmin.securities import drafts
from indexadmin.securities.fields import choices
from indexadmin.securities.models import Action
from indexadmin.securities.queries.descriptions import value_text
from indexadmin.securities.rows import ActionRow, Row
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import DateField, posted
from indexadmin.web.securities.columns import SECURITY, last_columns
from indexadmin.web.securities.entries import current_revision, entry_page, summary, way_back
from indexadmin.web.securities.forms import CancelForm, EntryForm, correction_field
from indexadmin.web.securities.ledgers import Filters, ledger_page
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag


class ActionFilters(Filters):
    type = forms.ChoiceField(
        label=_("Type"), choices=[("", _("Any")), *choices(ActionType)], required=False
    )
    ex_date__gte = DateField(label=_("From"), required=False)
    ex_date__lte = DateField(label=_("To"), required=False)


def _terms(action: Action) -> str:
    return value_text(
        ActionRow.of(action), {action.other.pk: str(action.other)} if action.other else {}
    )


@access(BACK_OFFICE)
def action_list(request: Request) -> HttpResponse:
    filters, today = ActionFilters(request.GET), request.actor.today

    def state(action: Action) -> str:
        return tag("open", _("Coming")) if action.ex_date > today else tag("past", _("Gone ex"))

    table = Table(
        request,
        filters.apply(Action.objects.current().select_related("security", "other")),
        [
            Column("ex_date", _("Ex-date"), formats.day),
            SECURITY,
            Column("terms", _("Terms"), value=_terms, sort="type"),
            Column("state", _("State"), cell=state, sort=False, wide=True, in_export=False),
            Column("source", _("Source"), wide=True),
            *last_columns(request, "action"),
        ],
        name="corporate-actions",
        caption=_("Corporate actions"),
        sort="-ex_date",
        search=["security__code", "security__name"],
        filters=filters,
    )
    lead = _("Each applies before the open on its ex-date, in every index that holds the security.")
    return ledger_page(table, "action", add=_("Enter an action"), lead=lead)


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def cancel_action(request: Request, pk: int) -> HttpResponse:
    row = drafts.cancellation(current_revision("action", pk))
    form = CancelForm(*posted(request), row=row)
    if row.ex_date <= request.actor.today:
        form.fields["correction"] = correction_field()
    title = _("Cancel a corporate action")
    return entry_page(request, form, title=title, lead=summary(row), cancel=way_back(row))


class WithdrawalForm(EntryForm):
    on = DateField(
        label=_("Counts on"),
        help_text=_("Total return is adjusted on this day. Earlier levels stand."),
    )

    def __init__(self, *args: Any, dividend: Action, today: date) -> None:
        super().__init__(*args)
        self.dividend, self.today = dividend, today

    def rows(self) -> Iterable[Row]:
        on, source = self.cleaned_data["on"], self.cleaned_data["source"]
        return [drafts.dividend_withdrawal(self.dividend, on=on, today=self.today, source=source)]


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def withdraw(request: Request, pk: int) -> HttpResponse:
    dividend = current_revision("action", pk)
    form = WithdrawalForm(*posted(request), dividend=dividend, today=request.actor.today)
    row, title = ActionRow.of(dividend), _("Withdraw a dividend")
    return entry_page(request, form, title=title, lead=summary(row), cancel=way_back(row))
