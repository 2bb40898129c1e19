"""The daily report: every index's close on one day."""

from datetime import date
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from indexadmin import formats
from indexadmin.accounts.models import Identity
from indexadmin.engine.arithmetic import plain
from indexadmin.engine.calendars import DAY
from indexadmin.indices.models import Close, DivisorChange, variant_label
from indexadmin.indices.models.stored import cause_in_words
from indexadmin.publications import pdf
from indexadmin.publications.queries import records
from indexadmin.publications.queries.performance import last_year

_RECENT = 7 * DAY


def daily_report(day: date, exchange: Identity | None = None) -> bytes:
    """The same closes, announcements and identity always give the same bytes."""
    found = Close.objects.filter(day=day, index__in=records.public_indices()).current()
    closes = list(found.select_related("index").order_by("index_id"))
    restated = [close.index.name for close in closes if close.version > 1]
    tested = [
        close.index.name
        for close in closes
        if (span := close.index.back_tested) and span.first <= day <= span.last
    ]
    due = records.public_indices().exclude(last_day__lt=day).exclude(closes__in=closes)
    absent = [index for index in due if index.first_day <= day]
    notes = [
        text % ", ".join(names)
        for text, names in (
            (_("Restated since first published: %s."), restated),
            (_("Back-tested, and not published at the time: %s."), tested),
            (_("No close published for this day: %s."), [index.name for index in absent]),
        )
        if names
    ]
    data = {
        "caption": _("Daily index report"),
        "title": _("Close of %s") % _day(day),
        "notes": notes,
        "sections": [_levels(closes), _divisors(closes), _announcements(day)],
    }
    return pdf.render("publications/report.typ", data, exchange)


def _levels(closes: list[Close]) -> dict[str, Any]:
    rows = []
    variants = list(dict.fromkeys(name for close in closes for name in close.returns))
    for close in closes:
        price = last_year(close.index, close.day)
        own = dict(
            close.levels.filter(currency=close.index.currency).values_list("variant", "level")
        )
        moves = (price.day_pct, *map(price.return_pct, ("1m", "ytd", "1y")))
        rows.append(
            [
                *(close.index.name, close.index.currency, formats.level(price.points[-1].level)),
                *map(formats.signed, moves),
                *(formats.level(own.get(name)) for name in variants),
                formats.level(close.xd),
                *(str(len(close.quotes)), formats.in_millions(close.market_value)),
                formats.number(close.divisor, 4),
            ]
        )
    head = [
        *(_("Index"), _("Currency"), _("Level"), _("Day"), _("1 month"), _("Year to date")),
        *(_("1 year"), *map(variant_label, variants)),
        *(_("XD"), _("Lines"), _("Market value (m)"), _("Divisor")),
    ]
    return {
        "heading": _("Closing values"),
        "head": head,
        "rows": rows,
        "numeric": list(range(2, len(head))),
        "moves": [3, 4, 5, 6],
        "empty": _("No index closed on this day."),
    }


def _divisors(closes: list[Close]) -> dict[str, Any]:
    changes = DivisorChange.objects.filter(close__in=closes).select_related("close__index")
    rows = [
        [
            it.close.index.name,
            "; ".join(map(cause_in_words, it.causes)),
            *(plain(it.divisor_before, 4), plain(it.divisor_after, 4)),
        ]
        for it in changes.order_by("close__index_id")
    ]
    return {
        "heading": _("Changes at the opening"),
        "head": [_("Index"), _("Cause"), _("Divisor before"), _("Divisor after")],
        "rows": rows,
        "numeric": [2, 3],
        "wide": [1],
        "empty": _("No basket or divisor changed."),
    }


def _announcements(day: date) -> dict[str, Any]:
    news = Q(published_at__date__gt=day - _RECENT) | Q(effective_date__gt=day)
    found = records.announcements().filter(news, published_at__date__lte=day)
    rows = []
    for it in found:
        state = _("Amended, revision %s") % it.revision if it.revision > 1 else ""
        state = it.ending or state
        rows.append([str(it.number), it.title, state, _day(it.effective_date)])
    return {
        "heading": _("Recent announcements and changes to come"),
        "head": [_("No."), _("Announcement"), "", _("Effective")],
        "rows": rows,
        "wide": [1],
        "empty": _("There are none."),
    }


def _day(day: date | None) -> str:
    """With ordinary spaces: a report whose bytes change is issued again."""
    return " ".join(formats.day(day).split())
