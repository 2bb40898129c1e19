from decimal import Decimal

import pytest

from indexadmin.indices.models import Close
from indexadmin.indices.queries import close_on
from indexadmin.live.operations.publishing import publish_closes
from indexadmin.oversight.explain import close_as_known, explain
from indexadmin.securities.rows import ActionRow
from tests.support.cast import acting
from tests.support.cyprus import EFFECTIVE
from tests.support.folders import run, write_folder
from tests.support.securities import TODAY
from tests.support.two_shares import enter, march, reprice, rule_on
from tests.support.workbooks import evaluate, opened


def test_each_price_and_rate_has_its_file_and_row(administrator, tmp_path):
    folder = write_folder(
        tmp_path,
        securities="code,name,currency\nA,=1+1,EUR\nB,Beta,ILA\n",
        prices="date,code,close\n2026-01-05,A,100\n2026-01-05,B,40000\n2026-01-06,A,110\n",
        fx="date,currency,per_eur\n2026-01-05,ILS,4\n2026-01-06,ILS,5\n",
        actions="ex_date,code,type,amount\n2026-01-06,A,dividend,2\n",
    )
    run("load", folder, "--user=administrator")
    run("calculate")
    it = explain(Close.objects.latest("day"))
    assert [(line.code, line.points, line.move) for line in it.lines] == [
        ("A", 550, 50),
        ("B", 400, -100),
    ]
    assert [str(line.price_origin) for line in it.lines] == [
        "Close of 2026-01-06: prices.csv, row 4. Recorded by Administrator",
        "Close of 2026-01-05: prices.csv, row 3. Recorded by Administrator",
    ]
    assert it.rates[0].origin.text == "Rate of 2026-01-06: fx.csv, row 3"
    assert it.lines[0].free_float_origin.text == "Supplied basket, from 2026-01-05"

    book = opened(it)
    assert evaluate(book, "Level", "B4") == pytest.approx(950, abs=1e-9)
    assert evaluate(book, "Level", "B10") == pytest.approx(1000 * 950 / 990, abs=1e-9)
    assert book["Constituents"]["B2"].data_type == "s"
    book["Rates"]["B2"] = 4
    assert evaluate(book, "Level", "B4") == pytest.approx(1050, abs=1e-9)


def test_factors_and_the_divisor_lead_to_the_review_and_its_voters(cyprus):
    review = cyprus.ready_review()
    cyprus.price("S09", 11, EFFECTIVE)
    cyprus.close(EFFECTIVE)
    it = explain(close_on(cyprus.index))
    lines = {line.code: line for line in it.lines}
    joined = lines["S09"].free_float_origin
    assert joined.proposal == review.pk
    assert joined.people == "Proposed by Administrator, approved by Chair, Member 1, Member 2"
    assert lines["S01"].capping_origin.proposal == review.children.get().pk
    assert [code for code, line in lines.items() if line.move] == ["S09"]
    (step,) = it.steps
    assert {"S09: joins", "S32: leaves at its last close"} < {cause.text for cause in step.causes}
    level = float(cyprus.level(EFFECTIVE))
    assert evaluate(opened(it), "Level", "B4") == pytest.approx(level, abs=1e-8)


def test_each_version_is_explained_by_what_was_known_then(two, alpha, administrator):
    reprice(None, alpha, 4, 102)
    rule_on(two, None)
    prices = [explain(close_as_known(two, march(4), version=n)).lines[0].price for n in (1, 2)]
    assert prices == [100, 102]
    assert close_as_known(two, march(4), known=march(9)) is None
    assert close_as_known(two, march(8), known=TODAY).day == march(6)


def test_the_divisor_s_chain_passes_through_a_correction_going_forward(two, alpha):
    enter(None, ActionRow(alpha, march(6), "capital_repayment", amount=Decimal(40)))
    rule_on(two, None, "going_forward")
    reprice(None, alpha, 10, 100)
    (close,) = publish_closes(acting(None, TODAY), index=two, to=TODAY)
    it = explain(close)
    assert [(step.divisor_before, step.divisor_after) for step in it.steps] == [(20, 16)]
    assert evaluate(opened(it), "Level", "B4") == pytest.approx(1250, abs=1e-9)


def test_a_live_value_is_explained_by_its_ticks(trading, med):
    trading.play("10:40", AAA="10.2", ILS="4.04")
    it = explain(med.live_values.latest("at"))
    assert [line.price_origin.text[:9] for line in it.lines] == ["Feed tick", "Close of "]
    assert it.rates[0].origin.text.startswith("Feed tick")
    level = 510 + 500 * 4 / 4.04
    assert evaluate(opened(it), "Level", "B4") == pytest.approx(level, abs=1e-8)
    assert float(it.published) == pytest.approx(level, abs=1e-8)
