"""Signing in through the exchange's OpenID Connect provider, which stands in for the password.

allauth runs the protocol, but never gets as far as creating or linking an account.
"""

import logging
from collections.abc import Mapping
from typing import Any

from allauth.account.utils import perform_login
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.providers import registry
from allauth.socialaccount.providers.openid_connect import views
from allauth.socialaccount.providers.openid_connect.provider import OpenIDConnectProvider
from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from indexadmin.accounts.audience import PUBLIC
from indexadmin.accounts.models import User
from indexadmin.accounts.signals import record_refusal
from indexadmin.web.access import View, access

logger = logging.getLogger(__name__)
# Here, and not as an installed app, which would make every command import an HTTP client.
registry.register(OpenIDConnectProvider)


def provider() -> Mapping[str, Any] | None:
    providers: Mapping[str, Any] = settings.SOCIALACCOUNT_PROVIDERS
    return providers["openid_connect"]["APPS"][0] if providers else None


class Adapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest, sociallogin: Any) -> bool:
        return False

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> None:
        raise ImmediateHttpResponse(_sign_in(request, sociallogin))

    def on_authentication_error(self, request: HttpRequest, *args: Any, **details: Any) -> None:
        cause = details.get("exception") or request.GET.get("error", "an unknown or used state")
        raise ImmediateHttpResponse(_failed(request, cause))


def _sign_in(request: HttpRequest, answer: Any) -> HttpResponse:
    # allauth has checked the ID token's issuer, audience and expiry.
    token, profile = (answer.account.extra_data.get(it) or {} for it in ("id_token", "userinfo"))
    if token.get("sub") != answer.account.uid:
        return _failed(request, "no ID token for the subject")
    claims = profile if "email_verified" in profile else token
    address = str(claims.get("email") or profile.get("email") or "")
    details = {"method": "openid_connect", "subject": answer.account.uid, "email": address}
    # Only in ASCII is case safe to ignore: a dotless i has the same capital as an ordinary one.
    match = {"email__iexact" if address.isascii() else "email": address}
    user = User.objects.exclude(email="").filter(**match).first()

    if not claims.get("email") or claims.get("email_verified") not in (True, "true"):
        record_refusal(request, user, why="unverified address", **details)
        return _back(request, _("The provider has not verified your email address."))
    if user is None or not user.is_active:
        record_refusal(request, user, why="disabled account" if user else "no account", **details)
        message = _(
            "No account that can sign in has the address %(address)s. Ask an administrator."
        )
        return _back(request, message % {"address": address})
    # As after a password, this goes on to ask for the second factor.
    response: HttpResponse = perform_login(
        request,
        user,
        email_verification=settings.ACCOUNT_EMAIL_VERIFICATION,
        redirect_url=answer.get_redirect_url(request),
        signal_kwargs={"details": details},
    )
    return response


def _failed(request: HttpRequest, cause: object) -> HttpResponse:
    logger.warning("Sign-in through the OpenID Connect provider failed: %r", cause)
    return _back(request, _("The provider did not sign you in. Try again, or use your password."))


def _back(request: HttpRequest, message: str) -> HttpResponse:
    messages.error(request, message)
    return redirect("account_login")


def _step(view: View) -> View:
    @access(PUBLIC)
    @never_cache
    def step(request: HttpRequest, provider_id: str) -> Any:
        if provider() is None:
            raise Http404
        if request.user.is_authenticated:  # or another site's link could change who is signed in
            return redirect("tasks")
        try:
            return view(request, provider_id)
        except (OSError, KeyError) as error:  # it is down, or its answer lacks a part
            return _failed(request, error)

    return step


start, callback = _step(views.login), _step(views.callback)
