"""Who is calling, and whether the view admits them."""

from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext as _
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, MethodNotAllowed
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from indexadmin.accounts.audience import Gate
from indexadmin.accounts.models import Token, User
from indexadmin.accounts.operations.tokens import use_token
from indexadmin.errors import NotAllowed

if TYPE_CHECKING:
    from rest_framework.views import APIView


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() not in ("bearer", "token"):
            return None
        token = use_token(secret.strip())
        if token is None:
            raise AuthenticationFailed(_("This token is unknown, expired or revoked."))
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


def gate_for(view: Any, method: str) -> Gate:
    return Gate.of(getattr(view, "readers" if method in SAFE_METHODS else "writers", ()))


class DeclaredRoles(BasePermission):
    """Admits a view's `readers` and `writers`. A view that declares neither admits nobody."""

    def has_permission(self, request: Request, view: "APIView") -> bool:
        method = request.method or ""
        gate = gate_for(view, method)
        if not gate:
            raise MethodNotAllowed(method)
        if gate.is_public:
            return True
        if not request.user.is_authenticated:
            return False
        if isinstance(request.auth, Token):
            _check_scope(request.auth, method, view)
        gate.check(view.actor)  # type: ignore[attr-defined]
        return True


def _check_scope(token: Token, method: str, view: Any) -> None:
    if token.scope == Token.Scope.READ and method not in SAFE_METHODS:
        raise NotAllowed(_("This token can only read."))
    if token.scope == Token.Scope.FEED and not getattr(view, "is_feed", False):
        raise NotAllowed(_("This token is only for the market data feed."))
    if token.scope == Token.Scope.METRICS and not getattr(view, "is_metrics", False):
        raise NotAllowed(_("This token is only for /metrics."))
