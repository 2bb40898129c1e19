from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from indexadmin.accounts.mail import mail_users
from indexadmin.accounts.queries import administrators
from indexadmin.config.queues import LIVE
from indexadmin.trail import backups, heartbeat, outbox
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Alert
from indexadmin.workers import runner
from indexadmin.workers.registry import periodic


@periodic(seconds=heartbeat.SECONDS, needs_clock=False)
def beat_heart(actor: Actor) -> None:
    heartbeat.beat()


@periodic(seconds=heartbeat.SECONDS, needs_clock=False)
def beat_live_heart(actor: Actor) -> None:
    heartbeat.beat(LIVE)


@periodic(seconds=15)
def recover_jobs(actor: Actor) -> None:
    runner.recover_jobs(actor)


@periodic(seconds=600)
def back_up(actor: Actor) -> None:
    backups.back_up_daily(actor)


@periodic(seconds=15, needs_clock=False)
def send_mail(actor: Actor) -> None:
    outbox.send_due()


@periodic(seconds=15, needs_clock=False)
def mail_alerts(actor: Actor) -> None:
    """Put each alert in the outbox, once."""
    unsent = Alert.objects.filter(mailed_at=None).order_by("pk")
    while True:
        with transaction.atomic():
            alert = unsent.select_for_update().first()
            if alert is None:
                return
            cleared = "" if alert.is_open else "\n\n" + _("This alert has since been cleared.")
            mail_users(
                administrators(),
                subject=_("Alert: %s") % Truncator(alert.message).chars(90),
                body=alert.message + cleared,
                path=reverse("trail:alerts"),
            )
            Alert.objects.filter(pk=alert.pk).update(mailed_at=timezone.now())
