"""How much, and how often, a client may ask."""

import time
from typing import TYPE_CHECKING, cast

from django.conf import settings
from django.core.cache import cache
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from indexadmin.config.cache import ForgivingRedisCache

if TYPE_CHECKING:
    from rest_framework.views import APIView


class Pages(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 5_000


class RateLimit(BaseThrottle):
    """A counter for each minute. DRF's own throttles rewrite a list of every recent request."""

    def allow_request(self, request: Request, view: "APIView") -> bool:
        if request.user.is_authenticated:
            limit, client = settings.API_RATE_STAFF, f"user:{request.user.pk}"
        else:
            limit, client = settings.API_RATE_PUBLIC, f"address:{self.get_ident(request)}"
        if not limit:
            return True
        key = f"rate:{client}:{int(time.time() // 60)}"
        return bool(cast(ForgivingRedisCache, cache).tally(key, timeout=120) <= limit)

    def wait(self) -> float:
        return 60 - time.time() % 60
