"""Sending one subscriber what waits for it. No transaction is open while a server is waited for."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from indexadmin.errors import UserError
from indexadmin.gateway import queries, vault
from indexadmin.gateway.models import Channel, Delivery, Subscriber
from indexadmin.gateway.parcels import Parcel, parcel_of
from indexadmin.gateway.transports import FileRefused, https
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import sole_runner
from indexadmin.trail.models import Mail
from indexadmin.trail.operations import operation
from indexadmin.trail.outbox import queue_mail

FIRST_WAIT = timedelta(seconds=30)
GIVEN_UP_AFTER = timedelta(days=7)
_FEWEST_ATTEMPTS = 10  # so that a long stop of our own does not use up a subscriber's week
_ROUND_SECONDS = 60

State = Delivery.State
Send = Callable[[Delivery, Parcel], None]

logger = logging.getLogger(__name__)


def deliver(actor: Actor, *, pk: int) -> None:
    """One round for one subscriber, oldest first. A second at the same time does nothing."""
    with sole_runner(f"subscriber:{pk}") as alone:
        if alone and queries.deliveries_due(actor.now).filter(subscriber=pk).exists():
            _Round(actor, Subscriber.objects.get(pk=pk)).run()


class _Round:
    def __init__(self, actor: Actor, subscriber: Subscriber) -> None:
        self._actor, self._started, self.subscriber = actor, time.monotonic(), subscriber
        waiting = queries.waiting_deliveries().filter(subscriber=subscriber, mail=None)
        # A new file brings forward those that only waited for the server, so the order holds.
        self.due = waiting.exclude(queries.is_resting(actor.now), is_refused=True).order_by("pk")
        self.left = list(self.due.values_list("pk", flat=True))

    @property
    def actor(self) -> Actor:
        elapsed = timedelta(seconds=int(time.monotonic() - self._started))
        return replace(self._actor, now=self._actor.now + elapsed)

    def run(self) -> None:
        try:
            with _sender(self.subscriber) as send:
                while self.left and time.monotonic() < self._started + _ROUND_SECONDS:
                    if delivery := self.due.filter(pk=self.left[0]).first():  # unless cancelled
                        self._send(delivery, send)
                    del self.left[0]
        except UserError as error:
            self._put_off(self.due.filter(pk__in=self.left), str(error))
        except Exception as error:
            logger.exception("Delivery to subscriber %s failed", self.subscriber.pk)
            fault = _("The program met a fault (%s). The worker's log has the details.")
            self._put_off(self.due.filter(pk__in=self.left), fault % type(error).__name__)

    def _send(self, delivery: Delivery, send: Send | None) -> None:
        if (parcel := parcel_of(delivery)) is None:
            _finish(self.actor, delivery, State.CANCELLED, error=_("It is not public."))
            return
        delivery.address, delivery.sha256 = self.subscriber.address, parcel.sha256
        if send is None:
            _hand_to_outbox(self.actor, delivery, parcel)
            return
        try:
            send(delivery, parcel)
        except FileRefused as error:
            self._put_off(self.due.filter(pk=delivery.pk), str(error), is_refused=True)
        else:
            delivery.attempts += 1
            _finish(self.actor, delivery, State.SENT)

    @transaction.atomic
    def _put_off(self, failed: QuerySet[Delivery], error: str, *, is_refused: bool = False) -> None:
        actor = self.actor
        for it in failed.select_for_update(no_key=True):
            it.attempts, it.error, it.is_refused = it.attempts + 1, error, is_refused
            if it.attempts >= _FEWEST_ATTEMPTS and actor.now - it.queued_at >= GIVEN_UP_AFTER:
                _finish(actor, it, State.FAILED, error=error)
                continue
            wait = FIRST_WAIT * 2 ** min(it.attempts - 1, 10)
            it.retry_at = actor.now + min(wait, queries.LONGEST_WAIT)
            it.save(update_fields=Delivery.untracked)


@contextmanager
def _sender(subscriber: Subscriber) -> Iterator[Send | None]:
    """None for mail, which the outbox sends."""
    address, secret = subscriber.address, vault.secret_of(subscriber)
    if subscriber.channel == Channel.MAIL:
        yield None
    elif subscriber.channel == Channel.HTTPS:
        yield lambda delivery, parcel: https.post(
            address, parcel.as_webhook(), secret=secret, message_id=str(delivery.message_id)
        )
    else:
        from indexadmin.gateway.transports import sftp  # paramiko is slow to import

        login = {"host_key": subscriber.host_key, "username": subscriber.username}
        with sftp.opened(address, secret=secret, **login) as directory:

            def put(delivery: Delivery, parcel: Parcel) -> None:
                # It is there already if a worker died between sending it and recording that.
                if delivery.is_requested or not directory.holds(parcel.name, parcel.content):
                    directory.put(parcel.name, parcel.content)

            yield put


def _hand_to_outbox(actor: Actor, delivery: Delivery, parcel: Parcel) -> None:
    key, details = f"delivery:{delivery.pk}", _details(delivery)
    with operation(actor, "delivery.mailed", index=delivery.index_code, details=details):
        queue_mail(
            [delivery.address],
            subject=parcel.subject,
            body=parcel.text,
            key=key,
            attachment=(parcel.name, parcel.content),
        )
        delivery.mail, delivery.retry_at = Mail.objects.get(key=key), None
        delivery.save()


def follow_mail(actor: Actor) -> None:
    """A delivery by mail is sent once the mail server has taken it, and not before."""
    mailed = queries.waiting_deliveries().exclude(mail=None).select_related("mail")
    for delivery in mailed.defer("mail__body", "mail__attachment"):
        mail = delivery.mail
        assert mail is not None
        delivery.attempts, delivery.retry_at = mail.attempts, mail.retry_at
        if mail.state != Mail.State.WAITING:
            _finish(actor, delivery, State(mail.state), error=mail.error)
        elif mail.attempts:
            delivery.error = mail.error
            delivery.save(update_fields=Delivery.untracked)


def _details(delivery: Delivery) -> dict[str, object]:
    return {"subscriber": delivery.subscriber.name, "file": delivery.name, "delivery": delivery.pk}


def _finish(actor: Actor, delivery: Delivery, state: Delivery.State, *, error: str = "") -> None:
    name, details = f"delivery.{state.value}", _details(delivery)
    with operation(actor, name, reason=error, index=delivery.index_code, details=details):
        delivery.state, delivery.finished_at = state, actor.now
        delivery.retry_at, delivery.error, delivery.is_refused = None, error, False
        delivery.save()
