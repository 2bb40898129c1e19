from collections.abc import Iterator

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.accounts.operations.housekeeping import dismiss_alert
from indexadmin.accounts.roles import has_role
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Alert
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import ReasonForm, form_page, posted
from indexadmin.web.tables import Column, Table
from indexadmin.web.tasks import Task

_TASKS_SHOWN = 5


def _open() -> list[Alert]:
    return list(Alert.objects.filter(cleared_at=None).order_by("-pk"))


@access(BACK_OFFICE)
def alert_list(request: Request) -> HttpResponse:
    columns = [
        Column("raised_at", _("Raised"), formats.moment),
        Column("message", _("Alert")),
        Column("index", _("Index"), wide=True),
        Column("cleared_at", _("Cleared"), formats.moment, wide=True),
    ]
    table = Table(
        request,
        Alert.objects.exclude(cleared_at=None),
        columns,
        name="cleared-alerts",
        caption=_("Cleared alerts"),
        sort="-raised_at",
        search=["message", "index"],
        empty=_("No alert has been cleared yet."),
    )
    return table.respond("trail/alerts.html", title=_("Alerts"), alerts=_open())


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def dismiss(request: Request, pk: int) -> HttpResponse:
    alert = get_object_or_404(Alert, pk=pk)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        lambda data: dismiss_alert(request.actor, alert=alert, **data),
        title=_("Clear this alert"),
        lead=_("If its cause remains, it may be raised again."),
        warning=alert.message,
        button=_("Clear the alert"),
        done=_("The alert is cleared."),
        then=reverse("trail:alerts"),
    )


def open_alerts(actor: Actor) -> Iterator[Task]:
    if not has_role(actor, ADMINISTRATOR):
        return
    alerts, url = _open(), reverse("trail:alerts")
    if len(alerts) > _TASKS_SHOWN:
        yield Task(_("Look at %d open alerts") % len(alerts), url, alerts[0].message, urgent=True)
        return
    for alert in alerts:
        raised = _("Alert raised %s") % formats.moment(alert.raised_at)
        yield Task(Truncator(alert.message).chars(140), url, raised, urgent=True)
