"""The bulk reader and the careful one give the same values, notes, questions and refusals."""

import csv
import io
import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from indexadmin.tables import bulk, limits, splitting
from indexadmin.tables.blocks import Coded, Figures, pack
from indexadmin.tables.findings import Findings
from indexadmin.tables.options import Options
from indexadmin.tables.reader import read_table
from indexadmin.transfer.kinds import PRICES
from indexadmin.transfer.prices import Histories
from tests.support.tables import checked, source

CODES = ["AAA", "BBB", "NA", "0012", "ΕΤΕ", "A,B", 'A"B', "aaa "]
DATES = ["%Y-%m-%d"] * 4 + ["%d/%m/%Y", "%m/%d/%y", "%d-%b-%Y", "%Y%m%d", "%Y-%m-%dT23:00Z"]
MARKS = [(".", "")] * 4 + [(".", ","), (",", ""), (",", "."), (",", "\u00a0")]
ODD_CELLS = [
    *("", " ", "N/A", "NA", "-", "0", "-1", "1e3", "1,5", "1.500", "1,500", "€2.50", "007", "2.5M"),
    *("1" * 19, "0." + "1" * 30, " 12.5", " '-1", "2025-02-30", "03/02/2025", "Total", "Cash"),
    *("cancelled", "a\nb", "a\rb", "a\x1fb", "a\x00", "\ufeff", "#REF!", "\x021.234"),
]
ODD_BYTES = ['"', '""', "\r", "\n", ",", ";", " ", "\t", "#", "\r\n"]


def long_rows(rng, days, number):
    extras = {
        "volume": lambda: number(rng.choice([0, rng.randrange(10**7)])),
        "traded_value": lambda: number(Decimal(rng.randrange(10**9)).scaleb(-2)),
        "currency": lambda: "EUR",
        "isin": lambda: rng.choice(["", "US0378331005"]),
        "Market": lambda: rng.choice(["Main", "Other"]),
        "Status": lambda: "final",
    }
    names = rng.sample(sorted(extras), rng.randint(0, 3))
    codes, places = rng.sample(CODES, rng.randint(1, 3)), rng.choice([0, 2, 2, 3, 4])
    rows = [["date", "code", rng.choice(["close", "Close (EUR)"]), *names]]
    for day in days:
        close = number(Decimal(rng.randint(1, 10 ** rng.choice([3, 5, 7]))).scaleb(-places))
        rows.append([day, rng.choice(codes), close, *(extras[name]() for name in names)])
    order = rng.sample(range(len(rows[0])), len(rows[0]))
    return [[row[n] for n in order] for row in rows]


def wide_rows(rng, days, number):
    def close():
        return rng.choice(["", "N/A", *[number(Decimal(rng.randint(1, 10**6)).scaleb(-2))] * 6])

    return [["date", "AAA", "BBB", "ΕΤΕ"], *([day, close(), close(), close()] for day in days)]


def random_file(rng):
    pattern, (mark, group) = rng.choice(DATES), rng.choice(MARKS)

    def number(value):
        return f"{Decimal(value):,f}".translate({ord(","): group, ord("."): mark})

    count = rng.choice([3, 12, 30, 230])
    days = [f"{date(2025, 1, 1) + timedelta(rng.randrange(40)):{pattern}}" for _ in range(count)]
    rows = rng.choice([long_rows] * 3 + [wide_rows])(rng, days, number)
    # Mostly in the middle, of which only Polars sees anything.
    middle = rng.choice([len(rows) // 2] * 3 + [1, len(rows) - 1])
    match rng.randrange(12):
        case 0 | 1 | 2 | 3:
            rows[middle][rng.randrange(len(rows[0]))] = rng.choice(ODD_CELLS)
        case 4:
            row = rows[middle]
            rows.insert(middle, rng.choice([[], rows[0], [""] * len(row), row[:-1], [*row, ""]]))
        case 5:
            rows = [[*row, ""] for row in rows]
            rows[middle][-1] = rng.choice(["", "", "5"])
    if rng.random() < 0.3:
        rows = [["Official list"], [], rows[0], ["(unaudited)"], *rows[1:], [], ["Source: us"]]
    stream = io.StringIO()
    quoting = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL])
    ending, delimiter = rng.choice(["\n", "\r\n"]), rng.choice(",,;\t")
    csv.writer(stream, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(rows)
    text = stream.getvalue()
    if rng.random() < 0.15:
        at = len(text) // 2 + rng.randrange(20)
        text = text[:at] + rng.choice(ODD_BYTES) + text[at:]
    text = text.removesuffix(rng.choice(["", ending]))
    encoding = rng.choice(["utf-8"] * 4 + ["utf-8-sig", "utf-16", "cp1253"])
    options = [{}] * 6 + [{"decimal": "point"}, {"dates": "dmy", "time_zone": "Europe/Athens"}]
    options += [{"where": {"Market": ["main"]}}] * 9 * ("Market" in text)
    options += [{"values": {"volume": "5"}}, {"encoding": encoding}]
    return text.encode(encoding, "replace"), Options(**rng.choice(options))


def outcome(data, options, skips):
    findings, asked = Findings(), {}

    def select(code, isin):
        return asked.setdefault((code, isin), code != "BBB")

    table = read_table(source(data), PRICES, options, findings, select=select if skips else None)
    # As text, since 1.50 equals 1.5.
    rows = repr([list(table.records()), list(table.currencies())])
    form = table.form and (table.form.spellings, table.form.remarks)
    said = rows, findings, form, table.labels, table.distinct, table.complete, list(asked)
    return said, any(isinstance(it.columns["date"], Coded) for it in table.blocks)


@pytest.fixture
def in_bulk(monkeypatch):
    monkeypatch.setattr(limits, "BULK_BYTES", 0)
    monkeypatch.setattr(splitting, "_PART_BYTES", 3000)
    monkeypatch.setattr(bulk, "_BLOCK_CELLS", 100)


def test_the_two_readers_agree(in_bulk, monkeypatch):
    files, read_in_bulk = 300, 0
    for seed in range(files):
        rng = random.Random(seed)
        arguments = *random_file(rng), rng.random() < 0.2
        quickly, was_bulk = outcome(*arguments)
        with monkeypatch.context() as patch:
            patch.setattr(limits, "BULK_BYTES", limits.FILE_BYTES)
            assert (quickly, False) == outcome(*arguments), seed
        read_in_bulk += was_bulk
    assert files / 3 < read_in_bulk < files * 0.8


@pytest.mark.parametrize("least", [0, limits.FILE_BYTES])
def test_histories_keep_every_digit_in_date_order_without_repeats(least, monkeypatch):
    monkeypatch.setattr(limits, "BULK_BYTES", least)
    text = """date,code,close,volume,traded_value
2026-01-06,AAA,10.50,0,
2026-01-05,BBB,123456789012345678901.5,,7.25
2026-01-05,AAA,9,300,
2026-01-06,aaa,10.5,0,
2026-01-07,AAA,,5,
"""
    histories = Histories(checked(text, "prices", Options()).prices)
    assert {
        code: [f"{day} {close} {traded}" for day, close, traded in prices]
        for code, prices in histories.prices.items()
    } == {
        "AAA": ["2026-01-05 9 True", "2026-01-06 10.50 False"],
        "BBB": ["2026-01-05 123456789012345678901.5 True"],
    }
    day = date(2026, 1, 5)
    values = [
        it.value for code in ("AAA", "BBB", "LON") for it in histories.between(code, day, day)
    ]
    assert values == [2700, Decimal("7.25")]


@pytest.mark.parametrize(
    "cells", [[""], ["", "0.050", "", "12"], ["9" * 18, "9" * 19], ["0." + "0" * 20 + "1", ""]]
)
def test_figures_give_back_their_digits(cells):
    assert ["" if it is None else f"{it:f}" for it in Figures.of(pack(cells)).decimals()] == cells
