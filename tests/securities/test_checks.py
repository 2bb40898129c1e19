"""Every door raises the same doubts, in whatever order the files arrive."""

import re
from datetime import date, timedelta
from decimal import Decimal
from itertools import permutations

import pytest
from django.db import transaction
from django.urls import reverse

from indexadmin.reference.rulebooks import shipped_text
from indexadmin.securities.queries import watermark
from tests.support.api import api_client
from tests.support.folders import SMALL, refused, run, write_folder

CONTRADICTED, MOVE = "Actions that the prices contradict", "Large moves in a price"
SHARES, RATE = "Jumps in a share count", "Jumps in an exchange rate"


def days():
    return (date(2026, 1, 5) + timedelta(n) for n in range(5))


def prices(*closes):
    """A's closes from 5 January, beside a B that drifts."""
    rows = (
        f"{day},A,{close}\n{day},B,{100 + day.day}\n"
        for day, close in zip(days(), closes, strict=False)
    )
    return "date,code,close\n" + "".join(rows)


def actions(*rows):
    return "ex_date,code,type,new,old,amount,distinct\n" + "".join(
        f"2026-01-0{day},A,{terms}\n" for day, terms in rows
    )


def rates(*figures):
    rows = (f"{day},USD,{rate}\n" for day, rate in zip(days(), figures, strict=False))
    return "date,currency,per_eur\n" + "".join(rows)


def counts(*figures):
    rows = (f"{day},A,{count}\n" for day, count in zip(days(), figures, strict=False))
    return "date,code,shares\n" + "".join(rows)


def traded(*volumes):
    rows = (
        f"{day},A,100,{volume}\n{day},B,70,{volume * 2}\n"
        for day, volume in zip(days(), volumes, strict=False)
    )
    return "date,code,close,volume\n" + "".join(rows)


SPLIT = actions((6, "split,2,1,,"))
# The files, the kinds of warning that they should raise, and words from one of those.
CASES = {
    "a fall of 99%": ({"prices": prices(380, 3.8, 3.9)}, [MOVE], "-99% from 380"),
    "a true split": ({"prices": prices(80, 41), "actions": SPLIT}, [], ""),
    "adjusted closes": ({"prices": prices(40, 41), "actions": SPLIT}, [CONTRADICTED], "adjusted"),
    "a small bonus on adjusted closes": (
        {"prices": prices(40, 40), "actions": actions((6, "bonus,1,10,,"))},
        [CONTRADICTED],
        "to about 36.36",
    ),
    "a ratio upside down": (
        {"prices": prices(40, 79), "actions": SPLIT},
        [CONTRADICTED],
        "upside down",
    ),
    "a dividend far larger than the fall": (
        {"prices": prices(100, 99.7), "actions": actions((6, "dividend,,,30,"))},
        [CONTRADICTED],
        "to about 70",
    ),
    "a large true dividend": (
        {"prices": prices(100, 61), "actions": actions((6, "dividend,,,40,"))},
        [],
        "",
    ),
    "one dividend rounded in two ways": (
        {
            "prices": prices(100, 98),
            "actions": actions((6, "dividend,,,1.875,"), (6, "dividend,,,1.88,")),
        },
        ["Payments that seem to be given twice"],
        "Both count",
    ),
    "two dividends marked distinct": (
        {
            "prices": prices(100, 96),
            "actions": actions((6, "dividend,,,1.875,"), (6, "dividend,,,1.88,yes")),
        },
        [],
        "",
    ),
    "a rate upside down": ({"fx": rates("5.0", "0.2", "5.0")}, [RATE], "upside down"),
    "a rate near 1 upside down": ({"fx": rates("1.05", "0.9524")}, [RATE], "upside down"),
    "a rate that drifts": ({"fx": rates("1.01", "0.99", "1.04")}, [], ""),
    "a count in thousands": ({"updates": counts(5_000_000, 5000)}, [SHARES], "5,000 shares"),
    "a count that misses a split": (
        {"prices": prices(80, 41), "actions": SPLIT, "updates": counts(100, 100)},
        [SHARES],
        "-50% from the 200",
    ),
    "an old day's file": (
        {"prices": traded(10, 10)},
        ["Days that repeat the day before"],
        "2 closes and volumes of 2026-01-06",
    ),
    "a run of them": (
        {"prices": traded(10, 10, 10, 11)},
        ["Days that repeat the day before"],
        "each day up to 2026-01-07",
    ),
    "a quiet day": ({"prices": traded(10, 11)}, [], ""),
    "worst first": (
        {"prices": prices(40, 41, 400), "actions": SPLIT, "fx": rates("1.1", "11.1")},
        [CONTRADICTED, RATE, MOVE],
        "",
    ),
}


def messages(remarks):
    return set(re.findall(r"^  Warning: [^:]+: (.*)$", remarks, re.M))


@pytest.mark.parametrize(("files", "kinds", "words"), CASES.values(), ids=CASES)
def test_a_backtest_warns(tmp_path, files, kinds, words):
    _, remarks = run("backtest", write_folder(tmp_path, **files))
    assert re.findall(r"^(\w[\w ]+) \(\d+\):$", remarks, re.M) == kinds
    assert words in remarks


@pytest.mark.parametrize(
    "name",
    [
        *("adjusted closes", "a dividend far larger than the fall", "a rate upside down"),
        *("one dividend rounded in two ways", "a count that misses a split", "an old day's file"),
    ],
)
def test_a_load_says_the_same_in_any_order(db, tmp_path, name):
    folder = write_folder(tmp_path, **CASES[name][0])
    expected = messages(run("backtest", folder)[1])
    run("load", folder / "securities.csv", "--kind", "securities")
    for order in permutations(CASES[name][0]):
        with transaction.atomic():
            said = [run("load", folder / f"{kind}.csv", "--kind", kind)[1] for kind in order]
            transaction.set_rollback(True)
        assert expected <= messages("".join(said)), order


def test_an_earlier_close_is_checked_against_the_later_one(db, tmp_path):
    run("load", write_folder(tmp_path))
    (tmp_path / "p.csv").write_text("date,code,close\n2026-01-02,A,1\n")
    _, remarks = run("load", tmp_path / "p.csv", "--kind", "prices")
    assert "p.csv, row 2: A closes at 100 on 2026-01-05" in remarks


@pytest.mark.parametrize("command", ["backtest", "load"])
def test_a_basket_whose_count_jumps_is_doubted(db, tmp_path, command):
    baskets = SMALL["baskets"] + "2026-01-06,A,100000,1,1\n2026-01-06,B,101,1,1\n"
    (found,) = messages(run(command, write_folder(tmp_path, baskets=baskets))[1])
    assert found.startswith("A has 100,000 shares on 2026-01-06")


@pytest.mark.parametrize("command", ["backtest", "load"])
@pytest.mark.parametrize("terms", ["dividend,,,3,", "split,2,1,,"])
def test_a_repeated_action_is_refused(db, tmp_path, command, terms):
    folder = write_folder(tmp_path, actions=actions((6, terms), (7, terms)))
    assert "actions.csv, row 2: A already has a" in refused(command, folder)


def test_a_dividend_above_the_close_is_refused_whichever_comes_first(db, tmp_path):
    folder = write_folder(tmp_path, actions=actions((6, "dividend,,,100,")))
    assert "not below the previous close" in refused("backtest", folder)
    for kind in ("securities", "actions"):
        run("load", folder / f"{kind}.csv", "--kind", kind)
    message = refused("load", folder / "prices.csv", "--kind", "prices")
    assert "prices.csv, row 2: A: the dividend of 100" in message


def test_a_form_and_the_api_warn_too(client, administrator, alpha, on_today):
    terms = {"security": alpha, "type": "split", "ex_date": "2026-03-05", "new": 2, "old": 1}
    why, doubt = {"source": "Notice", "reason": "Late"}, "should take it from 100 to about 50"
    client.force_login(administrator)
    page = client.post(reverse("securities:add_action"), {**terms, **why, "based_on": watermark()})
    assert doubt in page.text
    made = api_client(administrator).post(
        "/api/v1/submissions/", {"actions": [terms], **why}, "json"
    )
    assert doubt in made.json()["warnings"][0]
    assert doubt in client.get(reverse("securities:submission", args=[made.json()["id"]])).text


def test_the_limit_on_a_price_is_the_rulebooks_unless_it_is_set(tmp_path, settings):
    indices = SMALL["indices"].replace("manual", "own.toml")
    folder = write_folder(tmp_path, indices=indices, prices=prices(100, 110))
    rules = re.sub(r"\[calculation\]\n", "", shipped_text("manual"))
    (folder / "own.toml").write_text(rules + "\n[calculation]\nhold_price_move_pct = 9\n")
    assert MOVE in run("backtest", folder)[1]
    settings.DATA_LIMITS = settings.DATA_LIMITS | {"price_move": Decimal(10)}
    assert MOVE not in run("backtest", folder)[1]
