"""The route that monitoring polls. It is public, so it gives nothing but yes or no."""

from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from indexadmin.accounts.audience import PUBLIC
from indexadmin.live import queries
from indexadmin.trail import clock
from indexadmin.web.access import access


@access(PUBLIC)
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    try:
        checks = {"database": True, **queries.today(clock.now(), public=True).checks}
    except Error:
        checks = {"database": False}
    is_healthy = all(checks.values())
    return JsonResponse(
        {"healthy": is_healthy, "checks": checks}, status=200 if is_healthy else 503
    )
