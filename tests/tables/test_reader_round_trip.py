"""A random table in a random form reads back the same, or is refused."""

import csv
import io
import random
from datetime import date, timedelta
from decimal import Decimal

from indexadmin.tables.findings import BadFile
from indexadmin.tables.writing import xlsx_bytes
from tests.support.tables import ods_bytes, read

COLUMNS = ("date", "code", "close", "volume")
HEADINGS = [
    COLUMNS,
    ("Trade Date", "SYMBOL", "Closing price", "Vol."),
    ("ΗΜΕΡΟΜΗΝΙΑ", "Σύμβολο", "Κλείσιμο", "Όγκος"),
]
CODES = ["KEO", "NA", "0012", "1E3", "TOTAL", "BRK.B", "ΕΤΕ", "ΜΥΤΙΛ", "טבע", "ØRN", "A,B"]
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%Y%m%d",
    "serial",
]
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1253", "cp1255", "cp1252"]


def random_rows(rng):
    codes = rng.sample(CODES, rng.randint(1, 3))
    return [
        (
            date(2025, 1, 1) + timedelta(rng.randrange(rng.choice([12, 700]))),
            rng.choice(codes),
            Decimal(rng.randint(1, 10 ** rng.randint(1, 7))).scaleb(-rng.choice([0, 2, 3, 3, 4])),
            rng.randrange(10 ** rng.randint(1, 8)),
        )
        for _ in range(rng.choice([1, 2, 5, 20]))
    ]


def random_file(rng, rows):
    order = rng.sample(range(4), 4)
    form = rng.choice(["csv"] * 12 + ["xlsx", "ods"])
    delimiter, pattern, (mark, group) = rng.choice(",;\t"), rng.choice(DATES), rng.choice(MARKS)
    if delimiter == "," and group == ".":
        delimiter = ";"  # Between commas, a lone 1.234 is by definition the clean form.

    def number(value):
        return f"{Decimal(value):,f}".translate({ord(","): group, ord("."): mark})

    def day(value):
        return (value - date(1899, 12, 30)).days if pattern == "serial" else value.strftime(pattern)

    if form == "csv":
        rows = [(day(d), code, number(close), number(volume)) for d, code, close, volume in rows]
    lines = [[row[n] for n in order] for row in (rng.choice(HEADINGS), *rows)]
    if rng.random() < 0.3:
        lines.insert(rng.randint(1, len(lines)), [])
    if rng.random() < 0.3:
        lines = [["Official list"], [], *lines, [], ["Source: the exchange"]]
    if form != "csv":
        return ods_bytes(lines) if form == "ods" else xlsx_bytes(lines[0], lines[1:])
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
    ending = rng.choice(["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(lines)
    try:
        return text.getvalue().encode(rng.choice(ENCODINGS))
    except UnicodeEncodeError:
        return text.getvalue().encode()


def test_a_table_reads_back_the_same_or_is_asked_about():
    tables, asked = 600, 0
    for seed in range(tables):
        rng = random.Random(seed)
        rows = random_rows(rng)
        data = random_file(rng, rows)
        try:
            assert read(data, "prices", *COLUMNS) == rows, (seed, data)
        except BadFile as refusal:
            assert not refusal.findings.problems, (seed, data)
            asked += 1
    assert asked < tables / 4
