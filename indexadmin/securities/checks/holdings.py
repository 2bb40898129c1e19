"""What makes a register of holdings impossible. Files, forms and back-tests all ask here."""

from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext as _

from indexadmin.engine.arithmetic import HUNDRED, brief, plain
from indexadmin.engine.history import Security
from indexadmin.engine.shareholdings import name_key


class Objection(NamedTuple):
    day: date
    message: str


def objection_to_register(security: Security, *, needs_count: bool = True) -> Objection | None:
    """The first one. A register that a typed figure has replaced may fall out of date."""
    register = security.register
    if register is None:
        return None
    spelled: dict[tuple[date, str], str] = {}
    for it in register.holdings:
        if (other := spelled.setdefault((it.day, name_key(it.holder)), it.holder)) != it.holder:
            text = _("A holder of %(code)s is given twice for %(day)s: “%(one)s”, “%(other)s”.")
            terms = {"one": other, "other": it.holder, "code": security.code(it.day), "day": it.day}
            return Objection(it.day, text % terms)
    for day in register.days:
        found = register.on(day)
        if found is None or not (register.holds(day) or register.last_entry(day) == day):
            continue
        if found.held_pct is None:
            if needs_count:
                return Objection(day, found.problem)
        elif found.held_pct > HUNDRED:
            text = _(
                "The holdings of %(code)s would come to %(pct)s%% on %(day)s, which is over 100%%. "
                "Reduce or end those that no longer stand."
            )
            pct = plain(brief(found.held_pct))
            return Objection(day, text % {"code": security.code(day), "pct": pct, "day": day})
    return None
