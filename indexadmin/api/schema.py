"""The OpenAPI schema, which says of each operation who may call it."""

import inspect
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema

from indexadmin.api.access import gate_for


class TokenScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = "indexadmin.api.access.TokenAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class Schema(AutoSchema):
    def get_auth(self) -> Any:
        return [] if gate_for(self.view, self.method).is_public else super().get_auth()

    def get_description(self) -> str:  # type: ignore[override]
        audience = gate_for(self.view, self.method).audience
        who = ", ".join(member.value.replace("_", " ") for member in audience)
        # Not the inherited docstrings, which are written for those who extend the bases.
        action = getattr(self.view, getattr(self.view, "action", None) or self.method.lower(), None)
        own = inspect.cleandoc(getattr(action, "__doc__", None) or type(self.view).__doc__ or "")
        return f"{own}\n\nOpen to: {who}.".strip()
