"""An index's constituents, levels, changes and rules."""

from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.accounts.audience import PUBLIC
from indexadmin.engine.arithmetic import rounded
from indexadmin.engine.variants import PRICE
from indexadmin.errors import Refused
from indexadmin.indices.models import DivisorChange, Index, LegacyLevel, Level, variant_label
from indexadmin.indices.models.stored import cause_in_words
from indexadmin.indices.queries.legacy import inherited
from indexadmin.publications.cache import stamp
from indexadmin.publications.models import IssuedFile
from indexadmin.publications.queries import baskets, profile, records
from indexadmin.reviews.models import Announcement
from indexadmin.trail import clock
from indexadmin.web import formats
from indexadmin.web.access import access
from indexadmin.web.forms import DateField
from indexadmin.web.public.common import DateForm, cached, from_memory, index_or_404
from indexadmin.web.tables import Column, Table, download
from indexadmin.web.tags import bar, tag

_CAUSES = 3


def _head(index: Index, page: str) -> dict[str, Any]:
    return {"index": index, "title": f"{index.local_name}: {page}"}


def _member_columns(index: Index, basket: baskets.Composition) -> list[Column]:
    heaviest = basket.members[0].weight_pct

    def name(it: baskets.Member) -> str:
        url = reverse("public:security", args=[it.line.security.pk])
        return format_html(
            '<a href="{}">{}</a><small>{}</small>', url, it.about.name, it.about.code
        )

    def price(it: baskets.Member) -> str:
        return f"{formats.price(it.line.price)}\N{NO-BREAK SPACE}{it.line.currency}"

    def weight(it: baskets.Member) -> str:
        return format_html("{} {}", formats.percent(it.weight_pct), bar(it.weight_pct, heaviest))

    exported = partial(Column, on_page=False)
    return [
        exported("date", _("Date"), value=lambda it: basket.priced.day),
        exported("about__code", _("Code")),
        Column("about__name", _("Name"), cell=name),
        exported("about__isin", _("ISIN")),
        Column("about__industry", _("Industry"), wide=True),
        Column("about__country_name", _("Country"), wide=True),
        exported("line__currency", _("Currency")),
        Column("line__price", _("Price"), cell=price, numeric=True),
        exported("line__rate", _("Rate")),
        Column("line__shares", _("Shares"), formats.number, wide=True),
        Column("line__free_float", _("Free float"), formats.fraction, wide=True),
        Column("line__capping_factor", _("Capping factor"), formats.exact, wide=True),
        Column(
            "line__value",
            _("Market value (%s)") % index.currency,
            formats.millions,
            value=lambda it: rounded(it.line.value, 2),
            wide=True,
        ),
        Column(
            "weight_pct",
            _("Weight (%)"),
            value=lambda it: rounded(it.weight_pct, 8),
            cell=weight,
            numeric=True,
        ),
        exported("divisor", _("Divisor"), value=lambda it: basket.priced.divisor),
    ]


@access(PUBLIC)
@cached
def constituents(request: HttpRequest, code: str) -> HttpResponse:
    index, form = index_or_404(code), DateForm(request.GET)
    context = {**_head(index, _("constituents")), "form": form}
    basket = baskets.composition(index, form.day) if form.is_valid() else None
    if basket is None:
        return render(
            request, "public/constituents.html", context, status=400 if form.errors else 200
        )
    table = Table(
        request,
        basket.members,
        _member_columns(index, basket),
        name=f"{code}-constituents-{basket.priced.day}",
        caption=_("Constituents"),
        sort="-weight_pct",
        per_page=250,
    )
    reserves = baskets.reserves(index, form.day)
    return table.respond("public/constituents.html", **context, basket=basket, reserves=reserves)


class LevelForm(forms.Form):
    first = DateField(label=gettext_lazy("From"), required=False)
    last = DateField(label=gettext_lazy("To"), required=False)
    variant = forms.ChoiceField(label=gettext_lazy("Series"), required=False)
    currency = forms.ChoiceField(label=gettext_lazy("Currency"), required=False)

    def __init__(self, request: HttpRequest, index: Index) -> None:
        super().__init__(request.GET)
        currency: Any = self.fields["currency"]
        variant: Any = self.fields["variant"]
        variant.choices = records.variants(index)
        currency.choices = [(code, code) for code in records.currencies(index)]


def _status(level: Level | LegacyLevel) -> str:
    if level.is_inherited:
        return tag("inherited", _("Inherited"))
    restated = tag("restated", _("Restated")) if level.version > 1 else ""
    if level.is_back_tested:
        return format_html("{} {}", tag("back_tested", _("Back-tested")), restated)
    return restated or tag("closed", "CLOSED")


@access(PUBLIC)
@cached
def levels(request: HttpRequest, code: str) -> HttpResponse:
    index = index_or_404(code)
    form = LevelForm(request, index)
    asked = form.cleaned_data if form.is_valid() else {}
    every: Any = records.level_versions(index)
    wanted = Q(
        day__range=(asked.get("first") or date.min, asked.get("last") or date.max),
        variant=asked.get("variant") or PRICE,
        currency=asked.get("currency") or index.currency,
    )
    rows = every.current().filter(wanted)
    if earlier := inherited(index).filter(wanted):
        rows = [*earlier, *rows]
    columns = [
        Column(
            "day",
            _("Date"),
            link=lambda it: it.close and reverse("public:close", args=[code, it.day]),
        ),
        Column("currency", _("Currency"), on_page=False),
        Column("variant", _("Series"), on_page=False),
        Column("level", _("Level"), formats.level),
        Column("close__market_value", _("Market value"), formats.millions, wide=True),
        Column("close__divisor", _("Divisor"), partial(formats.number, places=4), wide=True),
        Column("close__xd", _("XD (points)"), formats.level, wide=True),
        Column("status", _("Status"), cell=_status, in_export=False),
        Column("version", _("Version"), on_page=False),
    ]
    if index.start_date:
        columns.append(Column("is_inherited", _("Inherited"), on_page=False))
    if index.back_tested:
        columns.append(Column("is_back_tested", _("Back-tested"), on_page=False))
    table = Table(
        request,
        rows,
        columns,
        name=f"{code}-levels",
        caption=_("Closing levels"),
        sort="-day",
        filters=form,
        empty=_("No close has been published yet."),
    )
    return table.respond(
        "public/levels.html",
        **_head(index, _("levels")),
        restated=records.last_restatement(index),
        inherited_note=profile.inherited_note(index),
    )


@access(PUBLIC)
def close(request: HttpRequest, code: str, day: date) -> HttpResponse:
    """One day's close, in every version that has been published."""
    index = index_or_404(code)
    found = records.level_versions(index).filter(day=day).order_by("-version", "pk")
    if not found:
        raise Http404
    notices = records.announcements(code, Announcement.Kind.RECALCULATION)
    context = {
        **_head(index, _("close of %s") % formats.day(day)),
        "day": day,
        "levels": [{"it": it, "series": variant_label(it.variant)} for it in found],
        "news": notices.filter(published_at__date__gte=day),
        "divisor_change": records.divisor_changes(index).filter(close__day=day).first(),
    }
    return render(request, "public/close.html", context)


@access(PUBLIC)
def changes(request: HttpRequest, code: str) -> HttpResponse:
    published, index = stamp(code), index_or_404(code)
    issued = records.last_changes_file(index)
    state = published, issued and issued.pk
    return from_memory(request, state, lambda: _changes(request, index, issued))


def _causes(change: DivisorChange) -> str:
    """A review has dozens, so all but the first few are folded away."""
    texts = [[cause_in_words(cause)] for cause in change.causes]
    shown, rest = (texts, []) if len(texts) <= _CAUSES + 1 else (texts[:_CAUSES], texts[_CAUSES:])
    first, more = (format_html_join("", "<div>{}</div>", it) for it in (shown, rest))
    folded = "{}<details><summary>{}</summary>{}</details>"
    return format_html(folded, first, _("%s more") % len(rest), more) if rest else first


def _changes(request: HttpRequest, index: Index, issued: IssuedFile | None) -> HttpResponse:
    divisor = partial(formats.number, places=4)
    columns = [
        Column("close__day", _("Opening of")),
        Column(
            "causes",
            _("Cause"),
            value=lambda it: "; ".join(cause["text"] for cause in it.causes),
            cell=_causes,
            sort=False,
        ),
        Column("divisor_before", _("Divisor before"), divisor, wide=True),
        Column("divisor_after", _("Divisor after"), divisor, wide=True),
    ]
    table = Table(
        request,
        records.divisor_changes(index),
        columns,
        name=f"{index.code}-divisor-changes",
        caption=_("Past changes"),
        sort="-close__day",
        empty=_("Neither the basket nor the divisor has changed since the first close."),
        per_page=20,
    )
    return table.respond(
        "public/changes.html",
        **_head(index, _("changes")),
        coming=records.coming(index),
        actions=records.coming_actions(issued),
        dates=profile.review_dates(index, clock.today()),
    )


@access(PUBLIC)
def rules(request: HttpRequest, code: str, as_toml: bool = False) -> HttpResponse:
    index, form = index_or_404(code), DateForm(request.GET)
    versions = records.rulebooks(index, clock.today())
    version = records.rulebook_on(versions, form.day or date.max)
    if form.errors:
        raise Refused(" ".join(map(str, form.errors["date"])))
    if as_toml:
        name = f"{code}-rules-{version.effective_date}.toml"
        return download(version.text.encode(), name, "application/toml; charset=utf-8")
    context = {
        **_head(index, _("rules")),
        "version": version,
        "versions": versions[::-1],
        "statements": profile.statements(version.rulebook),
        "coming": records.coming(index).filter(kind=Announcement.Kind.RULES),
    }
    return render(request, "public/rules.html", context)
