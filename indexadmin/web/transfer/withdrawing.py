from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import ADMINISTRATOR
from indexadmin.transfer.models import Upload
from indexadmin.transfer.uploads import withdrawing
from indexadmin.web.access import Request, access
from indexadmin.web.forms import ReasonForm, form_page, posted


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def withdraw(request: Request, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload, pk=pk)

    def save(given: dict[str, Any]) -> str:
        if (submission := withdrawing.withdraw(request.actor, upload=upload, **given)) is None:
            return upload.get_absolute_url()
        messages.success(request, _("Submitted. A second administrator must confirm it."))
        return reverse("securities:submission", args=[submission.pk])

    return form_page(
        request,
        ReasonForm(*posted(request)),
        save,
        title=_("Withdraw %s") % upload.name,
        lead=_(
            "Once a second administrator confirms this, every value of the upload leaves the "
            "record and what it replaced comes back. Any close that used one goes to Corrections."
        ),
        button=_("Submit for confirmation"),
        cancel=upload.get_absolute_url(),
    )
