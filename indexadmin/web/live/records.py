"""What the day has left on the record: values and their lines, ticks, and spells."""

from datetime import timedelta
from functools import partial
from math import ceil
from typing import Any

import django_filters
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE, STAFF
from indexadmin.accounts.roles import has_role
from indexadmin.live import queries
from indexadmin.live.models import Spell, Status, Tick, Value
from indexadmin.trail.actors import SYSTEM_NAME
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import DateField
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag


def status_tag(status: str) -> str:
    return tag(Status(status))


def lines_table(request: Request, value: Value, **options: Any) -> Table:
    columns = [
        Column("name", _("Code"), link=lambda it: reverse("live:ticks", args=[it.instrument])),
        Column("market", _("Market"), wide=True),
        Column("currency", _("Currency"), on_page=False),
        Column("reference", _("At the open"), formats.price, wide=True),
        Column("price", _("Price"), formats.price),
        Column("move_pct", _("Move"), formats.change),
        Column("points", _("Points"), partial(formats.change, unit="")),
        Column("traded_at", _("Last tick"), formats.clock, wide=True),
        Column("is_firm", _("Firm"), wide=True),
        Column("rate", _("Rate"), on_page=False),
        Column("index_shares", _("Index shares"), on_page=False),
        Column("value", _("Value"), on_page=False),
        Column("tick", _("Tick"), on_page=False),
    ]
    rows = queries.lines_behind(value)
    name = f"{value.index.code}-{value.pk}-lines"
    return Table(request, rows, columns, name=name, caption=_("Prices and rates"), **options)


@access(BACK_OFFICE)
def value(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Value.objects.select_related("index", "start"), pk=pk)
    return lines_table(request, found, per_page=200).respond(
        "live/value.html",
        title=_("%(index)s at %(time)s") % {"index": found.index, "time": formats.clock(found.at)},
        caption=formats.day(found.start.day),
        value=found,
        status=Status(found.status),
        series=[
            (queries.series_label(*it[:2]), it.level, queries.series_status(found.status, it))
            for it in found.series
        ],
        replay=queries.replay_value(found),
    )


@access(BACK_OFFICE)
def ticks(request: Request, instrument: str) -> HttpResponse:
    rows = queries.ticks_of(instrument)
    name = queries.instrument_names([instrument])[instrument]
    if name == instrument and not (instrument.isalpha() or rows.exists()):
        raise Http404
    may_act = has_role(request.actor, ADMINISTRATOR)

    def why(tick: Tick) -> str:
        return tick.disregard.event.reason if hasattr(tick, "disregard") else ""

    def state(tick: Tick) -> str:
        if reason := why(tick):
            return format_html("{} {}", tag("rejected", _("Disregarded")), reason)
        url = reverse("live:disregard", args=[tick.pk])
        return format_html('<a href="{}">{}</a>', url, _("Disregard")) if may_act else ""

    columns = [
        Column("at", _("Time"), lambda at: f"{formats.day(at)}, {formats.clock(at)}"),
        Column("price", _("Price"), formats.price),
        Column("volume", _("Volume"), formats.number, wide=True),
        Column("batch_id", _("Batch"), numeric=True, wide=True, sort=False),
        Column("disregarded", _("Disregarded"), value=why, cell=state, sort=False),
    ]
    table = Table(
        request, rows, columns, name=f"{name}-ticks", empty=_("The feed has sent no ticks for it.")
    )
    return table.respond(title=_("Ticks of %s") % name, lead=_("As the feed sent them."))


class _DayFilter(django_filters.DateFilter):  # type: ignore[misc]
    field_class = DateField


class _SpellFilter(django_filters.FilterSet):  # type: ignore[misc]
    status = django_filters.ChoiceFilter(
        label=gettext_lazy("Status"),
        empty_label=gettext_lazy("Any"),
        choices=[(it.value, it.label) for it in (Status.PART, Status.HELD, Status.IND)],
    )
    since = _DayFilter("day", "gte", label=gettext_lazy("From"))
    until = _DayFilter("day", "lte", label=gettext_lazy("To"))


def _minutes(spell: Spell) -> int | None:
    if spell.ended_at is None:
        return None
    return ceil((spell.ended_at - spell.started_at) / timedelta(minutes=1))


def _by(text: str, name: str) -> str:
    who = _("System") if name == SYSTEM_NAME else name
    return format_html('<span class="typed">{}</span><small>{}</small>', text, who)


@access(STAFF)
def spells(request: Request) -> HttpResponse:
    minutes = pgettext("of an hour", "Minutes")
    columns = [
        Column("started_at", _("From"), formats.moment),
        Column("ended_at", _("Until"), on_page=False),
        Column("index__code", _("Index")),
        Column("status", _("Status"), cell=lambda it: status_tag(it.status)),
        Column("minutes", minutes, formats.number, value=_minutes, sort=False, wide=True),
        Column("cause", _("Cause"), cell=lambda it: _by(it.cause, it.started_by), sort=False),
        Column("started_by", _("Started by"), on_page=False),
        Column(
            "outcome",
            _("How it ended"),
            cell=lambda it: _by(it.outcome, it.ended_by) if it.ended_at else _("Still running"),
            sort=False,
        ),
        Column("ended_by", _("Ended by"), on_page=False),
    ]
    table = Table(
        request,
        queries.visible_spells(request.actor),
        columns,
        name="status-log",
        caption=_("Spells"),
        sort="-started_at",
        search=["index__code", "cause", "outcome"],
        filterset=_SpellFilter,
        empty=_("No index has been PART, HELD or IND."),
    )
    return table.respond(
        title=_("Status log"),
        lead=_("Each time that an index was not firm, and why, for its committee's next meeting."),
    )
