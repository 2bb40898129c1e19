"""What the API says about itself."""

from functools import cache
from typing import Any

from django.shortcuts import render
from django.urls import reverse
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView
from rest_framework.renderers import StaticHTMLRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import PUBLIC
from indexadmin.api.views import View


@extend_schema(exclude=True)
class Root(View):
    readers = PUBLIC

    def get(self, request: Request) -> Response:
        names = ("schema", "docs")
        return Response(
            {name: request.build_absolute_uri(reverse(f"api:{name}")) for name in names}
        )


@cache
def schema() -> Any:
    """Made once: it takes seconds, anyone can ask for it, and only a new release changes it."""
    return SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]


class SchemaFile(SpectacularAPIView):
    """YAML, or JSON for a client that accepts it."""

    readers = PUBLIC

    @extend_schema(exclude=True)
    def get(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        return Response(schema())


@extend_schema(exclude=True)
class Viewer(View):
    readers = PUBLIC
    renderer_classes = [StaticHTMLRenderer]

    def get(self, request: Request) -> Response:
        return Response(render(request._request, "frame/api_viewer.html").content)
