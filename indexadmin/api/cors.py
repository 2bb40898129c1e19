"""Other sites' scripts may read what the API gives the public, and nothing else."""

from corsheaders.middleware import CorsMiddleware
from django.conf import settings
from django.http import HttpRequest
from django.urls import Resolver404, resolve

from indexadmin.accounts.audience import Gate


class PublicCorsMiddleware(CorsMiddleware):
    def is_enabled(self, request: HttpRequest) -> bool:
        method = request.method
        if method == "OPTIONS":
            method = request.headers.get("Access-Control-Request-Method")
        is_plain_read = method in ("GET", "HEAD") and "Authorization" not in request.headers
        if not (is_plain_read and _is_public_api(request.path_info)):
            return False
        if "Origin" in request.headers:
            # An answer that any site may read is made for the public, whoever is signed in.
            request.COOKIES.pop(settings.SESSION_COOKIE_NAME, None)
        return True


def _is_public_api(path: str) -> bool:
    if not path.startswith("/api/"):
        return False
    try:
        route = resolve(path.rstrip("/") + "/")  # a script must be able to follow that redirect
    except Resolver404:
        return False
    view = vars(route.func)
    readers = view["initkwargs"].get("readers", view["cls"].readers)
    # The viewer is a page, on which staff have their name and their CSRF token.
    return Gate.of(readers).is_public and route.url_name != "docs"
