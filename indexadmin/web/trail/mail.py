"""The outbox. No page shows a mail's text, which may hold a link that sets a password."""

from collections.abc import Iterator

import django_filters
from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.accounts.roles import has_role
from indexadmin.trail import outbox
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Mail
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag
from indexadmin.web.tasks import Task


class MailFilters(django_filters.FilterSet):  # type: ignore[misc]
    state = django_filters.ChoiceFilter(
        label=gettext_lazy("State"), choices=Mail.State.choices, empty_label=gettext_lazy("Any")
    )


@access(BACK_OFFICE)
def mail_list(request: Request) -> HttpResponse:
    columns = [
        Column("queued_at", _("Queued"), formats.moment, wide=True),
        Column("recipient", _("To")),
        Column("subject", _("Subject"), wide=True),
        Column("state", _("State"), cell=lambda mail: tag(mail.state, mail.get_state_display())),
        Column("attempts", _("Attempts"), wide=True),
        Column("retry_at", _("Next attempt"), formats.moment, wide=True),
        Column("error", _("Last error")),
    ]
    table = Table(
        request,
        Mail.objects.defer("body", "attachment"),
        columns,
        name="outbox",
        caption=_("Outbox"),
        sort="-queued_at",
        search=["recipient", "subject"],
        filterset=MailFilters,
        empty=_("There has been no mail yet."),
    )
    return table.respond("trail/outbox.html")


def failing_mail(actor: Actor) -> Iterator[Task]:
    if has_role(actor, ADMINISTRATOR) and (last := outbox.failing().order_by("pk").last()):
        count = outbox.failing().count()
        title = ngettext(
            "Look at %d mail that could not be sent",
            "Look at %d mails that could not be sent",
            count,
        )
        yield Task(title % count, reverse("trail:outbox"), f"{last.recipient}: {last.error}")
