"""The public function, on the example, whose levels can be worked out by hand."""

import re
import shutil
import subprocess
import sys
from datetime import date
from decimal import Decimal
from pathlib import Path

import pandas
import polars
import pytest

import indexadmin

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "fixtures/example"


def test_the_manuals_example_prints_what_it_says_with_no_settings_models_or_store(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)
    slow = "import sys; print([it for it in sys.modules if re.match(SLOW, it)])"
    slow = rf"import re; SLOW = r'indexadmin\..*\.models|psycopg|celery|polars'; {slow}"
    printed = subprocess.check_output(
        [sys.executable, "-c", code + slow], cwd=ROOT, env={"HOME": str(tmp_path)}, text=True
    )
    assert printed.splitlines() == [code.splitlines()[-1].removeprefix("# "), "[]"]
    assert not list(tmp_path.iterdir())


def test_pandas_and_polars_take_every_table_with_its_exact_figures():
    results = indexadmin.backtest(EXAMPLE, to=pandas.Timestamp("2026-03-04"))
    for library in (pandas, polars):
        levels = library.DataFrame(results.levels)
        rows = zip(levels["date"], levels["variant"], levels["level"], strict=True)
        assert [(day, level) for day, variant, level in rows if variant == "price"] == [
            (date(2026, 3, 2), Decimal(1000)),
            (date(2026, 3, 3), Decimal(1010)),
            (date(2026, 3, 4), Decimal(985)),
        ]
        assert list(library.DataFrame(results.constituents)["code"][:2]) == ["AAA", "BBB"]
        assert library.DataFrame(results.reviews).shape == (0, 8)


def test_a_question_is_raised_and_a_keyword_answers_it(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "folder")
    prices = folder / "prices.csv"
    prices.write_text(re.sub(r"2026-03-(\d\d)", r"\1/03/2026", prices.read_text()))
    with pytest.raises(indexadmin.UserError, match=r"prices\.csv, row 2.*--dates"):
        indexadmin.backtest(folder)
    assert indexadmin.backtest(folder, dates="prices:dmy").levels["date"][0] == date(2026, 3, 2)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"until": "2026-03-04"}, TypeError, "no option 'until'. It has to, "),
        ({"to": "soon"}, indexadmin.UserError, "not a date"),
        ({"to": "2020-01-01"}, indexadmin.UserError, "starts on 2026-03-02"),
        ({"to": pandas.NaT}, indexadmin.UserError, "not a date"),
        ({"skip_unknown": "no"}, TypeError, "skip_unknown is True or False"),
        ({"dates": "day"}, indexadmin.UserError, "dates: "),
    ],
)
def test_a_wrong_argument_is_named(options, error, message):
    with pytest.raises(error, match=message):
        indexadmin.backtest(EXAMPLE, **options)
