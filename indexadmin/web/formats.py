"""The formats of pages. Each is a template filter, and a column's `show`."""

from django.utils.html import format_html

from indexadmin import formats
from indexadmin.formats import *  # noqa: F403

_WAYS = {"+": "up", "−": "down"}


def change(value: formats.Figure, unit: str = "%") -> str:
    """A signed, coloured move to two decimals."""
    if (text := formats.signed(value, unit)) == formats.NOTHING:
        return text
    return format_html('<span class="change {}">{}</span>', _WAYS.get(text[0], "flat"), text)


FIGURES = (*formats.AMOUNTS, change)
