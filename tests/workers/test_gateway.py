"""A day with nobody signed in: the workers' own duties, the broker, and servers on loopback."""

import hashlib
import json
import re
import threading
from base64 import b64decode
from datetime import time
from pathlib import Path

import pytest
from celery import current_app
from django.db import connection

from indexadmin.config.queues import GATEWAY, GENERAL, QUEUES
from indexadmin.gateway.models import Delivery
from indexadmin.gateway.operations.sources import add_source
from indexadmin.gateway.operations.subscribers import add_subscriber
from indexadmin.oversight.replay.results import Results
from indexadmin.oversight.replay.seals import check_histories
from indexadmin.publications.operations import issue_files
from indexadmin.reviews.operations import publish_notice
from indexadmin.trail import heartbeat
from indexadmin.trail.models import Event
from indexadmin.workers import gateway, runner, tasks  # noqa: F401
from tests.support.remote_servers import PASSWORD
from tests.support.trading import THURSDAY, closes, open_alerts

pytestmark = pytest.mark.django_db(transaction=True)

DUTIES = ("gateway.dispatch", "live.keep_day", "publications.issue_files", "gateway.watch")
MANUAL = Path(__file__).parents[2] / "docs/sources-and-subscribers.md"


def messages(queue):
    with current_app.connection_for_read() as broker:
        channel = broker.default_channel
        while message := channel.basic_get(queue, no_ack=True):
            yield message.headers["task"], message.decode()[0]


@pytest.fixture
def work(set_clock):
    """At each time, runs the duties as beat would, and every task that they send."""

    def work(*times):
        for at in times:
            set_clock(at)
            for duty in DUTIES:
                runner.run_periodic(f"indexadmin.{duty}")
                for queue in (GATEWAY, GENERAL):
                    for name, ids in messages(queue):
                        assert (queue == GATEWAY) == name.startswith("indexadmin.remote.")
                        current_app.tasks[name].run(*ids)

    return work


def receivers_check():
    """The manual's own."""
    names = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL.read_text(), re.S)[1], names)
    return names["is_genuine"]


def everything_stored():
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT string_agg(it::text, '') FROM \"{table}\" it")
            yield table, cursor.fetchone()[0] or ""


def test_prices_arrive_the_close_publishes_and_subscribers_get_the_files_once(
    trading, cy, administrator, far_ends, work, client, caplog
):
    vendor, fund, hook = far_ends.sftp("vendor"), far_ends.sftp("fund"), far_ends.https()
    hook.pages["/in"] = 204
    issue_files(trading.at("08:00"))
    morning, terms = trading.at("09:00", administrator), {"calendar": "XCYS", "due_by": time(18)}
    source = add_source(morning, name="Vendor", kind="prices", **terms, **vendor.login)
    add_subscriber(morning, name="Fund", indices=["CY"], **fund.login)
    _, secret = add_subscriber(morning, name="Hook", indices=["CY"], address=f"{hook.url}/in")
    set_up = Event.objects.latest("pk").pk

    work("18:00")
    assert closes(cy) == {}
    (late,) = open_alerts()
    assert re.match("The file of 2025-03-20 from Vendor is late.*Connection refused", late)

    rows = "".join(f"2025-03-20,{it},5\n" for it in ("AAA,10.5", "BBB,9.9", "CCC,10"))
    (vendor.root / "closes.csv").write_text("date,code,close,volume\n" + rows)
    with vendor.running():
        work("18:01", "18:02", "18:03")
        # 600 × 10.5 + 300 × 9.9 + 100 × 10, over a divisor of 10.
        assert closes(cy) == {THURSDAY: 1027}
        assert set(Delivery.objects.values_list("state", "attempts")) == {("waiting", 1)}
        (vendor.root / "closes-again.csv").write_bytes(vendor.files()["closes.csv"])
        with fund.running(), hook.running():
            work("18:04", "18:05")

    kinds = ("closing", "values", "opening", "changes")
    public = {
        f"CY-{kind}-2025-03-20-v1.csv": client.get(
            f"/indices/CY/files/latest/{kind}.csv", follow=True
        ).content
        for kind in kinds
    }
    assert b",1027.00000000," in public["CY-values-2025-03-20-v1.csv"]
    assert (fund.files(), fund.renamed) == (public, list(public))
    posted = [json.loads(request.body) for request in hook.requests]
    assert [(it["name"], b64decode(it["content_base64"])) for it in posted] == [*public.items()]
    assert posted[0]["sha256"] == hashlib.sha256(public[posted[0]["name"]]).hexdigest()
    is_genuine = receivers_check()
    for request in hook.requests:
        assert is_genuine(secret, request.headers, request.body)
        assert not is_genuine(secret, request.headers, request.body + b" ")
    assert list(Delivery.objects.values_list("state", "attempts")) == [("sent", 2)] * 8
    assert (source.arrivals.count(), open_alerts()) == (1, [])
    assert not Event.objects.filter(pk__gt=set_up).exclude(user=None).exists()
    assert heartbeat.worker_is_alive(GATEWAY)

    stored = dict(everything_stored(), log=caplog.text)
    assert [name for name, text in stored.items() if PASSWORD in text or secret[6:] in text] == []
    assert [name for name in stored if source.encrypted_secret in stored[name]] == [
        "gateway_source"
    ]
    check_histories(results := Results())
    assert not results.differences


def test_silent_subscribers_take_only_their_share_of_the_threads(
    trading, cy, far_ends, set_clock, monkeypatch
):
    monkeypatch.setattr(gateway, "RETRY_LANES", 1)
    server, reached, released = far_ends.https(), threading.Event(), threading.Event()

    def hang(request):
        reached.set()
        released.wait(60)
        request.answer(204)

    server.pages = {"/silent": hang, "/other": hang, "/well": 204}
    silent, other, well = (
        add_subscriber(trading.at("09:00"), name=it, indices=["CY"], address=server.url + it)[0]
        for it in server.pages
    )
    publish_notice(trading.at("10:00"), title="Hours", body="As before.")
    set_clock("10:00")
    gateway.dispatch(trading.at("10:00"))
    sent = {queue: sorted(messages(queue)) for queue in QUEUES}
    assert sent[GATEWAY] == [(gateway.DELIVER, [it.pk]) for it in (silent, other, well)]
    Delivery.objects.exclude(subscriber=well).update(attempts=1)
    task = current_app.tasks[gateway.DELIVER].run
    with server.running():
        stuck = threading.Thread(target=task, args=[silent.pk])
        stuck.start()
        try:
            assert reached.wait(60)
            for subscriber in (silent, other, well):
                task(subscriber.pk)
            assert [it.subscriber for it in Delivery.objects.filter(state="sent")] == [well]
        finally:
            released.set()
            stuck.join()
    assert [request.path for request in server.requests] == ["/silent", "/well"]
