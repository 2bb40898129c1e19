"""Columns that the tables of revisions share."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import Any

from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.roles import Role, has_role
from indexadmin.engine.actions import ActionType
from indexadmin.web.access import Request
from indexadmin.web.tables import Column


def security_url(pk: int | None) -> str | None:
    return reverse("securities:detail", args=[pk]) if pk else None


SECURITY = Column("security__code", _("Security"), link=lambda row: security_url(row.security_id))
PROVENANCE = [
    Column(
        "batch",
        _("Recorded"),
        cell=lambda row: render_to_string("securities/_recorded.html", {"revision": row}),
        sort="batch_id",
        wide=True,
        in_export=False,
    ),
    Column("batch_id", _("Batch"), on_page=False),
    Column("batch__entered__actor_name", _("Entered by"), on_page=False, sort=False),
    Column("batch__file_name", _("File"), on_page=False, sort=False),
    Column("row", _("Row"), on_page=False),
]


def verbs(kind: str, revision: Any, today: date) -> list[tuple[str, Any]]:
    """What an administrator can do to a current value: each address and its label."""
    names: list[tuple[str, Any]] = [(f"edit_{kind}", _("Edit")), (f"cancel_{kind}", _("Cancel"))]
    if kind == "fact" or getattr(revision, "type", "") == ActionType.DIVIDEND_REVERSAL:
        del names[0]
    elif getattr(revision, "type", "") == ActionType.DIVIDEND and revision.ex_date <= today:
        names.append(("withdraw_dividend", _("Withdraw")))
    return [(reverse(f"securities:{name}", args=[revision.pk]), label) for name, label in names]


def links(found: Iterable[tuple[str, Any]]) -> str:
    anchors = format_html_join(" ", '<a href="{}">{}</a>', found)
    return format_html('<span class="verbs">{}</span>', anchors)


def edit_column(request: Request, cell: Callable[[Any], Iterable[tuple[str, Any]]]) -> list[Column]:
    """For administrators only."""
    if not has_role(request.actor, Role.ADMINISTRATOR):
        return []
    return [Column("", _("Change"), cell=lambda row: links(cell(row)), sort=False, in_export=False)]


def last_columns(request: Request, kind: str) -> list[Column]:
    return [*PROVENANCE, *edit_column(request, lambda row: verbs(kind, row, request.actor.today))]
