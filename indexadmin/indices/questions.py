"""What is allowed of a new index, but is more often a mistake."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext as _

from indexadmin.indices.models import Index
from indexadmin.securities.models import Security

_NAMED = 5


class Question(NamedTuple):
    key: str
    text: str


def questions_about(index: Index, securities: Iterable[Security], today: date) -> list[Question]:
    """`securities` are those that it holds, or may hold."""
    found = []
    if index.base_date > today:
        text = _("The base date of %(index)s, %(day)s, is still to come.")
        found.append(Question("base_date", text % {"index": index.code, "day": index.base_date}))
    elif index.first_day > today:
        text = _("The start date of %(index)s, %(day)s, is still to come.")
        found.append(Question("base_date", text % {"index": index.code, "day": index.first_day}))
    if codes := sorted(it.code for it in securities if not it.exchange):
        text = _(
            "Securities of %(index)s have no exchange (%(count)s: %(codes)s). They then have no "
            "calendar, hours or feed, so a day with no prices cannot be told from a holiday."
        )
        listed = ", ".join(codes[:_NAMED]) + (", …" if codes[_NAMED:] else "")
        names = {"index": index.code, "count": len(codes), "codes": listed}
        found.append(Question("exchanges", text % names))
    return found
