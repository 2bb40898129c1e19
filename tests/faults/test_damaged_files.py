"""Seeded damage to tables, workbooks and rulebooks. Each is read or refused, within the caps.

INDEXADMIN_FUZZ_SEEDS=1500-50000 chooses other seeds than the short run's.
"""

import io
import os
import random
import re
import signal
import traceback
import zipfile
from contextlib import suppress
from datetime import date

import pytest

from indexadmin.engine.rulebook import parse_rulebook
from indexadmin.errors import Refused
from indexadmin.reference.rulebooks import shipped_names, shipped_text
from indexadmin.tables import limits
from indexadmin.tables.confinement import confined
from indexadmin.tables.options import Options
from indexadmin.tables.writing import workbook_bytes
from tests.support.tables import checked, ods_bytes, xls_bytes, zipped

pytestmark = pytest.mark.fuzz

MEMORY, CPU_SECONDS = 300 * limits.MEGABYTE, 5
FIRST, LAST = map(int, os.environ.get("INDEXADMIN_FUZZ_SEEDS", "0-1500").split("-"))

TABLES = [
    (
        "prices",
        "Title\ndate,code,close,volume\n2026-03-16,AAA,1.5,10\n2026-03-17,BBB,2,\nTotal,,3\n",
    ),
    ("prices", "Ημερομηνία;Σύμβολο;Κλείσιμο (€);State\n16/03/2026;AAA;1.234,5;Final\n"),
    ("prices", "Date,AAA,,BBB\n2026-03-16T22:00Z,1,2026-03-17,2\n2026-03-17,NaN,2026-03-18,3\n"),
    ("prices", "Price,Close,Close,Volume\nTicker,AAA,BBB,AAA\nDate,,,\n2026-03-16,1,2,3\n"),
    ("prices", "AAA GA Equity,,,LON LN Equity,\nDate,PX_LAST,,Date,PX_LAST\n46097,1,,46097,2\n"),
    ("fx", "date,base,currency,nominal,Rate\n2026-03-16,USD,EUR,1,0.8\n2026-03-16,USD,JPY,100,9\n"),
    ("fx", "Rates in euros\nDate,EURUSD,100 JPY,USD/CHF\n2026-03-16,1.25,0.6,0.9\n"),
    ("actions", "ex_date,code,type,ratio,amount\n2026-03-16,AAA,rights,1 for 4,2\n"),
    ("actions", "Price,Dividends,Stock Splits\nTicker,AAA,AAA\nDate,,\n2026-03-16,0.5,0.333333\n"),
    ("updates", "date,code,Holding,shares,ff\n2026-03-16,AAA,A,1000,45%\n2026-03-16,,Cash,5,\n"),
    ("securities", "code,name,currency,isin,icb,country\nK,Kappa,EUR,CY0001300413,40501025,CY\n"),
    ("baskets", "effective_date,code,shares,free_float,capping_factor\n2026-03-16,AAA,10,0.5,1\n"),
    ("lists", "list,code,from,to\nall-world,AAA,2026-03-16,2026-03-18\n"),
    ("decisions", "date,kind,item,code,value\n2026-03-16,removal,price,AAA,0\n"),
]
ODD = [
    *("", " ", "0", "-1", "0.0", "1e999", "1e-30", "9" * 70, "4294967296", "1048576", "NaN", "NA"),
    *(
        "inf",
        "nan",
        "true",
        '"',
        '""',
        "'",
        ",",
        ";",
        "\t",
        "\n",
        "\r",
        "\0",
        "\x1f",
        "\x02",
        "\x03",
    ),
    *("٣", "²", "ß", "😀", "\ufeff", "(", "[" * 3000, "{a=" * 2000, "x" * 40_000, "9" * 5000, "#1"),
    *("1900-01-01T00:00+23:59", "2199-12-31T23:59-99", "2026-03-16 25:61Z", "2026-02-30", "0:0"),
    *(
        "Date",
        "Close",
        "Dividends",
        "code",
        "EUR",
        "GBp",
        "100 EUR",
        "0 JPY",
        "EUREUR",
        "AAA",
        "Total",
    ),
]
ANSWERS = [
    {},
    {"dates": "mdy", "decimal": "comma", "skip_unknown": True},
    {"time_zone": "Asia/Tokyo", "date_columns": "each", "cancelled": "skip"},
    {"values": {"code": "AAA"}},
    {"header_row": 2},
    {"header_row": 0, "columns": {"date": "#1"}},
    {"encoding": "utf-16"},
]


def damaged_text(rng, text):
    """Words replaced, repeated, dropped and swapped, and lines likewise."""
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        pattern = rng.choice([r"([^\w.:-])", r"([,;=<>\n\"])", r"(?<=\n)"])
        parts = re.split(pattern, text)
        here, there = rng.randrange(len(parts)), rng.randrange(len(parts))
        choices = [rng.choice(ODD), rng.choice(ODD), "", parts[there], parts[here] * 2]
        parts[here] = rng.choice(choices)
        text = "".join(parts)
    return text


def damaged_bytes(rng, data):
    data = bytearray(data)
    # Most of an old workbook is padding.
    places = [n for n in range(len(data)) if any(0 < byte < 255 for byte in data[n : n + 4])] or [0]
    for _ in range(rng.choice([1, 2, 8])):
        place = rng.choice(places)
        data[place : place + 1] = bytes([rng.choice([0, 255, 127, rng.randrange(256)])])
    return bytes(data[: rng.choice([None, None, None, rng.randrange(len(data))])])


def read_answering(rng, data, kind):
    """Questions are answered at random, to reach what lies behind them."""
    options = Options.of(rng.choice(ANSWERS[:1] * 5 + ANSWERS))
    for _ in range(5):
        try:
            checked(data, kind, options)
            return
        except Refused as error:
            questions = getattr(getattr(error, "findings", None), "questions", None)
            if not questions:
                return
            assert all(question.choices for question in questions), error
            options = options.answered(questions[0].key, rng.choice(questions[0].choices)[0])


def table(rng):
    kind, text = rng.choice(TABLES)
    data = damaged_text(rng, text).encode(
        rng.choice(["utf-8"] * 4 + ["utf-16", "cp1253"]), "replace"
    )
    read_answering(rng, damaged_bytes(rng, data) if data and rng.random() < 0.2 else data, kind)


def workbook(rng):
    header, row = ["date", "code", "close"], [date(2026, 3, 16), "AAA", 2]
    form = rng.choice(["xlsx", "xlsx", "ods", "xls"])
    if form == "xls":
        data = xls_bytes([header, ["2026-03-16", "AAA", 2.5]])
    else:
        sheets = {"One": (header, [row]), "Two": (["Notes"], [])}
        data = ods_bytes([header, row]) if form == "ods" else workbook_bytes(sheets)
    if form == "xls" or rng.random() < 0.15:
        data = damaged_bytes(rng, data)
    else:
        archive = zipfile.ZipFile(io.BytesIO(data))
        files = {name: archive.read(name).decode() for name in archive.namelist()}
        name = rng.choice(
            [n for n in files if re.search("sheet1|Strings|styles|book|content.xml", n)]
        )
        # A changed value leaves the XML well formed, and so reaches further.
        values = list(re.finditer(r'(?<==")[^"]*|(?<=>)[^<]+', files[name]))
        start, end = rng.choice(values).span()
        changed = files[name][:start] + rng.choice(ODD) + files[name][end:]
        data = zipped(
            files | {name: rng.choice([changed, changed, damaged_text(rng, files[name])])}
        )
    read_answering(rng, data, "prices")


def rulebook(rng):
    text = shipped_text(rng.choice(sorted(shipped_names())))
    start, end = rng.choice(list(re.finditer(r"(?m)(?<== ).*$", text))).span()
    value = rng.choice(
        [*ODD, "[]", "{}", "[0]", "[13]", '["a"]', "1979-05-27", "25:00:00", '"25:00"']
    )
    changed = text[:start] + value + text[end:]
    with suppress(Refused):
        parse_rulebook(rng.choice([changed, changed, damaged_text(rng, text)]))


def faults_of(attempt, seeds):
    def too_slow(*_):
        raise TimeoutError

    signal.signal(signal.SIGPROF, too_slow)
    faults = {}
    for seed in seeds:
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
        try:
            attempt(random.Random(seed))
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            faults.setdefault(f"{place.filename}:{place.lineno}", f"seed {seed}: {error!r:.200}")
    signal.setitimer(signal.ITIMER_PROF, 0)
    return faults


@pytest.mark.parametrize(("attempt", "step"), [(table, 1), (workbook, 4), (rulebook, 2)])
def test_a_damaged_file_is_read_or_refused(attempt, step):
    seeds = range(FIRST, LAST, step)
    assert confined(lambda: faults_of(attempt, seeds), memory=MEMORY, seconds=3600) == {}
