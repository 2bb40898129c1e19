"""Headings whose figures cannot be taken as they stand."""

from indexadmin.tables.layout import Column, Number
from indexadmin.tables.text import fold
from indexadmin.tables.units import (
    currency_in,
    is_minor,
    quantity_in,
    says_per_several,
    says_percentage,
    says_scaled,
)


def is_forbidden(heading: str, column: Column) -> bool:
    return any(fold(name) in fold(heading) for name in column.never) and (
        "unadj" not in fold(heading)
    )


def wrong_unit(heading: str, column: Column) -> str:
    """Why a heading's figures will not do for one of our columns, or blank."""
    if not isinstance(column, Number):
        return ""
    name, currency = column.name, currency_in(heading)
    remedy = "." if column.required else f", or leave it out with --column {name}="
    if is_forbidden(heading, column):
        return f"Is adjusted, and {name} must be as traded."
    if says_scaled(heading) and not (column.rate and quantity_in(heading)):
        return f"The figures are scaled. Write them in full{remedy}"
    if column.money and says_per_several(heading):
        return f"The figures are for several shares. Give the {name} for one{remedy}"
    if says_percentage(heading) and column.unit == "plain":
        return f"Is a percentage. Give the {name} itself{remedy}"
    if currency and column.whole:
        return f"Is money ({currency}), and the {name} is a count. Give the count{remedy}"
    if is_minor(currency) and not column.money:
        return (
            f"Is in a minor unit ({currency}). Write the {name} with no unit in its heading{remedy}"
        )
    return ""
