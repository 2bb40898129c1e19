"""An explanation as a workbook. Its formulas start from prices, rates and the base divisor."""

import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import count
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from indexadmin.engine.arithmetic import HUNDRED, ONE, divide, multiply
from indexadmin.engine.currencies import major_unit
from indexadmin.oversight.explain.values import Explanation


class Formula(NamedTuple):
    """`shown` is for viewers that do not calculate."""

    text: str
    shown: Decimal | int


def workbook(it: Explanation) -> bytes:
    import xlsxwriter

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        figure = book.add_format({"num_format": "#,##0.00######"})
        for name, widths, rows in (
            ("Level", (44, 30), _level(it)),
            ("Constituents", (12, 32, *[15] * 6, 24, 16, *[60] * 4), _constituents(it)),
            ("Rates", (12, 16, 80), _rates(it)),
            ("Divisor", (12, 26, 26, 26, 26, 100), _divisor(it)),
            ("Dividends", (12, 12, 20, 10, 10, 20, 80), _dividends(it)),
        ):
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_row(0, None, bold)
            for column, width in enumerate(widths):
                sheet.set_column(column, column, width)
            for number, row in enumerate(rows):
                for column, value in enumerate(row):
                    _write(sheet, number, column, value, figure)
    return output.getvalue()


def _write(sheet: Any, row: int, column: int, value: object, figure: Any) -> None:
    if isinstance(value, Formula):
        sheet.write_formula(row, column, f"={value.text}", figure, value.shown)
    elif isinstance(value, Decimal | int):
        sheet.write_number(row, column, value, figure if isinstance(value, Decimal) else None)
    elif value is not None:
        # XlsxWriter would take a string that starts so for its own markup.
        text = str(value)
        sheet.write_string(row, column, f" {text}" if text.startswith("<r>") else text)


def _level(it: Explanation) -> Iterable[Sequence[object]]:
    close = it.close
    yield it.index.name, f"{it.day} v{close.version}" if close else str(it.subject)
    yield _("Market value"), Formula(f"SUM(Constituents!I2:I{len(it.lines) + 1})", it.market_value)
    yield _("Divisor"), Formula(f"Divisor!D{len(it.steps) + 2}", it.divisor)
    yield _("Level"), Formula("B2/B3", it.level) if it.lines else it.level
    yield _("Published level"), it.published
    yield _("Difference"), Formula("ROUND(B4-B5,6)", it.level - it.published)
    if close and it.start:
        yield _("Previous level"), it.start.level
    repriced = f"B{8 + 4 * len(it.returns)}"
    for row, series in zip(count(8, 4), it.returns):
        name = series.label.lower()
        yield _("Previous %s") % name, series.previous
        label, column = _("Dividends going ex, in points"), "C"
        if series.is_net:
            label, column = _("Dividends going ex, after tax, in points"), "F"
        paid = f"SUM(Dividends!{column}2:{column}{len(it.dividends) + 1})/B3"
        yield label, Formula(paid, series.xd) if it.dividends else series.xd
        formula = f"B{row}*B4/(B7-B{row + 1})"
        if it.reinvests_at_close:
            formula = f"B{row}*(B4+B{row + 1})/B7"
        elif it.repriced_level:
            formula = f"B{row}*({repriced}/B7)*B4/({repriced}-B{row + 1})"
        yield series.label, Formula(formula, series.level)
        yield _("Published %s") % name, series.published
    if it.repriced_level:
        yield _("Opening level, after a write-down or a reinstatement"), it.repriced_level


def _rate(it: Explanation, currency: str, rate: Decimal) -> Formula | Decimal:
    """A formula on the Rates sheet, where that is how the rate arose."""
    per_eur = {used.currency: (f"Rates!B{n}", used.per_eur) for n, used in enumerate(it.rates, 2)}
    per_eur["EUR"] = "1", ONE
    major, units = major_unit(currency)
    if major == it.index.currency or not {major, it.index.currency} <= per_eur.keys():
        return rate
    (above, own), (below, quoted) = per_eur[it.index.currency], per_eur[major]
    is_so = divide(own, quoted * units) == rate
    return Formula(f"{above}/({below}*{units})", rate) if is_so else rate


def _constituents(it: Explanation) -> Iterable[Sequence[object]]:
    yield (
        *(_("Code"), _("Name"), _("Currency"), _("Price"), _("Rate"), _("Shares")),
        *(_("Free float"), _("Capping factor"), _("Market value"), _("Points")),
        *(_("Price from"), _("Shares from"), _("Free float from"), _("Capping from")),
    )
    for n, line in enumerate(it.lines, 2):
        yield (
            *(line.code, line.name, line.currency, line.price, _rate(it, line.currency, line.rate)),
            *(line.shares, line.free_float, line.capping_factor),
            Formula(f"D{n}*E{n}*F{n}*G{n}*H{n}", line.value),
            Formula(f"I{n}/Level!B3", line.points),
            *(line.price_origin, line.shares_origin, line.free_float_origin, line.capping_origin),
        )


def _rates(it: Explanation) -> Iterable[Sequence[object]]:
    yield _("Currency"), _("For one euro"), _("From")
    yield from it.rates


def _dividends(it: Explanation) -> Iterable[Sequence[object]]:
    yield (
        *(_("Code"), _("Ex-date"), _("Paid on the holding"), _("Country")),
        *(_("Tax, %"), _("After tax"), _("Tax from")),
    )
    for n, paid in enumerate(it.dividends, 2):
        gross = paid.code, paid.went_ex, paid.value, paid.country
        if paid.tax_pct is None:
            yield gross
        else:
            net = divide(multiply(paid.value, HUNDRED - paid.tax_pct), HUNDRED)
            yield *gross, paid.tax_pct, Formula(f"C{n}*(100-E{n})/100", net), paid.tax_origin


def _divisor(it: Explanation) -> Iterable[Sequence[object]]:
    yield _("Date"), _("Before"), _("After"), _("Divisor"), _("Divisor as recorded"), _("Causes")
    yield it.index.first_day, None, None, it.base_divisor, it.base_divisor, _("The first close")
    for n, step in enumerate(it.steps, 3):
        causes = "; ".join(cause.text for cause in step.causes)[:32_000]
        divisor = Formula(f"D{n - 1}*C{n}/B{n}", step.divisor_after)
        yield (
            step.day,
            step.value_written_down,
            step.value_after,
            divisor,
            step.divisor_after,
            causes,
        )
