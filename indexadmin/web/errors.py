"""Error pages that say what to do next. Under /api/ they are JSON."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.accounts import identity
from indexadmin.errors import Conflict, NotAllowed, UserError

_TITLES = {
    400: gettext_lazy("That could not be done"),
    403: gettext_lazy("You cannot do this"),
    404: gettext_lazy("Page not found"),
    409: gettext_lazy("Someone else got there first"),
    500: gettext_lazy("Something went wrong on our side"),
}


def is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/") or request.path == "/metrics"


def respond(request: HttpRequest, status: int, message: str, title: str = "") -> HttpResponse:
    if is_api(request):
        return JsonResponse({"detail": message}, status=status)
    context = {"status": status, "title": title or _TITLES[status], "message": message}
    if status == 500:
        # Without the request: the database or the session may be what failed.
        around = {"frame": {"demo": settings.DEMO}, "identity": identity.last_read()}
        page = render_to_string("frame/error.html", {**context, **around})
        return HttpResponse(page, status=status)
    return render(request, "frame/error.html", context, status=status)


def refused(request: HttpRequest, error: UserError) -> HttpResponse:
    status = 403 if isinstance(error, NotAllowed) else 409 if isinstance(error, Conflict) else 400
    return respond(request, status, str(error))


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = _("The request was malformed, too large, or sent to the wrong address.")
    return respond(request, 400, message)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return respond(request, 403, _("Your account does not have access to this page."))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    # The same words whatever is missing, so that a hidden record looks like no record.
    return respond(request, 404, _("There is nothing at this address. Check that it is complete."))


def server_error(request: HttpRequest) -> HttpResponse:
    message = _(
        "The fault has been logged. If you were saving something, check whether it was saved "
        "before you try again."
    )
    return respond(request, 500, message)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = _(
        "Nothing was saved. Go back, reload the page and send the form again. "
        "Your browser must accept cookies from this site."
    )
    return respond(request, 403, message, _("This form has expired"))
