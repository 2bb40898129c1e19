"""A request's language: the switch, then `Accept-Language`, then English."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.utils.cache import patch_vary_headers

from indexadmin.accounts.models import User
from indexadmin.language import ENGLISH, GREEK
from indexadmin.web.errors import is_api

_ASKED = {"en": ENGLISH, ENGLISH: ENGLISH, GREEK: GREEK}
_A_YEAR = 365 * 24 * 60 * 60


def asked(request: HttpRequest) -> str | None:
    """By `?lang=`: the switch, and the only way to choose for a feed or a framed widget."""
    return _ASKED.get(request.GET.get("lang", ""))


def _is_data(request: HttpRequest) -> bool:
    """The API and a table's export are read by programs, so they are always the same."""
    is_export = any(name.rpartition("-")[2] == "export" for name in request.GET)
    return is_export or is_api(request) or request.path == "/health/"


class LanguageMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if _is_data(request):
            with translation.override(ENGLISH):
                return self.get_response(request)
        chosen = asked(request)
        language = chosen or translation.get_language_from_request(request)
        with translation.override(language):
            response = self.get_response(request)
        patch_vary_headers(response, ["Accept-Language", "Cookie"])
        if chosen and _has_the_switch(request, response):
            if actor := vars(request).get("actor"):  # their mail follows the switch too
                User.objects.filter(pk=actor.user.pk).update(language=chosen)
            response.set_cookie(
                settings.LANGUAGE_COOKIE_NAME,
                chosen,
                max_age=_A_YEAR,
                secure=settings.SESSION_COOKIE_SECURE,
                httponly=True,
                samesite="Lax",
            )
        return response


def _has_the_switch(request: HttpRequest, response: HttpResponse) -> bool:
    """A widget, a feed or a PDF in one language is no choice for the whole site."""
    view = request.resolver_match and request.resolver_match.func
    is_page = response.get("Content-Type", "").startswith("text/html")
    return is_page and not getattr(view, "is_anonymous", False)
