from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any

from django.http import HttpResponse
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import PUBLIC
from indexadmin.api.exact_json import Renderer
from indexadmin.api.views import View
from indexadmin.indices.models import Index
from indexadmin.publications.cache import remembered, stamp
from indexadmin.publications.queries.records import public_indices


def cached(get: Callable[..., Response]) -> Callable[..., HttpResponse]:
    """For an answer that is the same for everyone, and rests only on what `stamp` covers."""

    @wraps(get)
    def from_memory(view: View, request: Request, **kwargs: Any) -> HttpResponse:
        def make() -> HttpResponse:
            content = Renderer().render(get(view, request, **kwargs).data)
            return HttpResponse(content, content_type=Renderer.media_type)

        return remembered(request._request, stamp(kwargs.get("code", "")), make)

    return from_memory


class PublicView(View):
    readers = PUBLIC
    filter_backends: Any = ()

    @cached_property
    def index(self) -> Index:
        return get_object_or_404(public_indices(), code=self.kwargs["code"])


class FilteredView(PublicView):
    """Its `queryset` only names the model, for the schema."""

    filter_backends = (DjangoFilterBackend,)
