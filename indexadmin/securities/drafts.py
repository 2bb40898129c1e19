"""The rows that an administrator's entry stands for, ready to preview or to submit."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from indexadmin.engine.actions import ActionType
from indexadmin.errors import Refused
from indexadmin.securities.facts import BASE, DEFAULTS, as_text
from indexadmin.securities.models import Action
from indexadmin.securities.rows import ActionRow, FactRow

# Stands for the id of a security that has none yet.
NEW = -1


def new_security(facts: Mapping[str, Any], *, shares_on: date, source: str) -> list[FactRow]:
    return [
        FactRow(NEW, shares_on if field == "shares" else BASE, field, value, source)
        for field, value in facts.items()
        if as_text(value) not in ("", DEFAULTS.get(field))
    ]


def free_floats(percentages: Mapping[int, Decimal], *, on: date, source: str) -> list[FactRow]:
    if not source.strip():
        raise Refused(_("Give the source of the free float."))
    return [FactRow(pk, on, "free_float_pct", pct, source) for pk, pct in percentages.items()]


def cancellation(action: Action) -> ActionRow:
    return replace(ActionRow.of(action), supersedes=action.pk, void=True, row=None)


def dividend_withdrawal(dividend: Action, *, on: date, today: date, source: str) -> ActionRow:
    """The reversal, on a day yet to be published, of a dividend that has gone ex."""
    if dividend.type != ActionType.DIVIDEND:
        raise Refused(_("Only an ordinary dividend can be withdrawn."))
    if dividend.ex_date > today:
        raise Refused(_("This dividend has not gone ex. Cancel it instead."))
    if on < today:
        raise Refused(_("A withdrawal counts from today or later: past levels stand."))
    return ActionRow(
        dividend.security_id,
        on,
        ActionType.DIVIDEND_REVERSAL,
        amount=dividend.amount,
        reverses=dividend.ex_date,
        distinct=True,
        source=source,
    )
