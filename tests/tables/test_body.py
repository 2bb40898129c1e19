"""Rows that are no data: footers and a fund's cash."""

import pytest

from tests.support.tables import as_read, why_not

LIST = "Carteira\nPapel;Nome;Tipo;Qtd;Parte\n"
LIST += "AAA;Aaa;ON;1.500.000;30,000;\nBBB;Bbb;PN;3.500.000;70,000;\n"
FLAGS = ("--date", "2026-03-16", "--column", "code=Papel", "--column", "shares=Qtd")
SHARES = ["2026-03-16 AAA 1500000", "2026-03-16 BBB 3500000"]


@pytest.mark.parametrize(
    "footer",
    [
        "Quantidade de papéis;;;5.000.000;100,000\nRedutor;;;9.876,5432\n",
        "TOTAL GERAL;;;5.000.000\n",
        "Valor de mercado;123.456\n",
        ";Caixa e cash;;1.234;0,1;\n",
    ],
)
def test_a_short_footer_is_passed_over(footer):
    assert as_read(LIST + footer, "updates", *FLAGS) == SHARES


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("aaa;;;1.000\n", "Has 4 cells"),
        ("ZZZ;;;1.000;\n", "not a known security"),
        (";Ccc Works;;1.000;0,1\n", "The code is missing"),
    ],
)
def test_a_broken_last_row_is_not_taken_for_a_footer(row, cause):
    assert cause in why_not(LIST + row, "updates", *FLAGS)


def test_a_footer_may_stand_where_the_dates_do():
    data = "date,code,close,volume\n2026-03-16,AAA,10,5\nMarket value,,1234.5\n"
    assert as_read(data) == ["2026-03-16 AAA 10 5"]


@pytest.mark.parametrize(
    "line", [",EUR CASH,-1234.56", "-,Cash and other,99", ",Futures margin,", ",USD,5"]
)
def test_a_funds_cash_line_is_passed_over_wherever_it_is(line):
    data = f"Ticker,Holding,Shares\nAAA,Aaa,1500000\n{line}\nBBB,Bbb,3500000\n"
    assert as_read(data, "updates", "--date", "2026-03-16") == SHARES
