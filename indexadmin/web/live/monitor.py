"""The route that monitoring polls. It is public, so it names no index, person or cause."""

from datetime import timedelta

from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from indexadmin.accounts.audience import PUBLIC
from indexadmin.embedded.store import StackError
from indexadmin.live import queries
from indexadmin.oversight import monitoring
from indexadmin.trail import clock
from indexadmin.web.access import access


@access(PUBLIC)
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    now, hours = clock.now(), None
    try:
        checks = monitoring.checks(queries.today(now, public=True))
        if last := monitoring.last_verification():
            hours = max(0, (now - last.event.business_time) // timedelta(hours=1))
    except (Error, StackError):
        checks = {"database": False}
    is_healthy = all(checks.values())
    return JsonResponse(
        {"healthy": is_healthy, "checks": checks, "verification_age_hours": hours},
        status=200 if is_healthy else 503,
    )
