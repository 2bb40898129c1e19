"""Puts on the trail what django-allauth does by itself: sign-ins, passwords, second factors."""

from functools import partial
from typing import Any

from allauth.account import signals as account
from allauth.account.adapter import get_adapter
from allauth.mfa import signals as mfa
from django.contrib.auth import signals as auth
from django.core.exceptions import PermissionDenied
from django.db.models import Q

from indexadmin import language
from indexadmin.accounts.models import User
from indexadmin.trail import clock
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation

_EVENTS = {
    account.user_logged_in: "user.signed_in",
    account.password_set: "user.password_set",
    account.password_changed: "user.password_changed",
    account.password_reset: "user.password_reset",
    mfa.authenticator_added: "user.two_factor_added",
    mfa.authenticator_removed: "user.two_factor_removed",
    mfa.authenticator_reset: "user.recovery_codes_renewed",
    mfa.authentication_failed: "user.two_factor_failed",
}


def _address(request: Any) -> str:
    """The visitor's, as the sign-in limits see it, and not that of a proxy in between."""
    try:
        return str(get_adapter().get_client_ip(request)) if request else ""
    except PermissionDenied:
        return ""


def _record(name: str, by: User | None, about: User | None, request: Any, **more: str) -> None:
    details = {"user": about.username if about else "", "address": _address(request), **more}
    with operation(Actor(by, "web", clock.now()), name, details=details):
        pass


def _happened(name: str, *, user: User, request: Any = None, **sent: Any) -> None:
    _record(name, user, user, request, **sent.get("details", {}))


def record_refusal(request: Any, user: User | None, **details: str) -> None:
    _record("user.sign_in_failed", None, user, request, **details)


def _failed(*, credentials: dict[str, str], request: Any = None, **_: Any) -> None:
    # Only for real accounts: what was typed for an unknown one is often a password.
    typed = credentials.get("username") or credentials.get("email")
    named = Q(username__iexact=typed) | Q(email__iexact=typed)
    if typed and (user := User.objects.filter(named).first()):
        record_refusal(request, user)


def _note_language(*, user: User, **_: Any) -> None:
    User.objects.filter(pk=user.pk, language="").update(language=language.current())


def connect() -> None:
    account.user_logged_in.connect(_note_language)
    for signal, name in _EVENTS.items():
        signal.connect(partial(_happened, name), weak=False, dispatch_uid=name)
    auth.user_login_failed.connect(_failed)
