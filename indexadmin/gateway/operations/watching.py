"""Alerts about files that are late, sources that cannot be read and deliveries that are stuck."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.utils.translation import gettext as _

from indexadmin.gateway import queries
from indexadmin.gateway.models import Source
from indexadmin.gateway.operations.collecting import sightings_of
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.models import Alert

_PREFIX = "gateway:"
_OUTAGE = timedelta(hours=1)


def watch(actor: Actor) -> None:
    """A key names one occasion, so an alert that a person has cleared does not come back."""
    troubles = {
        _PREFIX + key: text.strip() for key, text in (*_sources(actor.now), *_stuck(actor.now))
    }
    known = set(Alert.objects.filter(key__in=troubles).values_list("key", flat=True))
    for key, message in troubles.items():
        if key not in known:
            raise_alert(actor, key=key, message=message)
    still_open = Alert.objects.filter(key__startswith=_PREFIX, cleared_at=None)
    for key in still_open.exclude(key__in=troubles).values_list("key", flat=True):
        clear_alert(actor, key=key)


def _sources(now: datetime) -> Iterator[tuple[str, str]]:
    for source in Source.objects.filter(is_active=True):
        names = {"source": source.name, "error": source.error}
        for day in queries.late_days(source, now):
            text = _("The file of %(day)s from %(source)s is late. %(error)s")
            yield f"late:{source.pk}:{day}", text % {**names, "day": day}
        if source.failing_since and now - source.failing_since >= _OUTAGE:
            text = _("The source %(source)s has not been readable for an hour. %(error)s")
            yield f"source:{source.pk}:{source.failing_since.isoformat()}", text % names
        for name, sighting in sightings_of(source).items():
            if sighting.problem:
                text = _("A file from %(source)s cannot be taken. %(error)s")
                key = f"file:{source.pk}:{sighting.since.isoformat()}:{name}"
                yield key, text % {**names, "error": sighting.problem}


def _stuck(now: datetime) -> Iterator[tuple[str, str]]:
    late = queries.late_deliveries(now).select_related("subscriber")
    for oldest in late.order_by("subscriber_id", "pk").distinct("subscriber_id"):
        text = _("Deliveries to %(subscriber)s have waited for a quarter of an hour. %(error)s")
        key = f"subscriber:{oldest.subscriber_id}:{oldest.queued_at.isoformat()}"
        yield key, text % {"subscriber": oldest.subscriber, "error": oldest.error}
