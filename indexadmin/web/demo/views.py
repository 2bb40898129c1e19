"""The tour, the clock's control and signing in at a click. Outside the demo none of it exists."""

from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import PUBLIC, STAFF
from indexadmin.demo import accounts, control
from indexadmin.web.access import Request, View, access
from indexadmin.web.forms import errors_as_messages


def demo_only(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not settings.DEMO:
            raise Http404
        return view(request, *args, **kwargs)

    return guarded


def _next(request: HttpRequest) -> str:
    url = request.POST.get("next", "")
    is_ours = url.startswith("/") and url_has_allowed_host_and_scheme(url, allowed_hosts=None)
    return url if is_ours else reverse("tasks")


@demo_only
@access(PUBLIC)
def tour(request: HttpRequest) -> HttpResponse:
    return render(request, "demo/tour.html", {"title": _("The demo")})


@demo_only
@access(post=PUBLIC)
def sign_in(request: HttpRequest) -> HttpResponse:
    """It types the printed password, and so gives no more than that does."""
    username = request.POST.get("username", "")
    user = None
    if username in accounts.people():
        user = auth.authenticate(request, username=username, password=accounts.PASSWORD)
    if user is None:
        messages.error(
            request, _("That is not one of the demo's sign-ins, or it has been changed.")
        )
        return redirect("demo:tour")
    auth.login(request, user)
    return redirect(_next(request))


@demo_only
@access(post=STAFF)
def advance(request: Request) -> HttpResponse:
    to_event, then = request.POST.get("to") == "event", _next(request)
    if then.startswith(reverse("trail:jobs")):  # a finished job is no place to come back to
        then = reverse("tasks")
    with errors_as_messages(request):
        return redirect(control.request_advance(request.actor, to_event=to_event, then=then))
    return redirect(then)
