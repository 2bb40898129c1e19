from datetime import date
from decimal import Decimal

from indexadmin.engine.changes import supplied_basket
from indexadmin.indices import operations
from indexadmin.live.operations.publishing import publish_closes
from indexadmin.publications.factsheet import _chart, factsheet
from indexadmin.publications.queries.performance import Series
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.securities.rows import PriceRow
from tests.support.cast import acting
from tests.support.published import pdf_pages
from tests.support.securities import add_security, record

COUNTRIES = ("CY", "GR", "IL", "PL", "HU", "CZ", "MT", "SI", "SK", "EE", "LV")
INDUSTRIES = ("10", "15", "20", "30", "35", "40", "45", "50", "55", "60", "65")


def test_the_fullest_factsheet_is_one_page_even_on_the_base_date(db):
    actor, base = acting(None), date(2026, 3, 2)
    ids = [
        add_security(country * 9, name="Wide Name " * 15, country=country, icb=icb)
        for country, icb in zip(COUNTRIES, INDUSTRIES, strict=True)
    ]
    record(*(PriceRow(pk, base, Decimal(10), 1) for pk in ids))
    index = operations.create_index(
        actor,
        code="W" * 40,
        name="WIDE WORDS " * 18,
        currency="EUR",
        base_date=base,
        base_value=Decimal(1000),
        rulebook=shipped_text("manual"),
        launched=True,
    )
    basket = supplied_basket(base, [(str(pk), 100, Decimal(1), Decimal(1)) for pk in ids])
    operations.supply_baskets(actor, index=index, changes=[basket])
    publish_closes(actor, index=index, to=base)

    (page,) = pdf_pages(factsheet(index))
    assert "Together 90.91%" in page  # ten of eleven
    assert page.count("Others 54.5%") == 2  # six of eleven


def test_a_series_with_a_shorter_history_sets_out_from_the_price_line():
    days = [date(2026, 1, n) for n in (1, 6, 11)]
    price = Series(zip(days, map(Decimal, (50, 100, 100)), strict=True))
    total = Series(zip(days[1:], map(Decimal, (700, 700)), strict=True))
    (whole,), (later,) = _chart({"price": price, "total_return": total}, None)["lines"]
    assert later == whole[1:]


def test_no_line_crosses_a_hole_in_the_inherited_levels():
    days = [date(2026, 1, 1), date(2026, 1, 20), date(2026, 1, 21), date(2026, 2, 20)]
    price = Series(((day, Decimal(100)) for day in days), first_close=days[2])
    (line,) = _chart({"price": price}, None)["lines"]
    assert [[across for across, _down in stretch] for stretch in line] == [[0], [38, 40, 100]]
