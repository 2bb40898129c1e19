"""The decorator by which every page says whom it is for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseNotAllowed
from django.urls import reverse

from indexadmin.accounts.audience import Audience, Gate
from indexadmin.accounts.models import User
from indexadmin.indices.visibility import previewing
from indexadmin.language import in_english
from indexadmin.reviews.queries import visible_indices
from indexadmin.trail import clock
from indexadmin.trail.actors import Actor

View = Callable[..., HttpResponseBase]


class Request(HttpRequest):
    """A signed-in user's request. The public has no actor: one without a user is the system."""

    actor: Actor
    user: User


@dataclass(frozen=True)
class Access:
    get: Gate
    post: Gate

    @property
    def gates(self) -> dict[str, Gate]:
        every = {"GET": self.get, "HEAD": self.get, "POST": self.post}
        return {method: gate for method, gate in every.items() if gate}


def visitor(request: HttpRequest) -> Actor | None:
    """Whoever is signed in, as an actor, which is also left on the request."""
    user = getattr(request, "user", None)
    if user is None or not user.is_authenticated:
        return None
    if "actor" not in vars(request):
        vars(request)["actor"] = Actor(getattr(user, "_wrapped", user), "web", clock.now())
    actor: Actor = vars(request)["actor"]
    return actor


def access(*audience: Audience, post: Audience = ()) -> Callable[[View], View]:
    """`audience` may GET and `post` may POST. Any other method is refused."""
    declared = Access(Gate.of(*audience), Gate.of(post))
    gates = declared.gates

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            gate = gates.get(request.method or "")
            if gate is None:
                return HttpResponseNotAllowed(gates)
            if actor := visitor(request):
                gate.check(actor)
                if gate.is_back_office:
                    # These pages are not translated, and what they write is stored as it is.
                    vars(request)["is_english_only"] = True
                    with in_english():
                        return view(request, *args, **kwargs)
                if gate.is_public and request.method != "POST":
                    with previewing(visible_indices(actor)):
                        return view(request, *args, **kwargs)
            elif not gate.is_public:
                return _to_sign_in(request, can_return=bool(declared.get))
            return view(request, *args, **kwargs)

        vars(guarded)["access"] = declared
        return guarded

    return decorate


def anonymous(view: View) -> View:
    """Marks a public view that answers staff as it does the public: no session reaches it."""
    vars(view)["is_anonymous"] = True
    return view


def is_htmx(request: HttpRequest) -> bool:
    return "HX-Request" in request.headers


def _to_sign_in(request: HttpRequest, *, can_return: bool) -> HttpResponse:
    if is_htmx(request):
        # A fragment has no place for the sign-in page, so its whole page is loaded again.
        return HttpResponse(status=204, headers={"HX-Refresh": "true"})
    return redirect_to_login(request.get_full_path() if can_return else reverse("tasks"))
