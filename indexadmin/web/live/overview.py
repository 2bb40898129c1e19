"""Today's page, one index's day, and what each puts on an administrator's task list."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.accounts.roles import has_role
from indexadmin.indices.models import Index
from indexadmin.live import queries
from indexadmin.live.models import Status, Value
from indexadmin.live.queries import IndexDay
from indexadmin.trail import heartbeat
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Alert
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import DateField
from indexadmin.web.live.records import lines_table, status_tag
from indexadmin.web.tables import Column, Table
from indexadmin.web.tasks import Task


class DayForm(forms.Form):
    day = DateField(label=gettext_lazy("Day"), required=False)


def _tasks(rows: list[IndexDay]) -> Iterator[Task]:
    for row in rows:
        code = row.due.index.code
        page = reverse("live:index", args=[code])
        if row.hold:
            yield Task(_("Resolve the hold on %s") % code, page, row.hold.cause, urgent=True)
        if check := row.check:
            if check.level is None:
                title = _("See why %(index)s cannot close on %(day)s")
            elif row.is_history:
                title = _("Publish %(index)s from %(day)s")
            else:
                title = _("Sign off the close of %(index)s on %(day)s")
            yield Task(
                title % {"index": code, "day": formats.day(check.day)},
                reverse("live:check", args=[check.pk]),
                "; ".join(dict.fromkeys(doubt.kind.label for doubt in check.doubts)),
                urgent=row.due.is_fed,
            )
        if row.indicative:
            yield Task(_("End IND on %s when prices are sound") % code, page, row.indicative.cause)


def awaiting(actor: Actor) -> Iterator[Task]:
    if has_role(actor, ADMINISTRATOR):
        yield from _tasks(queries.today(actor.now).indices)


@access(BACK_OFFICE)
def today(request: Request) -> HttpResponse:
    state = queries.today(request.actor.now)
    context = {
        "title": _("Today"),
        "state": state,
        "checks": state.checks,
        "tasks": list(_tasks(state.indices)),
        "changes": queries.changes_due([row.due for row in state.indices]),
        "alerts": Alert.objects.filter(cleared_at=None).count(),
        "last_beat": heartbeat.last_beat(),
        "open_count": sum(row.stage == queries.Stage.OPEN for row in state.indices),
        "dead_feeds": [feed.market for feed in state.feeds if feed.is_dead],
    }
    return render(request, "live/today.html", context)


def _series_column(currency: str, variant: str) -> Column:
    def level(value: Value) -> Decimal | None:
        return next((it.level for it in value.series if it[:2] == (currency, variant)), None)

    label = queries.series_label(currency, variant)
    return Column(f"{currency}_{variant}", label, formats.level, level, sort=False, wide=True)


@access(BACK_OFFICE)
def index_day(request: Request, code: str) -> HttpResponse:
    index = get_object_or_404(Index.objects.calculated(), code=code)
    state = queries.today(request.actor.now, with_series=True)
    row = next(it for it in state.indices if it.due.index == index)
    form = DayForm(request.GET or None)
    asked = form.cleaned_data["day"] if form.is_valid() else None
    day = asked or (row.latest.day if row.latest else row.due.day)
    starts = list(index.starts.filter(day=day).defer("body").select_related("event").order_by("pk"))
    values = Value.objects.filter(start__in=starts)
    zone, last = row.due.rules.time_zone, values.order_by("feed_after", "at").last()
    table = Table(
        request,
        values,
        [
            Column(
                "at",
                _("Time"),
                lambda at: formats.clock(at, zone),
                link=lambda it: reverse("live:value", args=[it.pk]),
            ),
            Column("level", _("Level"), formats.level),
            Column("status", _("Status"), cell=lambda it: status_tag(it.status)),
            Column("firm_pct", _("Firm"), formats.percent),
            *(_series_column(*it[:2]) for it in (last.series if last else ())),
        ],
        name=f"{index.code}-{day}-values",
        caption=_("Live values"),
        sort="-at",
        per_page=10,
        empty=_("There are no live values for this day."),
    )
    lines = last and lines_table(request, last, prefix="lines", per_page=10)
    points = queries.day_series(index, day)
    levels = [None if point.status == Status.HELD else point.level for point in points]
    chart: dict[str, Any] = {
        "x": [point.at for point in points],
        "series": [{"label": index.code, "values": levels}],
        "zone": zone,
        "places": 2,
    }
    return (lines and lines.export()) or table.respond(
        "live/index.html",
        title=index.name,
        caption=f"{index.code} · {formats.day(day)}",
        index=index,
        row=row,
        zone=zone,
        is_current=not asked or bool(row.latest and asked == row.latest.day),
        breaches=queries.named_breaches(row.hold) if row.hold else [],
        form=form if form.is_bound and "day" in request.GET else DayForm(initial={"day": day}),
        stops=queries.stop_alerts(index),
        starts=starts,
        last=last,
        lines=lines,
        chart=chart if points else None,
        sign_off=index.checks.filter(day=day).exclude(sign_off=None).first(),
    )
