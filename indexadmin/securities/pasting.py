"""Free floats pasted from a spreadsheet. Each row names its security, so order never matters."""

import re
from decimal import Decimal

from django.utils.translation import gettext as _

from indexadmin.errors import Refused
from indexadmin.securities.fields import FACTS
from indexadmin.securities.queries import Directory
from indexadmin.tables.numbers import parse_number
from indexadmin.tables.text import quoted
from indexadmin.trail.validation import cleaned

_MOST_PROBLEMS = 20
_FIGURE = re.compile(r"[-+−]?[\d.,]+\s*%?")


def _cells(line: str) -> list[str]:
    """With no tab or semicolon, a line ends with its figure, which may have a decimal comma."""
    if "\t" in line or ";" in line:
        return [cell.strip() for cell in line.split("\t" if "\t" in line else ";")]
    return re.split(r"\s*,\s*|\s+", line.strip(), maxsplit=1)


def _row(cells: list[str], directory: Directory) -> tuple[int, Decimal | None]:
    code, *others = cells
    if not others and not directory.matches(code):
        raise Refused(_("Give a code and then its free float. Rows are matched by code."))
    security = directory.get(code)
    figures = [cell for cell in others if _FIGURE.fullmatch(cell)]
    if len(figures) > 1:
        raise Refused(_("It has several figures. Paste only the code and the free float."))
    # A name may stand between the two, and a blank figure changes nothing.
    if not (text := figures[0] if figures else "".join(others[-1:])):
        return security.pk, None
    return security.pk, cleaned(FACTS["free_float_pct"], parse_number(text, unit="percent"))


def pasted_free_floats(text: str) -> dict[int, Decimal]:
    """By security. Every wrong line is reported at once."""
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    if not lines:
        return {}
    directory, first = Directory(), lines[0][1]
    if len(lines) > 1 and not re.search(r"\d", first) and not directory.matches(_cells(first)[0]):
        del lines[0]  # headings
    found: dict[int, Decimal] = {}
    problems = []
    for number, line in lines:
        try:
            pk, pct = _row(cells := _cells(line), directory)
            if pct is not None and found.setdefault(pk, pct) != pct:
                raise Refused(_("%s is given twice, with different figures.") % quoted(cells[0]))
        except Refused as error:
            problems.append(_("Line %(line)s: %(why)s") % {"line": number, "why": error})
    if problems:
        raise Refused("\n".join(problems[:_MOST_PROBLEMS]))
    if any(found.values()) and max(found.values()) <= 1 and not any("%" in it for _n, it in lines):
        raise Refused(_("These look like fractions. Write 45 for 45%, or add the percent sign."))
    return found
