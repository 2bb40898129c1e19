"""The bases of every API view."""

from functools import cached_property
from typing import Any

from django.utils.cache import patch_cache_control, patch_vary_headers
from rest_framework import generics, viewsets
from rest_framework.exceptions import NotAuthenticated, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from indexadmin.accounts.audience import Audience
from indexadmin.accounts.models import User
from indexadmin.api.serializers import JobSerializer
from indexadmin.trail import clock
from indexadmin.trail.actors import Actor
from indexadmin.trail.bounds import objection
from indexadmin.trail.models import Job


class View(generics.GenericAPIView[Any]):
    """`readers` may GET, and `writers` may use the other methods."""

    readers: Audience = ()
    writers: Audience = ()
    is_feed = False  # whether a token with the feed scope may call this view
    is_metrics = False  # and likewise one with the metrics scope

    @cached_property
    def actor(self) -> Actor:
        # An actor without a user would be the system, so the public never gets one.
        if not isinstance(self.request.user, User):
            raise NotAuthenticated
        return Actor(self.request.user, "api", clock.now())

    def valid(self, serializer: type[BaseSerializer[Any]], data: Any = None) -> Any:
        """The request's body, or other `data`, once the serializer has accepted it."""
        is_body = data is None
        reader = serializer(
            data=self.request.data if is_body else data,
            context=self.get_serializer_context(),
        )
        reader.is_valid(raise_exception=True)
        # The feed checks its own ticks, in one pass, and names each wrong one.
        if is_body and not self.is_feed and isinstance(reader.validated_data, dict):
            objections = {name: objection(it) for name, it in reader.validated_data.items()}
            if wrong := {name: [why] for name, why in objections.items() if why}:
                raise ValidationError(wrong)
        return reader.validated_data

    def reply(self, record: Any, status: int = 200) -> Response:
        return Response(self.get_serializer(record).data, status=status)

    def paged(self, rows: Any, serializer: type[BaseSerializer[Any]] | None = None) -> Response:
        page = (serializer or self.get_serializer)(self.paginate_queryset(rows), many=True)
        return self.get_paginated_response(page.data)

    def accepted(self, job: Job) -> Response:
        return Response(JobSerializer(job, context=self.get_serializer_context()).data, status=202)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response = super().finalize_response(request, response, *args, **kwargs)
        patch_vary_headers(response, ["Authorization"])
        if request.user.is_authenticated:
            patch_cache_control(response, private=True, no_cache=True)
        elif not response.has_header("Cache-Control"):
            patch_cache_control(response, no_cache=True)  # a copy may be kept, if its ETag holds
        return response


class ViewSet(viewsets.ViewSetMixin, View):
    lookup_value_regex = "[^/]+"


class ReadOnlyViewSet(viewsets.ReadOnlyModelViewSet[Any], ViewSet):
    """Lists and retrieves. Writes are methods of its subclasses, each calling an operation."""
