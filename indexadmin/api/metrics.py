"""/metrics, for Prometheus. Each figure is read when asked for, so any web process can answer."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from django.db.models import Min, Q
from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from redis import RedisError
from rest_framework.request import Request

from indexadmin.accounts.audience import BACK_OFFICE
from indexadmin.api.views import View
from indexadmin.config.queues import QUEUES
from indexadmin.gateway import queries as gateway
from indexadmin.gateway.models import Source, Subscriber
from indexadmin.live.queries.health import Stage, Today, today
from indexadmin.oversight import monitoring
from indexadmin.oversight.models import Seal
from indexadmin.trail import backups, broker, outbox
from indexadmin.trail.models import Alert, Job

Gauges = Iterator[GaugeMetricFamily]


@extend_schema(exclude=True)
class Metrics(View):
    readers = BACK_OFFICE
    is_metrics = True

    def get(self, request: Request) -> HttpResponse:
        registry = CollectorRegistry()
        registry.register(_Figures(today(self.actor.now)))
        text = generate_latest(registry)
        return HttpResponse(text, content_type="text/plain; version=0.0.4; charset=utf-8")

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)


class _Figures(Collector):
    def __init__(self, day: Today) -> None:
        self._day = day

    def collect(self) -> Gauges:
        yield _each("health", "1 if this check passes.", "check", monitoring.checks(self._day))
        yield from _trading(self._day)
        yield from _work()
        yield from _gateway(self._day.now)
        yield from _safekeeping()


def _one(name: str, meaning: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"indexadmin_{name}", meaning, value)


def _each(name: str, meaning: str, label: str, values: Mapping[str, float]) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(f"indexadmin_{name}", meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge


def _last(what: str, moment: datetime | None) -> GaugeMetricFamily:
    meaning = f"When the last {what} was made. 0 if there has been none."
    return _one(f"last_{what}_timestamp_seconds", meaning, moment.timestamp() if moment else 0)


def _trading(day: Today) -> Gauges:
    rows = {it.due.index.code: it for it in day.indices}
    ages = {c: (day.now - it.latest.at).total_seconds() for c, it in rows.items() if it.latest}
    yield _each("live_value_age_seconds", "The age of the level that is shown.", "index", ages)
    intervals = {c: it.due.hours.interval.total_seconds() for c, it in rows.items()}
    yield _each("live_interval_seconds", "The time between two values.", "index", intervals)
    are_open = {c: it.stage in (Stage.OPENING, Stage.OPEN) for c, it in rows.items()}
    yield _each("index_open", "1 while live values are due.", "index", are_open)
    heard = {it.market: (day.now - it.heard).total_seconds() for it in day.feeds if it.heard}
    yield _each("feed_age_seconds", "The time since the feed was heard.", "market", heard)
    dead = {it.market: it.is_dead for it in day.feeds}
    yield _each("feed_dead", "1 if it is silent while an open index needs it.", "market", dead)


def _work() -> Gauges:
    try:
        backlogs = {queue: broker.backlog(queue) for queue in QUEUES}
    except (RedisError, OSError):
        backlogs = {}
    yield _one("broker_up", "1 if the broker answers.", bool(backlogs))
    lengths, delays = ({name: it[n] for name, it in backlogs.items()} for n in (0, 1))
    yield _each("queue_length", "Messages that wait for a worker.", "queue", lengths)
    yield _each("queue_delay_seconds", "How long the oldest has waited.", "queue", delays)
    job = Job.objects.filter(state=Job.State.QUEUED).order_by("requested_at").first()
    waited = (timezone.now() - job.requested_at).total_seconds() if job else 0
    yield _one("job_delay_seconds", "How long the oldest queued job has waited.", waited)
    yield _one(
        "open_alerts", "Alerts that are open.", Alert.objects.filter(cleared_at=None).count()
    )
    yield _one("failing_mails", "Mails that could not be sent.", outbox.failing().count())


def _gateway(now: datetime) -> Gauges:
    sources = Source.objects.filter(is_active=True).defer("sightings")
    late = {it.name: bool(gateway.late_days(it, now)) for it in sources}
    yield _each("source_late", "1 if a file is overdue.", "source", late)
    failing = {it.name: bool(it.error) for it in sources}
    yield _each("source_failing", "1 if the last look failed.", "source", failing)
    waiting = gateway.waiting_arrivals().count()
    yield _one("waiting_arrivals", "Files from sources that wait for an administrator.", waiting)
    oldest = Min("deliveries__queued_at", filter=Q(deliveries__state="waiting"))
    queued = Subscriber.objects.filter(is_active=True).values_list("name").annotate(at=oldest)
    delays = {name: (now - at).total_seconds() if at else 0 for name, at in queued}
    yield _each("delivery_delay_seconds", "How long the oldest has waited.", "subscriber", delays)


def _safekeeping() -> Gauges:
    seal, run = Seal.objects.exclude(day=None).last(), monitoring.last_verification()
    yield _last("seal", seal.sealed_at if seal else None)
    yield _last("verification", run.event.recorded_at if run else None)
    if run:
        yield _one("last_verification_passed", "1 if the record held.", run.passed)
    yield _last("backup", backups.last_made())
