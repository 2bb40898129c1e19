"""What befell prices and published values."""

from collections.abc import Iterator

from django.utils.translation import gettext_lazy as _

from indexadmin.corrections.models import Ruling
from indexadmin.engine.arithmetic import rounded
from indexadmin.live.models import Disregard, Spell
from indexadmin.live.queries.feed import instrument_names
from indexadmin.oversight.listings.listing import Listing, Period, Row, stamp


def _disregarded(period: Period) -> Iterator[Row]:
    struck = Disregard.objects.filter(period.recorded()).select_related("tick", "event__user")
    names = instrument_names(it.tick.instrument for it in struck)
    for it in struck:
        tick = it.tick
        yield stamp(it.event) | {"at": tick.at, "code": names[tick.instrument], "price": tick.price}


def _spells(period: Period) -> Iterator[Row]:
    for spell in Spell.objects.filter(period.holds("day")).select_related("index"):
        yield {name: getattr(spell, name) for name in SPELLS.columns} | {"index": spell.index.code}


def _corrections(period: Period) -> Iterator[Row]:
    """Those ruled on in the period, and later ones that reach back into it."""
    rulings = Ruling.objects.select_related("assessment__index", "event__user", "notice")
    for ruling in rulings.filter(Period(period.first).recorded()):
        effect, row = ruling.assessment.effect, stamp(ruling.event)
        first, last = effect.days[0].day, effect.days[-1].day
        if row["date"] <= period.last or (first <= period.last and last >= period.first):
            yield row | {
                "index": ruling.assessment.index.code,
                "ruling": ruling.get_choice_display(),
                "first_day": first,
                "last_day": last,
                "largest_bp": rounded(effect.largest_bp, 2) if effect.largest_bp else None,
                "notice": ruling.notice.number,
            }


DISREGARDED = Listing(
    "disregarded-prices",
    _("Disregarded prices"),
    _("Trades and rates from the feed that an administrator struck out."),
    {"at": _("Time"), "code": _("Code"), "price": _("Price"), "by": _("By"), "reason": _("Reason")},
    _disregarded,
)
SPELLS = Listing(
    "status-spells",
    _("Status spells"),
    _("Each time that an index was PART, HELD or IND."),
    {
        "started_at": _("From"),
        "ended_at": _("To"),
        "index": _("Index"),
        "status": _("Status"),
        "cause": _("Cause"),
        "ended_by": _("Ended by"),
        "outcome": _("Outcome"),
    },
    _spells,
)
CORRECTIONS = Listing(
    "corrections",
    _("Restatements and corrections"),
    _("Ruled on in the period, or later for a day in it."),
    {
        "date": _("Date"),
        "index": _("Index"),
        "ruling": _("Ruling"),
        "first_day": _("From"),
        "last_day": _("To"),
        "largest_bp": _("Largest, bp"),
        "by": _("Approver"),
        "reason": _("Reason"),
        "notice": _("Notice"),
    },
    _corrections,
)
