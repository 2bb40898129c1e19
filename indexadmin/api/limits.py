"""How much, and how often, a client may ask."""

import time
from typing import TYPE_CHECKING

from django.conf import settings
from django.core.cache import cache
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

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
        try:
            return cache.add(key, 1, timeout=120) or cache.incr(key) <= limit
        except ValueError:  # the cache lost the counter between the two calls
            return True

    def wait(self) -> float:
        return 60 - time.time() % 60
