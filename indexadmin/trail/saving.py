"""Saving a record that is edited in place."""

from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import Model
from django.utils.translation import gettext as _

from indexadmin.errors import Conflict, Refused
from indexadmin.trail.models import Historied
from indexadmin.trail.validation import entry_objection, labelled


def save_valid(record: Model) -> None:
    """Save a record, or refuse it with every reason at once."""
    meta, problems = record._meta, {}
    for field in meta.fields:
        value = getattr(record, field.attname)
        # What was stored before a rule existed can stay as it is.
        stored = type(record)._default_manager.filter(pk=record.pk).values_list(field.attname)
        if (why := entry_objection(field, value)) and (value,) not in stored:
            problems[field.name] = [why]
    try:
        record.full_clean()
    except ValidationError as error:
        problems = error.message_dict | problems
    if problems:
        raise Refused(
            " ".join(
                why if name == NON_FIELD_ERRORS else labelled(meta.get_field(name), why)
                for name, reasons in problems.items()
                for why in reasons
            )
        )
    record.save()


def amend(record: Historied, changes: dict[str, Any], *, version: int | None) -> None:
    """Apply changes to a freshly read record, unless it has moved on from the `version` seen."""
    if version is not None and version != record.history_version:
        raise Conflict(_("Someone else changed this while you were editing. Open it again."))
    if all(getattr(record, name) == value for name, value in changes.items()):
        raise Refused(_("Nothing was changed."))
    for name, value in changes.items():
        setattr(record, name, value)
    save_valid(record)
