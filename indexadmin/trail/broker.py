"""Nudging a worker. Whatever a message would start, a sweep finds too."""

import json
import logging
import time
from functools import partial

from celery import current_app
from django.conf import settings
from django.db import transaction
from redis import Redis

RUN_JOB = "indexadmin.run_job"
MAIL_ALERTS = "indexadmin.mail_alerts"
SEND_MAIL = "indexadmin.trail.send_mail"

_FAIL_FAST = {"max_retries": 0, "socket_connect_timeout": 1, "socket_timeout": 2}

logger = logging.getLogger(__name__)


def send_after_commit(task: str, *ids: int) -> None:
    transaction.on_commit(partial(send, task, *ids))


def send(task: str, *ids: int, expires: float | None = None) -> None:
    """Never fails, and never waits long. A message that has waited `expires` seconds is dropped."""
    options = {"retry": False, "ignore_result": True, "headers": {"sent_at": time.time()}}
    try:
        with current_app.connection_for_write(transport_options=_FAIL_FAST) as connection:
            current_app.send_task(task, ids, connection=connection, expires=expires, **options)
    except Exception as error:  # the work has committed, so nothing here may fail the caller
        logger.warning("The broker did not take %s; a sweep will pick it up: %s", task, error)


def backlog(queue: str) -> tuple[int, float]:
    """How many messages wait, and for how many seconds the oldest has. Can raise RedisError."""
    with Redis.from_url(settings.REDIS_URL, socket_connect_timeout=1, socket_timeout=1) as client:
        length, oldest = client.pipeline().llen(queue).lindex(queue, -1).execute()
    sent_at = json.loads(oldest)["headers"].get("sent_at") if oldest else None
    return length, max(0, time.time() - sent_at) if sent_at else 0
