"""The exchange's colour, and its contrast as WCAG 2 measures it."""

import math
import re

from django.utils.translation import gettext as _

from indexadmin.errors import Refused

WHITE = "#ffffff"
LEAST_CONTRAST = 4.5  # level AA, for ordinary text
_DARKEST_BACKGROUND = "#dde9f8"  # of all that the style sheets put behind a link


def read_colour(text: str) -> str:
    """As `#rrggbb`, if white text can be read on it."""
    if not (match := re.fullmatch("#?([0-9a-f]{6}|[0-9a-f]{3})", text.strip().lower())):
        raise Refused(_("Write the colour as in #0b4f6c."), field="colour")
    digits = match[1]
    colour = "#" + (digits if len(digits) == 6 else "".join(it * 2 for it in digits))
    if (ratio := contrast(colour, WHITE)) < LEAST_CONTRAST:
        message = _(
            "%(colour)s has a contrast of %(ratio)s:1 with white, and text needs %(least)s:1. "
            "Choose a darker colour, such as %(darker)s."
        )
        figures = {
            "colour": colour,
            "ratio": f"{math.floor(ratio * 100) / 100:.2f}",  # never rounded up to a pass
            "least": LEAST_CONTRAST,
            "darker": legible(colour, on=WHITE),
        }
        raise Refused(message % figures, field="colour")
    return colour


def contrast(one: str, other: str) -> float:
    darker, lighter = sorted(map(_luminance, (one, other)))
    return (lighter + 0.05) / (darker + 0.05)


def legible(colour: str, on: str = _DARKEST_BACKGROUND) -> str:
    """The colour, darkened no more than text on this background needs."""
    shades = (darkened(colour, percent) for percent in range(101))
    return next(it for it in shades if contrast(it, on) >= LEAST_CONTRAST)


def darkened(colour: str, percent: int) -> str:
    return "#" + bytes(it * (100 - percent) // 100 for it in bytes.fromhex(colour[1:])).hex()


def _luminance(colour: str) -> float:
    channels = (it / 255 for it in bytes.fromhex(colour[1:]))
    red, green, blue = (
        it / 12.92 if it <= 0.04045 else math.pow((it + 0.055) / 1.055, 2.4) for it in channels
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
