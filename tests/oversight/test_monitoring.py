from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from indexadmin.oversight import operations
from indexadmin.oversight.operations.witnessing import mail_seal
from indexadmin.trail import broker, clock, outbox
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import raise_alert
from tests.support.api import api_client


def system():
    return Actor(None, "test", clock.now())


def scrape(client):
    answer = client.get("/metrics", HTTP_ACCEPT="text/plain;version=0.0.4")
    assert answer.status_code == 200
    return {
        (it.name.removeprefix("indexadmin_"), *it.labels.values()): it.value
        for family in text_string_to_metric_families(answer.text)
        for it in family.samples
    }


@pytest.fixture
def wall_clock():
    with time_machine.travel(timezone.now(), tick=False) as traveller:
        yield traveller


def test_health_reports_late_mail_and_the_age_of_the_last_verification(db, client, wall_clock):
    def report():
        said = client.get("/health/").json()
        checks = said["checks"]
        return (
            checks["writes"],
            checks["mail"],
            checks["verification"],
            said["verification_age_hours"],
        )

    outbox.queue_mail(["a@example.org"], subject="Hello", body="Hello")
    assert report() == (True, True, True, None)
    operations.verify(system())
    wall_clock.shift(timedelta(hours=5))
    assert report() == (True, False, True, 5)
    outbox.send_due()
    wall_clock.shift(timedelta(hours=32))
    assert report() == (True, True, False, 37)


def test_metrics_give_the_ages_of_values_feeds_and_queues(
    trading, cy, auditor, set_clock, wall_clock
):
    trading.play("10:40")
    raise_alert(system(), key="trial", message="Look")
    broker.send("indexadmin.live.keep_day")
    wall_clock.shift(timedelta(seconds=7))
    set_clock("10:40:25")
    found = scrape(api_client(auditor, scope="metrics"))
    expected = {
        ("live_value_age_seconds", "CY"): 25,
        ("live_interval_seconds", "CY"): 30,
        ("index_open", "CY"): 1,
        ("feed_age_seconds", "XCYS"): 25,
        ("queue_length", "live"): 1,
        ("queue_delay_seconds", "live"): pytest.approx(7),
        ("queue_delay_seconds", "celery"): 0,
        ("open_alerts",): 1,
        ("last_seal_timestamp_seconds",): 0,
        ("last_backup_timestamp_seconds",): 0,
    }
    assert {name: found[name] for name in expected} == expected


def test_metrics_are_not_public_and_their_token_opens_nothing_else(administrator, chair):
    assert api_client().get("/metrics").status_code == 401
    assert api_client(chair, scope="metrics").get("/metrics").status_code == 403
    assert api_client(administrator, scope="feed").get("/metrics").status_code == 403
    assert api_client(administrator, scope="metrics").get("/api/v1/proposals/").status_code == 403


def test_each_days_seal_goes_once_to_each_outside_address(auditor, settings, smtp, wall_clock):
    settings.SEAL_RECIPIENTS = ["notary@example.org", "regulator@example.org"]
    seals = []
    with smtp.running():
        for _day in range(2):
            wall_clock.shift(timedelta(days=1))
            seals.append(operations.seal_day(system()))
            mail_seal()
            mail_seal()
            outbox.send_due()
    for address in settings.SEAL_RECIPIENTS:
        assert smtp.subjects(address) == [f"The seal of {seal.day}" for seal in seals]
    held = smtp.received[0].get_content().split()[-1]
    assert held == seals[0].digest
    assert operations.verify(system(), seals=[held]).passed
    found = scrape(api_client(auditor, scope="metrics"))
    for name in ("seal", "verification"):
        assert found[f"last_{name}_timestamp_seconds",] == pytest.approx(
            timezone.now().timestamp(), abs=1
        )
