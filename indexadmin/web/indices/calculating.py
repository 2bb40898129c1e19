"""Calculating an index on request, with or without adopting its back-test."""

from django import forms
from django.http import HttpResponse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.accounts.audience import ADMINISTRATOR
from indexadmin.indices.operations.requests import request_calculation
from indexadmin.indices.queries import definition
from indexadmin.indices.queries.spans import can_adopt
from indexadmin.live.queries.checks import stopped_at
from indexadmin.web.access import Request, access
from indexadmin.web.forms import form_page, posted
from indexadmin.web.indices.forms import UntilForm
from indexadmin.web.indices.pages import index_url
from indexadmin.web.reviews.finding import find_index


class AdoptForm(UntilForm):
    adopt = forms.BooleanField(
        label=gettext_lazy("Adopt the back-test for the days before launch"),
        required=False,
        help_text=gettext_lazy(
            "The rules' own reviews and changes are taken as decided, and the public sees those "
            "days marked as back-tested."
        ),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def calculate(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    form = AdoptForm if can_adopt(index, request.actor.today) else UntilForm
    has_rules = not all(rules.is_manual for _day, rules in definition(index).rulebooks)
    stop, undecided = stopped_at(index) or (None, [])
    return form_page(
        request,
        form(*posted(request), initial={"adopt": has_rules or "adopt" in request.GET}),
        lambda data: request_calculation(request.actor, index=index, **data),
        title=_("Calculate what is due"),
        caption=index.name,
        lead=_(
            "Every close that the stored prices allow is calculated and published. It stops "
            "before a review or another change that is still to be decided."
        ),
        warning=_("It is in a parallel run, so nothing becomes public.")
        if index.is_parallel
        else _("A published close can be restated but never removed."),
        button=_("Calculate") if index.is_parallel else _("Calculate and publish"),
        cancel=index_url(index),
        template="indices/calculate.html",
        index=index,
        stop=stop,
        undecided=undecided,
    )
