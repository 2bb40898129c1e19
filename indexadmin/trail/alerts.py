from django.db import transaction

from indexadmin.trail import broker
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock
from indexadmin.trail.models import Alert
from indexadmin.trail.operations import operation


@transaction.atomic
def raise_alert(actor: Actor, *, key: str, message: str, index: str = "") -> Alert:
    """Open an alert and mail the administrators, unless one with this key is open already.

    The message goes by e-mail, so it must say nothing of an unannounced proposal.
    """
    lock(f"alert:{key}")
    if alert := _open(key):
        return alert
    with operation(actor, "alert.raised", reason=message, index=index, details={"key": key}):
        broker.send_after_commit(broker.MAIL_ALERTS)
        return Alert.objects.create(key=key, message=str(message), index=index, raised_at=actor.now)


def clear_alert(actor: Actor, *, key: str, reason: str = "") -> None:
    if _open(key) is None:
        return
    with transaction.atomic():
        lock(f"alert:{key}")
        if alert := _open(key):
            with operation(
                actor, "alert.cleared", reason=reason, index=alert.index, details={"key": key}
            ):
                alert.cleared_at = actor.now
                alert.save(update_fields=["cleared_at"])


def _open(key: str) -> Alert | None:
    return Alert.objects.filter(key=key, cleared_at=None).first()
