"""What to look at before an index is calculated or made public."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from indexadmin.engine.arithmetic import divide
from indexadmin.engine.levels import base_close
from indexadmin.engine.valuation import value_lines
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Index
from indexadmin.indices.questions import Question, questions_about
from indexadmin.lifecycle.breaks import summary_of
from indexadmin.reviews.models import Announcement
from indexadmin.reviews.queries.public import rehearsed_changes
from indexadmin.securities.models import Security

_NAMED = 10


class Shown(NamedTuple):
    """An index as it would first be seen: at its last close, or else at the one it starts with."""

    day: date
    level: Decimal
    divisor: Decimal
    constituents: list[indices.Constituent]


def opening_basket(index: Index) -> Shown:
    """What its first close would hold, on the data as it now stands. Nothing is stored."""
    bound = indices.bind(index)
    close = base_close(bound)
    position = close.position
    lines = value_lines(bound, position.basket.holdings, close.day)
    stored = Security.objects.in_bulk([int(line.security) for line in lines])
    members = [
        indices.Constituent(
            stored[int(line.security)],
            *line.holding,
            position.basket.joined[line.security],
            line.currency,
            line.price,
            line.rate,
            line.value,
            divide(line.value, close.market_value),
        )
        for line in lines
    ]
    members.sort(key=lambda it: (-it.value, it.security.code))
    return Shown(close.day, position.level, position.divisor, members)


class LaunchCheck(NamedTuple):
    shown: Shown
    questions: list[Question]
    announcements: list[Announcement]  # made in private, and published by the launch


def launch_check(index: Index, today: date) -> LaunchCheck:
    """Refuses an index whose first close cannot be calculated."""
    if close := indices.last_close(index):
        shown = Shown(close.day, close.level, close.divisor, indices.constituents(close))
    else:
        shown = opening_basket(index)
    questions = questions_about(index, [it.security for it in shown.constituents], today)
    if days := [str(it.day) for it in summary_of(index).unexplained]:
        text = _("It parts from the other calculator's levels, and nobody has said why: %s.")
        listed = ", ".join(days[:_NAMED]) + (", …" if days[_NAMED:] else "")
        questions.append(Question("breaks", text % listed))
    return LaunchCheck(shown, questions, rehearsed_changes(index))
