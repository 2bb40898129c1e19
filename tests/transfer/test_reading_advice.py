"""Each question's advice is followed as it is printed, and its choices as the API sends them."""

import re
import shlex

import pytest

from indexadmin.tables.findings import BadFile
from indexadmin.tables.options import Options
from indexadmin.tables.writing import workbook_bytes
from tests.support.tables import as_read, checked, options_from, understood

CLEAN = ["date", "code", "close"]
DIVIDEND = (
    "ex_date,code,type,amount,{}\n2026-03-17,AAA,dividend,5,{}\n2026-03-17,BBB,dividend,6,{}\n"
)
CONSTANTS = {"CODE": "AAA", "DATE": "2026-03-16", "VALUE": "1"}

# The kind, the file, the right answer to each question in turn, and what it then holds.
CASES = {
    "order of dates": (
        "prices",
        "date,code,close\n01/02/2026,AAA,1\n",
        ["dmy"],
        "2026-02-01 AAA 1",
    ),
    "decimal mark": (
        *("prices", "date;code;close\n2026-03-16;AAA;1.234\n"),
        *(["comma"], "2026-03-16 AAA 1234"),
    ),
    "scale": ("updates", "date,code,ff\n2026-03-16,AAA,0.5\n", ["fraction"], "2026-03-16 AAA 50"),
    "code page": (
        *("securities", "code,name,currency\nK,Ω,EUR\n".encode("cp1253")),
        *(["cp1253"], "K Ω EUR"),
    ),
    "unknown heading": (
        *("prices", "date,code,Adj Close,Kurs\n2026-03-16,AAA,1,2\n"),
        *(["Kurs"], "2026-03-16 AAA 2"),
    ),
    "unknown heading over the dates": (
        *("prices", "Fecha,AAA\n2026-03-16,2\n"),
        *(["Fecha"], "2026-03-16 AAA 2"),
    ),
    "unknown field": (
        *("prices", ",AAA,AAA\nDates,PX_BID,PX_SETTLE\n2026-03-16,1,2\n"),
        *(["PX_SETTLE"], "2026-03-16 AAA 2"),
    ),
    "amount": (
        *("actions", "Ex Date,Symbol,Type,Gross Rate\n2026-03-17,AAA,Dividend,5\n"),
        *(["Gross Rate"], "2026-03-17 AAA dividend 5"),
    ),
    "ratio": (
        *("actions", "ex_date,code,type,Terms\n2026-03-17,AAA,split,1:4\n"),
        *(["Terms", "old:new"], "2026-03-17 AAA split 4 1"),
    ),
    "dates side by side": (
        *("prices", "Date,AAA,,BBB\n2026-03-16,1,2026-03-18,2\n"),
        *(["each"], "2026-03-16 AAA 1|2026-03-18 BBB 2"),
    ),
    "second date": (
        *("prices", "Date,code,close,Last traded\n2026-03-17,AAA,1,2026-03-16\n"),
        *(["Last traded"], "2026-03-16 AAA 1"),
    ),
    "real ex-date": (
        *("actions", "Date,code,type,amount,Ex-Div. Dt\n2026-03-02,AAA,dividend,5,2026-03-17\n"),
        *(["Ex-Div. Dt"], "2026-03-17 AAA dividend 5"),
    ),
    "revised ex-date": (
        *("actions", DIVIDEND.format("Revised ex date", "2026-03-18", "2026-03-17")),
        *(["Revised ex date"], "2026-03-17 BBB dividend 6|2026-03-18 AAA dividend 5"),
    ),
    "end of a spell": (
        *("lists", "list,code,from,Removed\nx,AAA,2026-03-16,2026-03-18\n"),
        *(["Removed"], "x AAA 2026-03-16 2026-03-18"),
    ),
    "cancelled": (
        *("actions", DIVIDEND.format("Status", "CANCELLED", "Confirmed")),
        *(["skip"], "2026-03-17 BBB dividend 6"),
    ),
    "cancelled, as a flag": (
        *("actions", DIVIDEND.format("Is cancelled", "N", "Y")),
        *(["skip"], "2026-03-17 AAA dividend 5"),
    ),
    "a price that is not final": (
        *("prices", "date,code,close,State\n2026-03-16,AAA,1,Provisional\n"),
        *(["keep"], "2026-03-16 AAA 1"),
    ),
    "currency": (
        *("prices", "date,code,close,Quoted in\n2026-03-16,LON,1,GBp\n"),
        *(["Quoted in"], "2026-03-16 LON 1 GBX"),
    ),
    "multiplier": (
        *("prices", "date,code,close,Lot unit\n2026-03-16,AAA,1,100\n"),
        *(["Lot unit"], "2026-03-16 AAA 1"),
    ),
    "a second table": (
        *("prices", "date,code,close,code2,close2\n2026-03-16,AAA,1,BBB,2\n"),
        *(["close2"], "2026-03-16 AAA 1"),
    ),
    "UTC in a column": (
        *("prices", "date,code,close,tz\n2026-03-16 22:30,AAA,1,UTC\n"),
        *(["Europe/Athens"], "2026-03-17 AAA 1"),
    ),
    "offset": (
        *("prices", "date,code,close\n2026-03-16T22:00:00Z,AAA,1\n"),
        *(["Europe/Athens"], "2026-03-17 AAA 1"),
    ),
    "UTC in the heading": (
        *("prices", "Timestamp (UTC),code,close\n2026-07-16 9:30 PM,AAA,1\n"),
        *(["Europe/Athens"], "2026-07-17 AAA 1"),
    ),
    "like sheet": (
        "prices",
        workbook_bytes(
            {
                "Prices": (CLEAN, [["2026-03-16", "AAA", 1]]),
                "Notes": (["About"], [["Fictional"]]),
                "More": (CLEAN, [["2026-03-17", "AAA", 2]]),
            }
        ),
        *(["*"], "2026-03-16 AAA 1|2026-03-17 AAA 2"),
    ),
    "direction": (
        *("fx", "Date,Currency,Rate (EUR)\n2026-03-16,USD,0.8\n"),
        *(["in-base"], "2026-03-16 USD 1.25"),
    ),
    "a central bank's table": (
        "fx",
        "Date|Currency|Amount|Code|Rate\n2026-03-16|euro|1|EUR|25\n2026-03-16|yen|100|JPY|15.6250\n",
        *(["Code", "Amount", "CZK", "in-base"], "2026-03-16 CZK 25|2026-03-16 JPY 160"),
    ),
}


def questions(data, kind, options):
    try:
        checked(data, kind, options)
    except BadFile as error:
        return error.findings.questions
    return []


def advice(question):
    """Each flag that the message offers, with every choice in place of a word in capitals."""
    for flag, text in re.findall(
        r"(--[a-z-]+) ('[^']*'|[^\s,]+)", str(question).split(" Use ")[-1]
    ):
        (value,) = shlex.split(text.removesuffix("."))
        stem, word = re.fullmatch(r"(.*?)(HEADING|NAME|CURRENCY|CODE|DATE|VALUE)?", value).groups()
        offered = [choice for choice, _ in question.choices if choice != "*"]
        for filling in [CONSTANTS[word]] if word in CONSTANTS else offered if word else [""]:
            yield flag, stem + filling


@pytest.mark.parametrize(("kind", "data", "answers", "expected"), CASES.values(), ids=CASES)
def test_the_printed_advice_leads_to_the_right_values(kind, data, answers, expected):
    flags = []
    for answer in answers:
        question = questions(data, kind, options_from(flags, kind))[0]
        ways = list(advice(question))
        for way in ways[:6]:
            assert question not in questions(data, kind, options_from([*flags, *way], kind)), way
        flags += next(way for way in ways if way[1].rpartition("=")[2] == answer)
    assert as_read(data, kind, *flags) == expected.split("|")


@pytest.mark.parametrize(("kind", "data", "answers", "expected"), CASES.values(), ids=CASES)
def test_each_question_offers_the_right_answer_as_a_choice(kind, data, answers, expected):
    options = Options()
    for answer in answers:
        question = questions(data, kind, options)[0]
        assert answer in dict(question.choices)
        options = options.answered(question.key, answer)
    assert understood(checked(data, kind, options)) == expected.split("|")


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("prices", "date,code,close\n2026-03-16T15:20:00Z,AAA,1\n"),
        ("prices", "date,code,close\n2026-03-16T00:00:00Z,AAA,1\n"),
        ("prices", "date,code,close\n2026-03-16 00:00:00+02:00,AAA,1\n"),
        ("prices", "date,code,close,Trade date\n2026-03-16,AAA,1,2026-03-16\n"),
        ("prices", "date,code,close,Trades,Series,Status\n2026-03-16,AAA,1,45000,EQS,Final\n"),
        ("prices", "date,code,close,Listing date\n2026-03-16,AAA,1,2001-01-02\n"),
        ("actions", "ex_date,code,type,amount,Date paid\n2026-03-16,AAA,dividend,1,2026-04-01\n"),
        ("actions", "Date,Ex Date,code,type,amount\n2026-03-02,2026-03-16,AAA,dividend,1\n"),
    ],
)
def test_what_changes_nothing_is_not_asked_about(kind, data):
    (row,) = as_read(data, kind)
    assert row.startswith("2026-03-16 AAA")
