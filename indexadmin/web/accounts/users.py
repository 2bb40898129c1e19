from typing import Any

from django.db.models import Prefetch
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.html import format_html_join
from django.utils.translation import gettext as _

from indexadmin.accounts import queries
from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE, SIGNED_IN
from indexadmin.accounts.models import User
from indexadmin.accounts.operations import users
from indexadmin.accounts.operations.invitations import invite, invite_new_users
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.accounts.forms import EditUserForm, NewUserForm, NewUsersForm
from indexadmin.web.accounts.tokens import token_table
from indexadmin.web.forms import ReasonForm, form_page, posted
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag


def _roles(user: Any) -> list[str]:
    held = {
        _("Administrator"): user.is_administrator,
        _("Committee member"): user.seats_today,
        _("Auditor"): user.is_auditor,
    }
    return [role for role, holds in held.items() if holds]


def _role_tags(user: User) -> str:
    if not user.is_active:
        return tag("deactivated", _("Deactivated"))
    return format_html_join(" ", "{}", ([tag(role, tone="info")] for role in _roles(user)))


def _with_seats(request: Request) -> Any:
    held = queries.seats_held(on=request.actor.today).select_related("committee")
    return queries.users().prefetch_related(Prefetch("seats", held, to_attr="seats_today"))


@access(BACK_OFFICE)
def user_list(request: Request) -> HttpResponse:
    columns = [
        Column("name", _("Name"), value=str, link=User.get_absolute_url),
        Column("username", _("Username"), wide=True),
        Column("email", _("Email address"), on_page=False),
        Column("roles", _("Roles"), value=lambda user: ", ".join(_roles(user)), cell=_role_tags),
        Column("is_active", _("Can sign in"), on_page=False),
        Column("organisation", _("Organisation"), value=User.get_organisation_display, wide=True),
        Column("has_two_factor", _("Two-factor"), wide=True),
        Column("last_login", _("Last signed in"), formats.moment, wide=True),
    ]
    table = Table(
        request,
        _with_seats(request),
        columns,
        name="users",
        caption=_("Users"),
        sort="name",
        search=["name", "username", "email"],
    )
    return table.respond("accounts/users.html")


def _profile(request: Request, pk: int, template: str) -> HttpResponse:
    person = get_object_or_404(_with_seats(request), pk=pk)
    return token_table(request, person.tokens.order_by("-pk")).respond(
        template, title=str(person), person=person, role_tags=_role_tags(person)
    )


@access(SIGNED_IN)
def me(request: Request) -> HttpResponse:
    return _profile(request, request.user.pk, "accounts/me.html")


@access(BACK_OFFICE)
def user_detail(request: Request, pk: int) -> HttpResponse:
    return _profile(request, pk, "accounts/user.html")


def _invitation(request: Request, person: User) -> HttpResponse:
    context = {"person": person, "invitation": invite(request.actor, user=person)}
    return render(request, "accounts/invitation.html", context)


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def add_user(request: Request) -> HttpResponse:
    return form_page(
        request,
        NewUserForm(*posted(request)),
        lambda data: _invitation(request, users.create_user(request.actor, **data)),
        title=_("Add a user"),
        lead=_("They choose their own password. Seats are given on a committee's page."),
        button=_("Add the user"),
        cancel=reverse("accounts:users"),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def add_users(request: Request) -> HttpResponse:
    def save(data: dict[str, Any]) -> HttpResponse:
        context = {"invitations": invite_new_users(request.actor, **data)}
        return render(request, "accounts/invitations.html", context)

    return form_page(
        request,
        NewUsersForm(*posted(request)),
        save,
        template="accounts/add_users.html",
        title=_("Add several users"),
        lead=_("Fill in a row for each. If any row is refused, nobody is added."),
        button=_("Add the users"),
        cancel=reverse("accounts:users"),
    )


@access(post=ADMINISTRATOR)
def invite_again(request: Request, pk: int) -> HttpResponse:
    return _invitation(request, get_object_or_404(User, pk=pk))


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def edit_user(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    initial = {name: getattr(person, name) for name in users.EDITABLE}

    def save(data: dict[str, Any]) -> Any:
        changed = users.change_user(request.actor, user=person, **data)
        # Someone who has just given up the role can no longer open the user's page.
        return "accounts:me" if changed == request.user else changed

    return form_page(
        request,
        EditUserForm(*posted(request), initial={**initial, "version": person.history_version}),
        save,
        caption=str(person),
        title=_("Change details and roles"),
        button=_("Save"),
        done=_("The changes are saved."),
        cancel=person.get_absolute_url(),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def reset_two_factor(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        lambda data: users.remove_second_factor(request.actor, user=person, **data),
        caption=str(person),
        title=_("Reset two-factor sign-in"),
        warning=_(
            "Make sure that it is really they who asked. Their password alone will then sign "
            "them in, to set up a new authenticator."
        ),
        button=_("Reset two-factor sign-in"),
        danger=True,
        done=_("Two-factor sign-in is reset."),
        then=person.get_absolute_url(),
    )
