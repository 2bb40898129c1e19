"""What subscribers get. TWO has closes up to 9 March 2026, and today is the 10th."""

import json
from base64 import b64decode
from datetime import date, timedelta

import pytest

from indexadmin.gateway import queries
from indexadmin.gateway.models import Delivery, Subscriber
from indexadmin.gateway.operations import delivering, subscribers
from indexadmin.gateway.operations.queueing import queue, queue_new
from indexadmin.gateway.operations.watching import watch
from indexadmin.indices.models import Index
from indexadmin.publications.models import IssuedFile
from indexadmin.reviews.operations import amend_announcement, publish_notice
from indexadmin.trail import outbox
from indexadmin.trail.models import Mail
from tests.support.cast import acting
from tests.support.published import LAST_CLOSE, TODAY, issue, restate_with
from tests.support.trading import open_alerts

LAST = "TWO-values-2026-03-09-v1.csv"


def at(**later):
    return acting(None, acting(None, TODAY).now + timedelta(**later))


def subscribe(**terms):
    usual = {"name": "Fund", "indices": ["TWO"], "contents": ["values"]}
    return subscribers.add_subscriber(at(), **usual | terms)[0]


def run(**later):
    queue_new(at(**later))
    for subscriber in Subscriber.objects.all():
        delivering.deliver(at(**later), pk=subscriber.pk)
    delivering.follow_mail(at(**later))


def posted(server):
    return [json.loads(request.body) for request in server.requests]


@pytest.fixture(autouse=True)
def _no_pdf(monkeypatch):
    monkeypatch.setattr("indexadmin.publications.operations.daily_report", lambda *_: b"%PDF")


@pytest.fixture
def hook(far_ends):
    with far_ends.https().running() as server:
        server.pages["/"] = 204
        yield server


def test_a_restated_file_goes_out_as_a_new_version_beside_the_old(two, alpha, far_ends):
    with far_ends.sftp().running() as server:
        subscribe(**server.login)
        issue()
        run()
        first = server.files()
        restate_with(two, alpha, LAST_CLOSE, 120)
        publish_notice(at(), title="Restated", body="Sorry.", index=two, kind="recalculation")
        publish_notice(at(), title="Hours", body="Not chosen.", index=two)
        issue()
        run(minutes=1)
        run(minutes=2)
    assert len(first) == 5
    assert server.renamed[5:] == ["announcement-1-r1.json", "TWO-values-2026-03-09-v2.csv"]
    for file in IssuedFile.objects.filter(kind="values", day=LAST_CLOSE):
        assert server.files()[f"{file}.csv"] == bytes(file.content)
        logged = Delivery.objects.get(file=file)
        assert (logged.state, logged.sha256, logged.version) == ("sent", file.sha256, file.version)


def test_nothing_of_a_parallel_run_goes_out_even_after_the_launch(two, hook):
    Index.objects.update(is_launched=False, is_parallel=True)
    fund = subscribe(address=hook.url, contents=["values", "report", "announcements"])
    issue()
    publish_notice(at(), title="Rehearsed", body="Private.", index=two)
    assert queue_new(at()) == []
    queue(at(), fund, [IssuedFile.objects.first()])  # as if the first guard had failed
    run()
    assert Delivery.objects.get().state == "cancelled"
    publish_notice(at(), title="Rehearsed later", body="Private.", index=two)
    Index.objects.update(is_launched=True, is_parallel=False)
    notice = publish_notice(at(), title="Launched", body="Public.", index=two)
    amend_announcement(at(), announcement=notice, title="Live", body="Public.", note="Wording.")
    run()
    sent = [json.loads(b64decode(it["content_base64"])) for it in posted(hook)]
    assert [(it["title"], it["revision"]) for it in sent] == [("Launched", 1), ("Live", 2)]


def test_a_worker_that_dies_before_recording_makes_no_second_file(two, far_ends, hook, monkeypatch):
    def die(*args, **kwargs):
        raise SystemExit

    with far_ends.sftp().running() as server:
        both = [subscribe(**server.login), subscribe(name="Hook", address=hook.url)]
        issue()
        queue_new(at())
        for subscriber in both:
            with monkeypatch.context() as patch, pytest.raises(SystemExit):
                patch.setattr(delivering, "_finish", die)
                delivering.deliver(at(), pk=subscriber.pk)
        assert (len(server.renamed), len(hook.requests)) == (1, 1)
        run()
        assert len(server.renamed) == len(set(server.renamed)) == 5
        ids = [request.headers["webhook-id"] for request in hook.requests]
        assert (len(ids), len(set(ids)), ids[0]) == (6, 5, ids[1])

        for delivery in Delivery.objects.filter(name=LAST):
            subscribers.send_again(at(), delivery=delivery)
        run()
    assert server.renamed[5:] == [LAST]
    assert hook.requests[6].headers["webhook-id"] not in ids


def test_the_wait_doubles_then_an_alert_and_at_last_a_task_follow(
    two, far_ends, hook, administrator
):
    dead = subscribe(name="Dead", address=far_ends.https().url, contents=["announcements"])
    subscribe(address=hook.url, contents=["announcements"])
    publish_notice(at(), title="Hours", body="As before.")
    waits, now = [], 0
    for _ in range(9):
        run(seconds=now)
        run(seconds=now + 20)
        wait = dead.deliveries.get().retry_at - at(seconds=now).now
        waits.append(int(wait.total_seconds()) // 30 * 30)
        now += int(wait.total_seconds())
    assert waits == [30, 60, 120, 240, 480, 960, 1800, 1800, 1800]
    assert len(hook.requests) == 1
    watch(at(minutes=16))
    (alert,) = open_alerts()
    assert "Deliveries to Dead" in alert
    assert "Connection refused" in alert
    run(days=7)
    failed = dead.deliveries.get(state="failed")
    assert list(queries.given_up(at(days=7).now)) == [failed]
    subscribers.send_again(at(days=7), delivery=failed)
    assert not queries.given_up(at(days=7).now)


def test_one_refused_file_holds_up_no_other_and_an_outage_keeps_the_order(two, hook):
    subscribe(address=hook.url, contents=["announcements"])
    hook.pages["/"] = 503
    for title in ("One", "Two"):
        publish_notice(at(), title=title, body="Text.")
    run()
    hook.pages["/"] = lambda request: request.answer(413 if b'"number": 1' in request.body else 200)
    publish_notice(at(), title="Three", body="Text.")
    run(seconds=5)
    assert [it["number"] for it in posted(hook)] == [1, 1, 2, 3]
    states = Delivery.objects.order_by("pk").values_list("state", flat=True)
    assert list(states) == ["waiting", "sent", "sent"]


def test_mail_counts_as_sent_only_once_the_mail_server_has_it(two, smtp):
    issue()
    fund = subscribe(address="fund@example.org", file_format="xlsx")
    assert queue_new(at()) == []
    subscribers.send_days(at(), subscriber=fund, first=LAST_CLOSE, last=date(2026, 12, 31))
    run()
    outbox.send_due()
    run()
    assert Delivery.objects.values_list("state", "attempts").get() == ("waiting", 1)
    Mail.objects.update(retry_at=None)
    with smtp.running():
        outbox.send_due()
    run()
    (mail,) = smtp.received
    (attached,) = mail.iter_attachments()
    delivery = Delivery.objects.get(state="sent")
    assert (mail["To"], mail["Subject"]) == ("fund@example.org", "TWO Index values, 2026-03-09")
    assert attached.get_filename() == "TWO-values-2026-03-09-v1.xlsx"
    assert attached.get_content() == bytes(delivery.file.workbook)


def test_a_stopped_subscriber_gets_nothing_of_then_or_meanwhile(two, hook):
    fund = subscribe(address=hook.url, contents=["announcements"])
    publish_notice(at(), title="Before", body="Text.")
    subscribers.change_subscriber(at(), subscriber=fund, is_active=False, reason="Unpaid.")
    publish_notice(at(), title="Meanwhile", body="Text.")
    run()
    subscribers.change_subscriber(at(), subscriber=fund, is_active=True, reason="Paid.")
    publish_notice(at(), title="After", body="Text.")
    run()
    assert [it["number"] for it in posted(hook)] == [3]
    assert [it.state for it in Delivery.objects.all()] == ["sent", "cancelled"]


def test_another_secret_key_is_named_as_the_cause(two, hook, settings):
    subscribe(address=hook.url, contents=["announcements"])
    publish_notice(at(), title="Hours", body="Text.")
    settings.SECRET_KEY = "another " * 8
    run()
    assert "another SECRET_KEY" in Delivery.objects.get().error
    assert hook.requests == []
