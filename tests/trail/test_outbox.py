from datetime import timedelta

import pytest
import time_machine
from django.db import transaction
from django.utils import timezone

from indexadmin.oversight.operations import verify
from indexadmin.trail import outbox
from indexadmin.trail.alerts import raise_alert
from indexadmin.trail.models import Mail
from indexadmin.workers import trail
from tests.support.cast import acting

pytestmark = pytest.mark.django_db


@pytest.fixture
def clock():
    with time_machine.travel(timezone.now(), tick=False) as traveller:
        yield traveller


def waits_until_given_up(clock):
    """The seconds that the one waiting mail is left after each attempt."""
    waits = []
    outbox.send_due()
    while mail := Mail.objects.filter(state="waiting").first():
        waits.append((mail.retry_at - timezone.now()).total_seconds())
        clock.move_to(mail.retry_at)
        outbox.send_due()
    return waits


def test_a_refused_address_holds_up_nobody_and_nobody_gets_a_copy(
    smtp, administrator, second_administrator, client, clock
):
    smtp.replies[administrator.email] = "550 No such mailbox"
    for number in range(12):
        raise_alert(acting(None), key=f"k{number}", message=f"Fault {number}")
    with smtp.running():
        for _round in range(3):
            trail.mail_alerts(acting(None))
            trail.send_mail(acting(None))
            clock.shift(timedelta(minutes=5))
    assert smtp.subjects(second_administrator.email) == [f"Alert: Fault {n}" for n in range(12)]
    assert not outbox.late().exists()

    client.force_login(second_administrator)
    assert "Look at 12 mails that could not be sent" in client.get("/tasks/").text
    assert "550 No such mailbox" in client.get("/outbox/").text
    assert verify(acting(None)).passed


def test_a_refused_address_is_tried_less_and_less_often_and_then_given_up(smtp, clock):
    smtp.replies["gone@example.org"] = "550 No such mailbox"
    outbox.queue_mail(["gone@example.org"], subject="Hello", body="A secret link")
    with smtp.running():
        assert waits_until_given_up(clock) == [30, 60, 120, 240, 480, 960, 1800]
    assert outbox.failing().values_list("state", "body").get() == ("failed", "")


def test_mail_waits_for_a_server_that_is_down_and_then_goes_once(smtp, clock):
    outbox.queue_mail(["a@example.org", "b@example.org"], subject="Τιμή", body="Hello")
    outbox.send_due()
    outbox.send_due()
    assert [mail.attempts for mail in outbox.failing()] == [1, 1]
    clock.shift(timedelta(minutes=11))
    assert outbox.late().count() == 2
    with smtp.running():
        outbox.send_due()
        outbox.send_due()
    assert [(it["To"], it["Subject"]) for it in smtp.received] == [
        ("a@example.org", "Τιμή"),
        ("b@example.org", "Τιμή"),
    ]
    assert not outbox.failing().exists()


def test_a_server_that_falls_silent_is_given_up_on_and_tried_again(smtp, settings, clock):
    outbox.queue_mail(["a@example.org"], subject="Hello", body="Hello")
    with smtp.running():
        smtp.is_silent, settings.EMAIL_TIMEOUT = True, 0.2
        outbox.send_due()
        assert "timed out" in outbox.failing().get().error
        smtp.is_silent, settings.EMAIL_TIMEOUT = False, 20
        clock.shift(outbox.FIRST_WAIT)
        outbox.send_due()
    assert smtp.subjects("a@example.org") == ["Hello"]


def test_an_address_that_cannot_be_written_holds_up_nobody(smtp):
    outbox.queue_mail(["a\nb@example.org", "c@example.org"], subject="Hello", body="Hello")
    with smtp.running():
        outbox.send_due()
    assert [mail["To"] for mail in smtp.received] == ["c@example.org"]
    assert outbox.failing().get().is_refused


def test_mail_of_work_that_was_rolled_back_never_goes():
    with transaction.atomic():
        outbox.queue_mail(["a@example.org"], subject="Hello", body="Hello")
        transaction.set_rollback(True)
    assert not Mail.objects.exists()


def test_a_key_makes_a_mail_once_only_for_each_address():
    lists = ["a@example.org"], ["a@example.org", "b@example.org"], ["b@example.org"]
    assert [outbox.queue_mail(it, subject="S", body="B", key="k") for it in lists] == [1, 1, 0]


def test_a_password_reset_looks_the_same_for_anyone_while_mail_is_down(
    smtp, client, administrator, auditor
):
    known, unknown = (
        client.post("/sign-in/reset/", {"email": address})
        for address in (administrator.email, "nobody@example.org")
    )
    assert (known.status_code, known["Location"]) == (unknown.status_code, unknown["Location"])
    assert "/sign-in/reset/" in Mail.objects.get(recipient=administrator.email).body
    client.force_login(auditor)
    for path in ("/outbox/", "/outbox/?export=csv", "/trail/changes/", "/api/v1/history/"):
        assert b"/sign-in/reset/" not in client.get(path).getvalue()
