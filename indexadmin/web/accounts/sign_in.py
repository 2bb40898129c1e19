"""django-allauth, cut down to signing in: no sign-up, and no managing one's own address."""

import time
from typing import Any

from allauth.account import app_settings as account_settings
from allauth.account import views as account
from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.authentication import get_authentication_records
from allauth.account.forms import LoginForm, ResetPasswordKeyForm
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.base import views as mfa
from allauth.mfa.recovery_codes import views as recovery
from allauth.mfa.totp import views as totp
from django.conf import settings
from django.contrib.sites.shortcuts import get_current_site
from django.http import HttpRequest
from django.urls import URLPattern, path, re_path, reverse
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin import language
from indexadmin.accounts import identity
from indexadmin.accounts.audience import PUBLIC, SIGNED_IN, Audience
from indexadmin.trail.outbox import queue_mail
from indexadmin.web.access import View, access
from indexadmin.web.accounts import directory

_UNSAID = ("account/messages/logged_in.txt", "account/messages/logged_out.txt")
_SETTING_UP = ("mfa_activate_totp", "mfa_view_recovery_codes")
_BY_PASSWORD = ("password", "password_reset")
_PROVIDER = {"provider_id": "directory"}


def _has_just_typed_a_password(request: HttpRequest) -> bool:
    """Setting up a second factor follows straight on from signing in, so it does not ask again."""
    if request.resolver_match is None or request.resolver_match.url_name not in _SETTING_UP:
        return False
    since = time.time() - account_settings.REAUTHENTICATION_TIMEOUT
    typed = (
        it
        for it in get_authentication_records(request, request.user)
        if it["method"] in _BY_PASSWORD
    )
    return any(it["at"] > since for it in typed)


class Adapter(DefaultAccountAdapter):  # type: ignore[misc]
    error_messages = {
        **DefaultAccountAdapter.error_messages,
        **dict.fromkeys(
            ["username_password_mismatch", "email_password_mismatch"],
            gettext_lazy("That password is wrong, or there is no such account."),
        ),
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def is_reauthentication_required(self, **kwargs: Any) -> bool:
        if _has_just_typed_a_password(self.request):
            return False
        # Someone who came through the provider may have no password or code to confirm with, and
        # must still be able to set up a second factor.
        can_confirm = self.get_reauthentication_methods(self.request.user)
        return bool(can_confirm and super().is_reauthentication_required(**kwargs))

    def add_message(
        self, request: HttpRequest, level: int, message_template: Any = None, *args: Any, **kw: Any
    ) -> None:
        if message_template not in _UNSAID:
            super().add_message(request, level, message_template, *args, **kw)

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        # Sent from here, a failure of the mail server would show who has an account.
        context = {"email": email, "current_site": get_current_site(self.request), **context}
        own = getattr(context.get("user"), "language", "")
        with translation.override(own or language.current()):
            message = self.render_mail(template_prefix, email, context)
            queue_mail([email], subject=message.subject, body=message.body)

    def set_password(self, user: Any, password: str) -> None:
        # Only the password: saving the whole user could undo an administrator's change.
        user.set_password(password)
        user.save(update_fields=["password"])

    def get_reset_password_from_key_url(self, key: str) -> str:
        uid, _dash, token = key.partition("-")
        return settings.SITE_URL + reverse("account_reset_password_from_key", args=[uid, token])


class TwoFactorAdapter(DefaultMFAAdapter):  # type: ignore[misc]
    def get_totp_issuer(self) -> str:
        """The name in an authenticator app, which takes a colon to be the end of it."""
        return str(identity.current()).replace(":", "")


class SignInForm(LoginForm):  # type: ignore[misc]
    provider = staticmethod(directory.provider)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["login"].label = _("Username or email address")
        self.fields["password"].help_text = ""
        for field in self.fields.values():
            field.widget.attrs.pop("placeholder", None)


class ChoosePasswordForm(ResetPasswordKeyForm):  # type: ignore[misc]
    """It is typed once. The page can show it, for checking."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["password2"]
        self.fields["password1"].label = _("New password")
        self.fields["password1"].widget.attrs.pop("placeholder", None)


def _route(route: str, view: View, name: str, audience: Audience) -> URLPattern:
    return path(route, access(audience, post=audience)(view), name=name)


# Everything here stays open to a user who has yet to set up a second factor.
urlpatterns = [
    _route("", account.login, "account_login", PUBLIC),
    path("oidc/", directory.start, _PROVIDER, name="openid_connect_login"),
    path("oidc/callback/", directory.callback, _PROVIDER, name="openid_connect_callback"),
    _route("out/", account.logout, "account_logout", PUBLIC),
    _route("inactive/", account.account_inactive, "account_inactive", PUBLIC),
    _route("confirm/", account.reauthenticate, "account_reauthenticate", SIGNED_IN),
    _route("password/", account.password_change, "account_change_password", SIGNED_IN),
    _route("password/set/", account.password_set, "account_set_password", SIGNED_IN),
    _route("reset/", account.password_reset, "account_reset_password", PUBLIC),
    _route("reset/sent/", account.password_reset_done, "account_reset_password_done", PUBLIC),
    _route(
        "reset/done/",
        account.password_reset_from_key_done,
        "account_reset_password_from_key_done",
        PUBLIC,
    ),
    re_path(
        r"^reset/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        access(PUBLIC, post=PUBLIC)(account.password_reset_from_key),
        name="account_reset_password_from_key",
    ),
    _route("code/", mfa.authenticate, "mfa_authenticate", PUBLIC),
    _route("two-factor/", mfa.index, "mfa_index", SIGNED_IN),
    _route("two-factor/confirm/", mfa.reauthenticate, "mfa_reauthenticate", SIGNED_IN),
    _route("two-factor/set-up/", totp.activate_totp, "mfa_activate_totp", SIGNED_IN),
    _route("two-factor/remove/", totp.deactivate_totp, "mfa_deactivate_totp", SIGNED_IN),
    _route("recovery-codes/", recovery.view_recovery_codes, "mfa_view_recovery_codes", SIGNED_IN),
    _route(
        "recovery-codes/new/",
        recovery.generate_recovery_codes,
        "mfa_generate_recovery_codes",
        SIGNED_IN,
    ),
    _route(
        "recovery-codes/download/",
        recovery.download_recovery_codes,
        "mfa_download_recovery_codes",
        SIGNED_IN,
    ),
]
