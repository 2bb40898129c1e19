"""Values that no record can hold, which pages and API both refuse at the door."""

import re
from collections.abc import Mapping
from datetime import date

from django.utils.translation import gettext as _

_YEARS = range(1900, 2200)  # as in files. It leaves room to count days from any of them
_WHOLE_NUMBERS = range(-(2**63), 2**63)
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def objection(value: object) -> str:
    """What is wrong with a value, or with the first part of it that is. Blank if nothing."""
    if isinstance(value, str):
        if _UNSTORABLE.search(value):
            return _("Text cannot hold a null character or half a surrogate pair.")
    elif isinstance(value, date):
        if value.year not in _YEARS:
            return _("Enter a date from %d to %d.") % (_YEARS[0], _YEARS[-1])
    elif isinstance(value, int):
        if not _WHOLE_NUMBERS.start <= value < _WHOLE_NUMBERS.stop:
            return _("This number is too large.")
    elif isinstance(value, Mapping):
        return objection([*value, *value.values()])
    elif isinstance(value, list | tuple):
        return next(filter(None, map(objection, value)), "")
    return ""
