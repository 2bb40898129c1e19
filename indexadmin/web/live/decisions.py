"""What an administrator decides during the day, each with a reason."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.engine.arithmetic import published
from indexadmin.engine.calendars import DAY
from indexadmin.errors import Conflict
from indexadmin.indices.models import Index
from indexadmin.indices.queries import close_on
from indexadmin.indices.queries.spans import launched_on
from indexadmin.live import operations, queries
from indexadmin.live.models import Check, Spell, Status, Tick
from indexadmin.live.valuation import change_pct
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import PercentField, ReasonForm, form_page, posted


class DisregardForm(ReasonForm):
    within_pct = PercentField(
        label=gettext_lazy("Also disregard that day's ticks within this percentage of it"),
        help_text=gettext_lazy("For a run of bad prices. Leave it blank for this tick alone."),
        required=False,
    )


def _page_of(index: Index) -> str:
    return reverse("live:index", args=[index.code])


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def release(request: Request, pk: int) -> HttpResponse:
    spell = get_object_or_404(Spell, pk=pk, status=Status.HELD)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        lambda data: operations.release(request.actor, spell=spell, **data),
        title=_("Release %s") % spell.index.code,
        lead=_("You accept these moves as true. They will be in the next published value."),
        warning=spell.cause,
        button=_("Release the index"),
        done=_("The hold is released. The next value will be calculated as usual."),
        then=_page_of(spell.index),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def disregard(request: Request, pk: int) -> HttpResponse:
    tick = get_object_or_404(Tick, pk=pk)
    name = queries.instrument_names([tick.instrument])[tick.instrument]
    return form_page(
        request,
        DisregardForm(*posted(request)),
        lambda data: operations.disregard(request.actor, tick=tick, **data),
        title=_("Disregard %(name)s at %(price)s")
        % {"name": name, "price": formats.price(tick.price)},
        caption=f"{formats.day(tick.at)}, {formats.clock(tick.at)}",
        lead=_(
            "Every index goes back to the last good price before it, and any hold that it caused "
            "ends. It will not count for the close. This cannot be undone."
        ),
        button=_("Disregard this price"),
        danger=True,
        done=_("The price is disregarded. The next value will be calculated without it."),
        then=reverse("live:today"),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def declare(request: Request, code: str) -> HttpResponse:
    index = get_object_or_404(Index.objects.calculated(), code=code)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        lambda data: operations.declare_indicative(request.actor, index=index, **data),
        title=_("Declare %s indicative") % index.code,
        lead=_(
            "It is still calculated, and its values are marked IND until you end that. "
            "If it is IND at the close, the close waits for a sign-off."
        ),
        button=_("Declare it indicative"),
        done=_("Its values are marked IND from the next one on."),
        then=_page_of(index),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def end_indicative(request: Request, pk: int) -> HttpResponse:
    spell = get_object_or_404(Spell, pk=pk, status=Status.IND)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        lambda data: operations.end_indicative(request.actor, spell=spell, **data),
        title=_("End IND on %s") % spell.index.code,
        warning=spell.cause,
        button=_("End IND"),
        done=_("Its values are no longer marked IND from the next one on."),
        then=_page_of(spell.index),
    )


@access(BACK_OFFICE, post=ADMINISTRATOR)
def check(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Check.objects.select_related("index", "event"), pk=pk)
    index = found.index
    checks = index.checks.filter(day=found.day).order_by("pk")

    def sign_off(data: dict[str, str]) -> HttpResponse:
        try:
            operations.sign_off(request.actor, check=found, **data)
        except Conflict as error:
            messages.error(request, str(error))
            return redirect("live:check", checks.latest("pk").pk)
        messages.success(request, _("The close is published."))
        return redirect("live:today")

    previous = close_on(index, found.day - DAY)
    before = published(previous.level) if previous else None
    latest = checks.latest("pk")
    return form_page(
        request,
        ReasonForm(*posted(request)),
        sign_off,
        title=_("Close of %s") % index.name,
        caption=f"{index.code} · {formats.day(found.day)}",
        button=_("Sign off and publish"),
        template="live/check.html",
        cancel=reverse("live:today"),
        check=found,
        previous=before,
        change=change_pct(found.level, before),
        newer=latest if latest != found else None,
        can_adopt=found.day < (launched_on(index) or found.day),
        is_closed=index.closes.filter(day__gte=found.day).exists(),
    )
