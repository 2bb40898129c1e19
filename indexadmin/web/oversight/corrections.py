"""The effect of corrected inputs, and the ruling on it."""

from collections.abc import Iterator
from functools import partial

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.accounts.roles import has_role
from indexadmin.corrections.models import Assessment, FloatCorrection, Ruling
from indexadmin.corrections.operations import rulings
from indexadmin.corrections.outdated import outdated_factors
from indexadmin.engine.variants import PRICE
from indexadmin.indices.models import variant_label
from indexadmin.trail.actors import Actor
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import ReasonField, errors_on, posted
from indexadmin.web.oversight.floats import outdated_task
from indexadmin.web.oversight.forms import TextField
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag
from indexadmin.web.tasks import Task


class RulingForm(forms.Form):
    choice = forms.ChoiceField(
        label=_("What should be done?"),
        widget=forms.RadioSelect,
        choices=[
            (Ruling.Choice.RESTATE, _("Restate: publish new versions, and reissue the files")),
            (Ruling.Choice.FORWARD, _("Correct going forward: the published values stand")),
        ],
        error_messages={"required": _("Choose whether to restate.")},
    )
    reason = ReasonField()
    statement = TextField(
        label=_("For the public notice"),
        help_text=_("The notice gives the days and the figures. Add the cause in your own words."),
        required=False,
    )


def _summary(assessment: Assessment) -> str:
    effect = assessment.effect
    several = _("From %(first)s to %(last)s; at most %(bp)s bp.")
    text = (several if effect.days[1:] else _("On %(first)s; at most %(bp)s bp.")) % {
        "first": formats.day(effect.days[0].day),
        "last": formats.day(effect.days[-1].day),
        "bp": formats.number(effect.largest_bp or 0, 2),
    }
    return (
        f"{text} {_('No close can be published meanwhile.')}" if effect.stops_publication else text
    )


def _waiting() -> list[Assessment]:
    return list(Assessment.objects.waiting().select_related("index__source"))


def awaiting_ruling(actor: Actor) -> Iterator[Task]:
    if has_role(actor, ADMINISTRATOR):
        for it in _waiting():
            yield Task(
                _("Rule on a correction to %s") % it.index.code,
                it.get_absolute_url(),
                _summary(it),
                due=actor.today,
                urgent=it.effect.stops_publication,
                waiting_for=_("another ruling, or another administrator")
                if rulings.why_cannot_rule(actor, it)
                else "",
            )


@access(BACK_OFFICE)
def correction_list(request: Request) -> HttpResponse:
    columns = [
        Column("event__business_time", _("Ruled on"), formats.day),
        Column(
            "assessment__index__code", _("Index"), link=lambda it: it.assessment.get_absolute_url()
        ),
        Column("choice", _("Ruling"), cell=lambda it: tag(it.choice, it.get_choice_display())),
        Column("assessment__first_day", _("From"), formats.day),
        Column(
            "assessment__effect__largest_bp", _("Largest, bp"), partial(formats.number, places=2)
        ),
        Column("event__actor_name", _("Approver"), wide=True),
        Column("event__reason", _("Reason"), wide=True),
    ]
    table = Table(
        request,
        Ruling.objects.select_related("assessment__index", "event__user"),
        columns,
        name="corrections",
        caption=_("Rulings"),
        sort="-event__business_time",
        empty=_("No published value has been corrected."),
    )
    return table.respond(
        "oversight/corrections.html",
        title=_("Corrections"),
        waiting=[(it, _summary(it)) for it in _waiting()],
        floats=FloatCorrection.objects.filter(
            decision=None, index__is_discarded=False
        ).select_related("index", "security"),
        outdated=[outdated_task(it) for it in outdated_factors()],
    )


def _days(request: Request, assessment: Assessment) -> Table:
    code, points = assessment.index.code, partial(formats.number, places=2)

    def move(name: str) -> Column:
        label, wide = _("%s, bp") % variant_label(name), name != PRICE
        return Column(f"{name}_bp", label, points, value=lambda it: it.bp.get(name), wide=wide)

    columns = [
        Column(
            "day",
            _("Date"),
            link=lambda it: it.published and reverse("oversight:explain", args=[code, it.day]),
        ),
        Column("published", _("Published"), partial(formats.number, places=4)),
        Column("corrected", _("Corrected"), partial(formats.number, places=4)),
        *map(move, dict.fromkeys(name for it in assessment.effect.days for name in it.bp)),
        Column("largest_bp", _("Largest in any currency, bp"), points, wide=True),
        Column("moves_basket", _("Basket differs"), wide=True),
    ]
    return Table(
        request,
        assessment.effect.days,
        columns,
        name=f"{code}-effect-{assessment.pk}",
        caption=_("Effect on %s") % code,
        sort="day",
        per_page=20,
        prefix=f"e{assessment.pk}",
    )


@access(BACK_OFFICE, post=ADMINISTRATOR)
def correction(request: Request, pk: int) -> HttpResponse:
    assessment = get_object_or_404(Assessment, pk=pk, parent=None, first_day__isnull=False)
    form = RulingForm(*posted(request))
    if form.is_valid():
        with errors_on(form):
            terms = form.cleaned_data
            return redirect(rulings.request_ruling(request.actor, assessment=assessment, **terms))
    parts = [(it, _days(request, it)) for it in assessment.with_followers]
    for _it, table in parts[1:]:
        if exported := table.export():
            return exported
    return parts[0][1].respond(
        "oversight/correction.html",
        title=_("Correction to %s") % assessment.index.name,
        assessment=assessment,
        state=assessment.state,
        parts=parts,
        form=form,
        why_not=rulings.why_cannot_rule(request.actor, assessment),
    )
