"""What the public is told of a security: its names, industry and country on a day."""

from collections import Counter
from collections.abc import Collection
from datetime import date
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from django.db.models import OuterRef, Subquery
from django.utils.translation import gettext_lazy as _

from indexadmin.language import GREEK, is_greek, local
from indexadmin.reference.exchanges import VENUES
from indexadmin.securities.models import Exchange, Fact

# Each ICB industry, with its supersectors: a code of the scheme before 2019 matches none of them.
_INDUSTRIES = {
    "10": (_("Technology"), "10"),
    "15": (_("Telecommunications"), "10"),
    "20": (_("Health Care"), "10"),
    "30": (_("Financials"), "10 20 30"),
    "35": (_("Real Estate"), "10"),
    "40": (_("Consumer Discretionary"), "10 20 30 40 50"),
    "45": (_("Consumer Staples"), "10 20"),
    "50": (_("Industrials"), "10 20"),
    "55": (_("Basic Materials"), "10 20"),
    "60": (_("Energy"), "10"),
    "65": (_("Utilities"), "10"),
}
_UNKNOWN = _("Unclassified")
_GREEK_EXCHANGES = {"XCYS": "Χρηματιστήριο Αξιών Κύπρου", "XATH": "Χρηματιστήριο Αθηνών"}


class Particulars(NamedTuple):
    code: str = ""
    name: str = ""
    isin: str = ""
    exchange: str = ""
    country: str = ""
    icb: str = ""

    @property
    def industry(self) -> str:
        name, supersectors = _INDUSTRIES.get(self.icb[:2], (_UNKNOWN, ""))
        return str(name if self.icb[2:4] in ("", *supersectors.split()) else _UNKNOWN)

    @property
    def exchange_name(self) -> str:
        name = VENUES[self.exchange].name if self.exchange in VENUES else self.exchange
        return local(name, _GREEK_EXCHANGES.get(self.exchange))

    @property
    def country_name(self) -> str:
        names = _greek_countries() if is_greek() else _countries()
        return names.get(self.country, self.country) or str(_UNKNOWN)


@cache
def _countries() -> dict[str, str]:
    table = files("tzdata.zoneinfo").joinpath("iso3166.tab").read_text("utf-8")
    names = {line[:2]: line[3:] for line in table.splitlines() if not line.startswith("#")}
    return {**names, "GB": "United Kingdom"}


@cache
def _greek_countries() -> dict[str, str]:
    from babel import Locale

    return dict(Locale(GREEK).territories)


def particulars(
    ids: Collection[int], day: date, watermark: int | None = None
) -> dict[int, Particulars]:
    """In one query, and in the reader's language. A shared code is written CODE.MIC."""
    home = Exchange.objects.filter(mic=OuterRef("security__exchange")).values("country")
    rows = (
        Fact.objects.current(watermark)
        .filter(security__in=ids, field__in=(*Particulars._fields, "name_el"), day__lte=day)
        .annotate(home=Subquery(home))
        .order_by("day")
    )
    facts: dict[int, dict[str, str]] = {pk: {} for pk in ids}
    for pk, field, value, country in rows.values_list("security", "field", "value", "home"):
        facts[pk][field] = value
        facts[pk]["country"] = facts[pk].get("country") or country or ""
    for known in facts.values():
        known["name"] = local(known.get("name", ""), known.pop("name_el", ""))
    found = {pk: Particulars(**known) for pk, known in facts.items()}
    uses = Counter(it.code for it in found.values())
    return {
        pk: it._replace(code=f"{it.code}.{it.exchange}") if uses[it.code] > 1 else it
        for pk, it in found.items()
    }
