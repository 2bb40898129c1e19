import time
from collections.abc import Callable

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import Resolver404, resolve
from django.utils.cache import patch_cache_control
from django.utils.translation import gettext as _

from indexadmin.errors import Refused, UserError
from indexadmin.trail.bounds import objection
from indexadmin.web import errors
from indexadmin.web.access import is_htmx

_LAST_ACTIVE = "last_active"


class _Middleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response


class PolicyMiddleware(_Middleware):
    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        response.setdefault("Content-Security-Policy", settings.CONTENT_SECURITY_POLICY)
        return response


class AnonymousMiddleware(_Middleware):
    """Keeps the session from views marked `anonymous`, which then have no cookie to renew."""

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.COOKIES and getattr(_view_of(request), "is_anonymous", False):
            for name in (settings.SESSION_COOKIE_NAME, settings.CSRF_COOKIE_NAME):
                request.COOKIES.pop(name, None)
        return self.get_response(request)


class SignedInMiddleware(_Middleware):
    """The idle time-out, the demand for a second factor, and no caching of what staff see."""

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if settings.SESSION_COOKIE_NAME not in request.COOKIES or not request.user.is_authenticated:
            return self.get_response(request)
        if _has_timed_out(request):
            logout(request)
            messages.info(request, _("You were signed out because you had been away for a while."))
            return self.get_response(request)
        response = _demand_second_factor(request) or self.get_response(request)
        if not errors.is_api(request):
            patch_cache_control(response, private=True, no_store=True)
        return response


class BadRequestMiddleware(_Middleware):
    """Shows a UserError that no view caught as a page with its message."""

    def __call__(self, request: HttpRequest) -> HttpResponse:
        # PostgreSQL cannot compare text with a NUL in it, so no view could look one up.
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return errors.refused(request, Refused(_("The address contains a null character.")))
        return self.get_response(request)

    def process_view(self, request: HttpRequest, *view: object) -> HttpResponse | None:
        """Forms check their own fields, but some views read a posted value directly."""
        is_form = request.method == "POST" and not errors.is_api(request)
        why = objection(list(request.POST.lists())) if is_form else ""
        return errors.refused(request, Refused(why)) if why else None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return errors.refused(request, error) if isinstance(error, UserError) else None


def _view_of(request: HttpRequest) -> object:
    try:
        return resolve(request.path_info).func
    except Resolver404:
        return None


def two_factor_is_required() -> bool:
    required = settings.REQUIRE_TWO_FACTOR
    return not settings.DEMO if required is None else bool(required)


def _has_timed_out(request: HttpRequest) -> bool:
    now, last = int(time.time()), request.session.get(_LAST_ACTIVE)
    limit = settings.IDLE_TIMEOUT_MINUTES * 60
    if last is not None and limit and now - last > limit:
        return True
    # A page that refreshes itself is no sign that anyone is there.
    polling = request.method == "GET" and (is_htmx(request) or errors.is_api(request))
    if last is None or (not polling and now - last >= 10):
        request.session[_LAST_ACTIVE] = now
    return False


def _demand_second_factor(request: HttpRequest) -> HttpResponse | None:
    if (
        not two_factor_is_required()
        or request.path.startswith("/sign-in/")
        or is_mfa_enabled(request.user)
    ):
        return None
    if errors.is_api(request):
        return errors.respond(request, 403, _("Set up two-factor sign-in first."))
    return redirect("mfa_activate_totp")
