"""Saving a record that is edited in place."""

from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import Model
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from indexadmin.errors import Conflict, Refused
from indexadmin.trail.models import Historied


def save_valid(record: Model) -> None:
    """Save a record, or refuse it with every reason at once."""
    try:
        record.full_clean()
    except ValidationError as error:
        problems = [
            message if name == NON_FIELD_ERRORS else f"{_label(record, name)}: {message}"
            for name, messages in error.message_dict.items()
            for message in messages
        ]
        raise Refused(" ".join(problems)) from error
    record.save()


def _label(record: Model, name: str) -> str:
    field: Any = record._meta.get_field(name)
    return str(capfirst(field.verbose_name))


def amend(record: Historied, changes: dict[str, Any], *, version: int | None) -> None:
    """Apply changes to a freshly read record, unless it has moved on from the `version` seen."""
    if version is not None and version != record.history_version:
        raise Conflict(_("Someone else changed this while you were editing. Open it again."))
    if all(getattr(record, name) == value for name, value in changes.items()):
        raise Refused(_("Nothing was changed."))
    for name, value in changes.items():
        setattr(record, name, value)
    save_valid(record)
