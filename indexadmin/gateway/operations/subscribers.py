"""Adding and changing subscribers, and sending them something again."""

from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Refused
from indexadmin.gateway import queries, vault
from indexadmin.gateway.models import Channel, Delivery, Subscriber
from indexadmin.gateway.operations import endpoints, queueing
from indexadmin.gateway.transports.https import PLACEHOLDER, new_signing_secret
from indexadmin.indices.models import Index
from indexadmin.publications.models import IssuedFile
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation, require_reason
from indexadmin.trail.saving import save_valid

MOST_AT_ONCE = 2_000


def add_subscriber(actor: Actor, *, secret: str = "", **fields: Any) -> tuple[Subscriber, str]:
    """It gets what is published from now on. With it comes a webhook's secret, this once."""
    require(actor, Role.ADMINISTRATOR)
    with operation(actor, "subscriber.added", details={"subscriber": fields.get("name")}):
        return _save(actor, Subscriber(indices=[]), fields, secret, None)


def change_subscriber(
    actor: Actor,
    *,
    subscriber: Subscriber,
    reason: str,
    secret: str = "",
    version: int | None = None,
    **fields: Any,
) -> tuple[Subscriber, str]:
    """With it comes a signing secret if it has only now become a webhook."""
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    details = {"subscriber": subscriber.name, "new_secret": bool(secret)}
    with operation(actor, "subscriber.changed", reason=reason, details=details):
        queueing.queue_new(actor, among=[subscriber.pk])  # on the terms that held until now
        return _save(actor, _locked(subscriber), fields, secret, version)


def renew_signing_secret(actor: Actor, *, subscriber: Subscriber, reason: str) -> str:
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    details = {"subscriber": subscriber.name}
    with operation(actor, "subscriber.secret_renewed", reason=reason, details=details):
        subscriber = _locked(subscriber)
        if subscriber.channel != Channel.HTTPS:
            raise Refused(_("Only a webhook has a signing secret."))
        secret = new_signing_secret()
        subscriber.encrypted_secret = vault.encrypt(secret)
        subscriber.save()
    return secret


def send_again(actor: Actor, *, delivery: Delivery) -> Delivery:
    """One that has ended is queued afresh. One that waits is tried at once."""
    require(actor, Role.ADMINISTRATOR)
    details = {"subscriber": delivery.subscriber.name, "file": delivery.name}
    with operation(actor, "delivery.requested", index=delivery.index_code, details=details):
        subscriber = _active(delivery.subscriber)
        same = queries.waiting_deliveries().filter(
            subscriber=subscriber, file=delivery.file, announcement=delivery.announcement
        )
        if waiting := same.first():
            if waiting.mail_id:
                raise Refused(_("This is in the outbox, which is still trying to send it."))
            same.update(retry_at=None)
            return same.get(pk=waiting.pk)
        return queueing.queue(actor, subscriber, [delivery.item], is_requested=True)[0]


def send_days(actor: Actor, *, subscriber: Subscriber, first: date, last: date) -> list[Delivery]:
    """Queue the current version of each of its files for some days, sent before or not."""
    require(actor, Role.ADMINISTRATOR)
    details = {"subscriber": subscriber.name, "first": first, "last": last}
    with operation(actor, "delivery.requested", details=details):
        queueing.queue_new(actor, among=[subscriber.pk])
        subscriber = _active(subscriber)
        files = queueing.files_for(subscriber)
        waiting = queries.waiting_deliveries().filter(subscriber=subscriber).exclude(file=None)
        current = IssuedFile.objects.current().filter(day__range=(first, last))
        files = files.filter(pk__in=current).exclude(pk__in=waiting.values("file"))
        found = list(files[: MOST_AT_ONCE + 1])
        if not found:
            raise Refused(_("Those days have no public file for it that is not waiting already."))
        if len(found) > MOST_AT_ONCE:
            raise Refused(_("That is more than %s files. Choose fewer days.") % MOST_AT_ONCE)
        return queueing.queue(actor, subscriber, found, is_requested=True)


def _locked(subscriber: Subscriber) -> Subscriber:
    return Subscriber.objects.select_for_update(no_key=True).get(pk=subscriber.pk)


def _active(subscriber: Subscriber) -> Subscriber:
    if not (subscriber := _locked(subscriber)).is_active:
        raise Refused(_("%s is stopped.") % subscriber)
    return subscriber


def _save(
    actor: Actor, subscriber: Subscriber, fields: dict[str, Any], secret: str, version: int | None
) -> tuple[Subscriber, str]:
    before, channel = endpoints.recipient_of_secret(subscriber), subscriber.channel
    for name in {"indices", "contents"} & fields.keys():
        if sorted(set(fields[name])) != sorted(getattr(subscriber, name)):
            fields[name] = list(dict.fromkeys(fields[name]))
        else:
            del fields[name]
    _check_codes(set(fields.get("indices", ())) - set(subscriber.indices))
    changed = endpoints.apply(subscriber, fields, version=version)
    if not (changed or secret):
        raise Refused(_("Nothing was changed."))
    if subscriber.channel == Channel.FOLDER or PLACEHOLDER in subscriber.address:
        text = _("Give an SFTP directory, a webhook's HTTPS address, or one mail address.")
        raise Refused(text, field="address")
    if endpoints.needs_checking(subscriber, changed):
        endpoints.check_place(subscriber)
    signing_secret = ""
    if subscriber.channel != Channel.HTTPS:
        has_moved = endpoints.recipient_of_secret(subscriber) != before
        endpoints.keep_secret(subscriber, secret, has_moved=has_moved)
    elif secret or subscriber.username:
        text = _("A webhook takes no user name or secret. Its signing secret is made for it.")
        raise Refused(text, field="secret")
    elif channel != Channel.HTTPS:
        signing_secret = new_signing_secret()
        subscriber.encrypted_secret = vault.encrypt(signing_secret)
    # What it has only now come to want starts from here, with no backlog.
    kept = {} if "is_active" in changed else subscriber.reached
    heads = queries.stream_heads(subscriber.indices)
    subscriber.reached = {stream: kept.get(stream, head) for stream, head in heads.items()}
    save_valid(subscriber)
    _review_waiting(actor, subscriber)
    return subscriber, signing_secret


def _check_codes(codes: set[str]) -> None:
    if unknown := codes - set(Index.objects.calculated().values_list("code", flat=True)):
        text = _("%s is not an index that is launched or in a parallel run.")
        raise Refused(text % min(unknown), field="indices")


def _review_waiting(actor: Actor, subscriber: Subscriber) -> None:
    """Cancel what it no longer gets, and try the rest at once."""
    waiting = queries.waiting_deliveries().filter(subscriber=subscriber, mail=None)
    unwanted = waiting
    if subscriber.is_active:
        unwanted = waiting.exclude(file__in=queueing.files_for(subscriber)).exclude(
            announcement__in=queueing.announcements_for(subscriber)
        )
    unwanted.update(state=Delivery.State.CANCELLED, finished_at=actor.now, retry_at=None)
    waiting.update(retry_at=None)
