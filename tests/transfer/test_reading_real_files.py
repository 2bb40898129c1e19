"""Real vendor files. The expected values are model-labelled from the cells of each file."""

from datetime import date
from decimal import Decimal as D

import pytest

from indexadmin.securities.models import Fact, Price, Rate, Security
from indexadmin.tables.options import Options
from indexadmin.transfer.contents import values
from indexadmin.transfer.folders import Files
from indexadmin.transfer.reading import read_files
from tests.support.folders import price_levels, refused, rows_in, run

pytestmark = pytest.mark.django_db


def assert_within_tolerance(levels, folder):
    official = {row["date"]: D(row["level"]) for row in rows_in(folder / "official_levels.csv")}
    assert len(official) == 373
    assert levels.keys() == official.keys()
    assert max(abs(D(levels[day]) / official[day] - 1) for day in official) < D("0.00003")


def test_imoex_matches_the_exchange_by_both_routes(reference_data, tmp_path):
    folder = reference_data / "imoex-2018-2020"
    backtested, _ = run("backtest", folder)
    assert_within_tolerance(price_levels(backtested), folder)
    run("load", folder)
    run("calculate")
    run("export", tmp_path)
    assert_within_tolerance(price_levels(tmp_path / "levels.csv"), folder)
    assert (tmp_path / "levels.csv").read_text() == backtested == run("backtest", tmp_path)[0]


@pytest.fixture
def files(reference_data, tmp_path):
    (tmp_path / "s.csv").write_text(
        "code,name,currency,isin\nJKSE,Jakarta,IDR,\nIMOEX,Moscow,RUB,\nAAT,Alta,PLN,PLTRNSU00013\n"
        "20MICRONS,Microns,INR,\nIFCI,IFCI,INR,\n2020,Bulkers,NOK,\nFIFTH,Games,NOK,DK0060945467\n"
    )
    run("load", tmp_path / "s.csv", "--kind", "securities")
    return reference_data / "files"


@pytest.mark.parametrize(
    ("name", "flags", "count", "expected"),
    [
        ("yahoo_JKSE.csv", "--code JKSE", 240, ("JKSE", "2020-04-20", "4575.904785", 52113500)),
        (
            "yahoo_resaved_semicolon_JKSE.csv",
            "--code JKSE",
            117,
            ("JKSE", "2023-10-23", "6741.963867", 168543100),
        ),
        (
            "investing_ru_IMOEX.csv",
            "--code IMOEX",
            999,
            ("IMOEX", "2024-12-30", "2883.04", 83_420_000_000),
        ),
        ("gpw_alta_to_2025-05-11_akcje.xls", "", 2884, ("AAT", "2013-10-21", "3.67", 9841)),
        (
            "cm01DEC2017bhav.csv",
            "--where SERIES=EQ --skip-unknown",
            2,
            ("20MICRONS", "2017-12-01", "57.7", 341033),
        ),
        (
            "Euronext_Equities_2022-05-14.csv",
            "--skip-unknown",
            2,
            ("FIFTH", "2022-05-13", "1.152", 1339474),
        ),
    ],
)
def test_a_vendors_prices_load(files, name, flags, count, expected):
    run("load", files / name, "--kind", "prices", *flags.split())
    code, day, close, volume = expected
    price = Price.objects.get(security__code=code, day=day)
    assert (Price.objects.count(), price.close, price.volume) == (count, D(close), volume)


def test_one_symbol_in_several_series_is_refused_without_a_filter(files):
    message = refused("load", files / "cm01DEC2017bhav.csv", "--kind", "prices", "--skip-unknown")
    assert "IFCI has two different prices on 2017-12-01" in message


def test_the_ecbs_rates_load(files):
    run("load", files / "eurofxref.csv", "--kind", "fx")
    rates = dict(Rate.objects.filter(day=date(2026, 4, 13)).values_list("currency", "per_eur"))
    assert (len(rates), rates["USD"], rates["ZAR"]) == (29, D("1.1684"), D("19.3849"))


def test_the_ecbs_history_is_read(reference_data):
    contents = read_files(Files.at(reference_data / "files/eurofxref-hist.zip", "fx"), Options())
    pounds = sorted((r.day, r.per_eur) for r in values(contents.rates) if r.currency == "CYP")
    assert pounds[0] == (date(1999, 1, 4), D("0.58231"))
    assert pounds[-1] == (date(2007, 12, 31), D("0.585274"))


def test_lists_of_securities_load(reference_data):
    run("load", reference_data / "files/securities_cyprus.csv", "--kind", "securities")
    assert (
        Security.objects.count() == Fact.objects.filter(field="country", value="CY").count() == 59
    )
    assert Security.objects.get(code="KEO").isin == "CY0001300413"
    run("load", reference_data / "files/Euronext_Equities_2022-05-14.csv", "--kind", "securities")
    assert Security.objects.get(code="ORN").name == "ØRN SOFTWARE HLD."
