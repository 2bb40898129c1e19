from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import BACK_OFFICE, SIGNED_IN
from indexadmin.accounts.models import Token
from indexadmin.accounts.operations.tokens import create_token, revoke_token
from indexadmin.accounts.queries import tokens_for
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.accounts.forms import TokenForm
from indexadmin.web.forms import ReasonForm, form_page, posted
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag


def token_table(request: Request, tokens: QuerySet[Token], *, owners: bool = False) -> Table:
    def revoke_url(token: Token) -> str | None:
        allowed = request.user.is_administrator or token.user_id == request.user.pk
        usable = allowed and token.state == "active"
        return reverse("accounts:revoke_token", args=[token.pk]) if usable else None

    states = {"active": _("Active"), "expired": _("Expired"), "revoked": _("Revoked")}
    columns = [
        Column("name", _("Name")),
        Column("user", _("User"), on_page=owners),
        Column("prefix", _("Begins with"), wide=True),
        Column("scope", _("Scope"), value=Token.get_scope_display, wide=True),
        Column("last_used_at", _("Last used"), formats.moment, wide=True),
        Column("expires_at", _("Expires"), formats.day, wide=True),
        Column("state", _("State"), lambda state: tag(state, states[state])),
        Column(
            "actions",
            "",
            cell=lambda token: _("Revoke") if revoke_url(token) else "",
            link=revoke_url,
            in_export=False,
        ),
    ]
    empty = _("There are no tokens. A token lets a program use the API in a user's name.")
    return Table(request, tokens, columns, name="tokens", caption=_("API tokens"), empty=empty)


@access(BACK_OFFICE)
def token_list(request: Request) -> HttpResponse:
    table = token_table(request, tokens_for(request.actor), owners=True)
    return table.respond("accounts/tokens.html")


@access(SIGNED_IN, post=SIGNED_IN)
def add_token(request: Request) -> HttpResponse:
    def save(data: dict[str, Any]) -> HttpResponse:
        token, secret = create_token(request.actor, **data)
        example = request.build_absolute_uri(reverse("api:me"))
        context = {"token": token, "secret": secret, "example": example}
        return render(request, "accounts/token_created.html", context)

    return form_page(
        request,
        TokenForm(*posted(request), user=request.user),
        save,
        title=_("Create an API token"),
        lead=_("Whatever it does is done in your name, and it can do no more than you can."),
        button=_("Create the token"),
        cancel=reverse("accounts:me"),
    )


@access(SIGNED_IN, post=SIGNED_IN)
def revoke(request: Request, pk: int) -> HttpResponse:
    token = get_object_or_404(tokens_for(request.actor), pk=pk)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        lambda data: revoke_token(request.actor, token=token, **data),
        caption=str(token),
        title=_("Revoke this token"),
        warning=_("Any program that uses it stops at once. This cannot be undone."),
        button=_("Revoke the token"),
        danger=True,
        done=_("The token is revoked."),
        then=reverse("accounts:me" if token.user == request.user else "accounts:tokens"),
    )
