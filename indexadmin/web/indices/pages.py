"""Reading an index: its state, rules, baskets and divisor changes."""

from datetime import date
from functools import partial
from itertools import groupby, pairwise
from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Count, Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import BACK_OFFICE
from indexadmin.engine.rulebook.describe import describe
from indexadmin.errors import UserError
from indexadmin.indices import queries
from indexadmin.indices.comparisons import compare
from indexadmin.indices.models import BasketLine, DivisorChange, Index
from indexadmin.indices.queries.divisors import divisor_changes
from indexadmin.indices.questions import questions_about
from indexadmin.lifecycle.checks import opening_basket
from indexadmin.lifecycle.operations.launching import waiting_request
from indexadmin.reviews.models import Proposal
from indexadmin.securities.models import Security
from indexadmin.securities.queries import last_price_day
from indexadmin.transfer.trials import trials_of
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.reviews.finding import find_index
from indexadmin.web.reviews.proposals import proposal_columns
from indexadmin.web.tables import Column, Table, download
from indexadmin.web.tags import tag


def index_url(index: Index, page: str = "detail") -> str:
    return reverse(f"indices:{page}", args=[index.code])


@access(BACK_OFFICE)
def index_list(request: Request) -> HttpResponse:
    still_open = Count("proposals", filter=Q(proposals__state__in=Proposal.OPEN))
    rows = [
        {"index": index, "close": queries.last_close(index)}
        for index in Index.objects.select_related("committee")
        .annotate(open=still_open)
        .order_by("pk")
    ]

    columns = [
        Column("index__name", _("Index"), link=lambda row: index_url(row["index"])),
        Column("index__code", _("Code"), wide=True),
        Column("index__state", _("State"), cell=lambda row: tag(row["index"].state)),
        Column("close__day", _("Last close"), formats.day, wide=True),
        Column("close__level", _("Level"), formats.level),
        Column("index__committee__name", _("Committee"), wide=True),
        Column("index__open", _("Open proposals"), formats.number, wide=True),
    ]
    table = Table(
        request,
        rows,
        columns,
        name="indices",
        caption=_("Indices"),
        empty=_("There is no index yet. Create one, or move in one that is running."),
    )
    return table.respond("indices/list.html")


@access(BACK_OFFICE)
def detail(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    close = queries.last_close(index)
    table = Table(
        request,
        index.proposals.select_related("index", "meeting"),
        [column for column in proposal_columns() if column.key != "index__code"],
        name=f"{index.code}-proposals",
        caption=_("Proposals"),
        sort="-effective_date",
        empty=_("Nothing has been proposed for this index."),
        per_page=15,
    )
    return table.respond(
        "indices/detail.html",
        index=index,
        close=close,
        size=close and close.basket.lines.count(),
        rules=queries.rules_on(index, request.actor.today),
        last_price=last_price_day(),
        is_launch_asked=not index.is_launched and waiting_request(index),
        trials=trials_of(index).defer("result")[:5],
    )


@access(BACK_OFFICE)
def rules(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    versions = queries.rulebook_versions(index)
    in_force = queries.rules_on(index, request.actor.today)
    changes = [None, *(compare(old.rulebook, new.rulebook) for old, new in pairwise(versions))]
    context = {
        "index": index,
        "is_published": index.closes.exists(),
        "versions": list(zip(versions, changes, strict=True))[::-1],
        "in_force": in_force,
        "sections": [
            (heading, list(said))
            for heading, said in groupby(describe(in_force), lambda s: s.heading)
        ],
    }
    return render(request, "indices/rules.html", context)


@access(BACK_OFFICE)
def rulebook_file(request: Request, code: str, pk: int) -> HttpResponse:
    index = find_index(request, code)
    version = get_object_or_404(index.rulebooks, pk=pk)
    name = f"{index.code}-{version.effective_date}.toml"
    return download(version.text.encode(), name, "application/toml")


@access(BACK_OFFICE)
def baskets(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    if not index.closes.exists():
        return _opening_basket(request, index)
    lines = BasketLine.objects.filter(basket__index=index).values_list("basket")
    held = dict(lines.annotate(members=ArrayAgg("security")))
    codes = dict(Security.objects.values_list("pk", "code"))
    rows: list[dict[str, Any]] = []
    before = None
    for day, basket in queries.basket_history(index).values_list("day", "basket"):
        now = set(held.get(basket, ()))
        before = now if before is None else before
        entered, left = ({codes[pk] for pk in a - b} for a, b in ((now, before), (before, now)))
        rows.append(
            {
                "day": day,
                "size": len(now),
                "entered": ", ".join(sorted(entered)),
                "left": ", ".join(sorted(left)),
            }
        )
        before = now

    def link(row: dict[str, Any]) -> str:
        return reverse("indices:basket", args=[index.code, row["day"]])

    columns = [
        Column("day", _("From"), formats.day, link=link),
        Column("size", _("Constituents"), formats.number),
        Column("entered", _("Entered"), sort=False),
        Column("left", _("Left"), sort=False),
    ]
    table = Table(
        request,
        rows,
        columns,
        name=f"{index.code}-baskets",
        caption=_("Baskets"),
        sort="-day",
        search=["entered", "left"],
    )
    about = _("A new basket starts whenever a member, a share count or a factor changes.")
    return table.respond("indices/table.html", index=index, about=about, is_basket=True)


@access(BACK_OFFICE)
def basket(request: Request, code: str, day: str) -> HttpResponse:
    index = find_index(request, code)
    try:
        close = queries.close_on(index, date.fromisoformat(day))
    except ValueError:
        raise Http404 from None
    if close is None:
        raise Http404
    about = _("The basket at the close of %s.") % formats.day(close.day)
    return _basket_page(request, index, close.day, queries.constituents(close), about)


def _opening_basket(request: Request, index: Index) -> HttpResponse:
    try:
        shown = opening_basket(index)
    except UserError as error:
        about = _("There is no opening basket yet. %s") % error
        return _basket_page(request, index, index.first_day, [], about)
    about = _("The opening basket, as the close of %s would hold it on the data now stored.")
    held = [it.security for it in shown.constituents]
    questions = questions_about(index, held, request.actor.today)
    about %= formats.day(shown.day)
    return _basket_page(request, index, shown.day, shown.constituents, about, questions=questions)


def _basket_page(
    request: Request,
    index: Index,
    day: date,
    members: list[queries.Constituent],
    about: str,
    **context: Any,
) -> HttpResponse:
    def link(it: queries.Constituent) -> str:
        return reverse("securities:detail", args=[it.security.pk])

    columns = [
        Column("security__code", _("Code"), link=link),
        Column("security__name", _("Name"), wide=True),
        Column("price", _("Price"), formats.price, wide=True),
        Column("currency", _("Currency"), wide=True),
        Column("shares", _("Shares"), formats.number),
        Column("free_float", _("Free float"), formats.fraction),
        Column("capping_factor", _("Capping factor"), formats.exact),
        Column("weight", _("Weight"), formats.fraction),
    ]
    table = Table(
        request, members, columns, name=f"{index.code}-{day}", caption=about, per_page=250
    )
    return table.respond("indices/table.html", index=index, about=about, is_basket=True, **context)


@access(BACK_OFFICE)
def divisors(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    proposals = dict(index.proposals.values_list("key", "pk"))

    def causes(change: DivisorChange) -> str:
        def shown(cause: dict[str, str]) -> str:
            if pk := proposals.get(cause["change"]):
                url = reverse("reviews:detail", args=[pk])
                return format_html('<a href="{}">{}</a>', url, cause["text"])
            return cause["text"]

        items = format_html_join("", "<li>{}</li>", ((shown(it),) for it in change.causes))
        listed = format_html('<ul class="causes">{}</ul>', items)
        if len(change.causes) <= 4:
            return listed
        count = _("%s causes") % len(change.causes)
        return format_html("<details><summary>{}</summary>{}</details>", count, listed)

    def all_causes(change: DivisorChange) -> str:
        return " ".join(cause["text"] for cause in change.causes)

    divisor, value = partial(formats.number, places=4), partial(formats.number, places=0)
    columns = [
        Column("close__day", _("Day"), formats.day),
        Column("causes", _("Causes"), value=all_causes, cell=causes, sort=False),
        Column("value_before", _("Value before"), value),
        Column("value_written_down", _("After write-downs"), value),
        Column("value_after", _("Value after"), value),
        Column("divisor_before", _("Divisor before"), divisor),
        Column("divisor_after", _("Divisor after"), divisor),
    ]
    table = Table(
        request,
        divisor_changes(index),
        columns,
        name=f"{index.code}-divisors",
        caption=_("Divisor changes"),
        sort="-close__day",
        empty=_("The divisor has not changed."),
    )
    about = _(
        "Market values are in %s, at the previous close. Dividends and splits are listed too, "
        "though they leave the divisor as it was. Downloads have every digit."
    )
    return table.respond("indices/table.html", index=index, about=about % index.currency)
