"""What /health/ and /metrics say about the store and the services around it."""

import logging
import time
from datetime import datetime, timedelta

from django.db import DatabaseError, connection, transaction

from indexadmin.config.queues import GATEWAY, LIVE
from indexadmin.gateway import queries as gateway
from indexadmin.live.queries.health import Today
from indexadmin.oversight.models import Seal, Verification
from indexadmin.trail import clock, heartbeat, outbox

_A_NIGHT_MISSED = timedelta(hours=36)
WRITE_TESTED_EVERY = 2  # seconds, since anyone may ask
_last_write_test = (-float("inf"), True)

logger = logging.getLogger(__name__)


def checks(today: Today) -> dict[str, bool]:
    return {
        "database": True,
        "writes": _can_write(),
        "clock": clock.trusted_now() is not None,
        **today.checks,
        "live_worker": heartbeat.worker_is_alive(LIVE),
        "gateway": heartbeat.worker_is_alive(GATEWAY) or not gateway.is_in_use(),
        "mail": not outbox.late().exists(),
        "verification": _is_verified(today.now),
    }


def last_verification() -> Verification | None:
    return Verification.objects.select_related("event").defer("found", "checked").last()


def _is_verified(now: datetime) -> bool:
    if last := last_verification():
        return last.passed and now - last.event.business_time < _A_NIGHT_MISSED
    # The first verification is asked for with the first daily seal.
    return not Seal.objects.filter(day__lt=(now - 2 * _A_NIGHT_MISSED).date()).exists()


def _can_write() -> bool:
    """It makes a new table: changing a row needs no new space, and works on a full disk."""
    global _last_write_test
    tested_at, works = _last_write_test
    if time.monotonic() - tested_at < WRITE_TESTED_EVERY:
        return works
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("CREATE TEMPORARY TABLE write_test AS SELECT generate_series(1, 2000)")
            transaction.set_rollback(True)
        works = True
    except DatabaseError as error:
        logger.error("The database takes no writes: %s", error)
        works = False
    _last_write_test = time.monotonic(), works
    return works
