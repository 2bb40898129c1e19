"""Refusals that several operations share."""

from datetime import date
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from indexadmin.errors import Refused
from indexadmin.trail.actors import Actor

_Record = TypeVar("_Record", bound=models.Model)


def require_period(actor: Actor, first: date, last: date) -> None:
    if last < first:
        raise Refused(_("The last day cannot be before the first day."))
    if last > actor.today:
        raise Refused(_("The period cannot end after today, %s.") % actor.today)


def validated(record: _Record) -> _Record:
    try:
        record.full_clean()
    except ValidationError as error:
        problems = (f"{name}: {' '.join(texts)}" for name, texts in error.message_dict.items())
        raise Refused(" ".join(problems).replace("__all__: ", "")) from None
    return record
