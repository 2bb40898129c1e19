"""The form's fields for a rulebook's usual settings, read from the rulebook's own definitions.

A field only turns text into a value. Whether the value is allowed is for the rulebook to say.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import time
from decimal import Decimal
from enum import Enum
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from django import forms
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.rulebook.schedule import NAMED_DAYS
from indexadmin.indices.rulebook_text import Path, dotted, value_at
from indexadmin.web.forms import NumberField, PercentField, WholeNumberField

_LEAST_ENTRIES = 4  # of a list of tables: enough for quarterly reviews


class ListField(forms.Field):
    """Several values in one box."""

    def __init__(self, each: forms.Field, **options: Any) -> None:
        super().__init__(**options)
        self.each = each

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return ", ".join(str(self.each.prepare_value(it)) for it in value)
        return value

    def to_python(self, value: Any) -> list[Any]:
        return [self.each.clean(it) for it in re.findall(r"[^\s,;]+", value or "")]


@dataclass(frozen=True)
class Setting:
    """A value, or with `inner` a table. An optional table's `field` switches it on."""

    path: Path
    label: str
    field: forms.Field | None
    inner: "list[Setting] | None" = None
    hint: str = ""

    @property
    def name(self) -> str:
        return "rule-" + dotted(self.path).replace(".", "-")

    def walk(self) -> Iterator["Setting"]:
        yield self
        for it in self.inner or ():
            yield from it.walk()


def usual_settings(rules: Rulebook) -> list[Setting]:
    """Each field's `initial` is what these rules give, and is blank where they leave it out."""
    given = rules.model_dump(exclude_unset=True)
    if rules.schedule and isinstance(day := given["schedule"].get("day"), str):
        given["schedule"]["day"] = NAMED_DAYS[day].model_dump(exclude_unset=True)
    return list(_settings(Rulebook, (), given))


def _settings(table: type[BaseModel], above: Path, given: Any) -> Iterator[Setting]:
    for name, info in table.model_fields.items():
        if not info.title:
            continue
        path, label = (*above, name), _(info.title)
        kinds, limits = _unwrapped(info.annotation)
        value, hint = value_at(given, path), _(info.description) if info.description else ""
        is_list = get_origin(kinds[0]) is tuple
        if is_list:
            kinds, limits = _unwrapped(get_args(kinds[0])[0])
        tables = (it for it in kinds if isinstance(it, type) and issubclass(it, BaseModel))
        if (model := next(tables, None)) is None:
            if not is_list:
                limits += info.metadata
            yield Setting(path, label, _field(path, info, kinds[0], limits, value, is_list))
        elif is_list:
            for number in range(max(len(value or ()) + 1, _LEAST_ENTRIES)):
                yield _optional(model, (*path, number), f"{label} {number + 1}", hint, given)
        elif len(kinds) > 1:
            yield _optional(model, path, label, hint, given)
        else:
            yield Setting(path, label, None, list(_settings(model, path, given)), hint)


def _optional(model: Any, path: Path, label: str, hint: str, given: Any) -> Setting:
    is_on = value_at(given, path) is not None
    switch = forms.BooleanField(label=label, help_text=hint, required=False, initial=is_on)
    return Setting(path, label, switch, list(_settings(model, path, given)))


def _unwrapped(annotation: Any) -> tuple[list[Any], list[Any]]:
    """The types that an annotation allows, with None last, and the limits that it sets."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        kinds, limits = _unwrapped(parts[0])
        return kinds, [*limits, *(it for p in parts[1:] for it in getattr(p, "metadata", ()))]
    if origin in (Union, UnionType):
        each = [_unwrapped(it) for it in sorted(parts, key=lambda it: it is NoneType)]
        return [it for kinds, _limits in each for it in kinds], each[0][1]
    return [annotation], []


def _choices(kind: Any) -> dict[Any, str]:
    values = get_args(kind) if get_origin(kind) is Literal else ()
    if isinstance(kind, type) and issubclass(kind, Enum):
        values = tuple(it.value for it in kind)
    return {it: _in_words(it) for it in values}


def _in_words(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_in_words, value))
    return capfirst(str(value).replace("_", " ").replace("ftse", "FTSE"))


def _field(
    path: Path, info: FieldInfo, kind: Any, limits: list[Any], value: Any, is_list: bool
) -> forms.Field:
    notes = [_(info.description) if info.description else "", _range(limits)]
    if is_list and not _choices(kind):
        notes.append(_("Put commas between them."))
    if not info.is_required() and info.default not in (None, "", ()) and kind is not bool:
        notes.append(_("The default is %s.") % _in_words(info.default))
    name = dotted(tuple(part for part in path if isinstance(part, str)))
    options: dict[str, Any] = {
        "label": _(info.title or ""),
        "help_text": format_html("{} <code>{}</code>", " ".join(filter(None, notes)), name),
        "required": False,
        "initial": list(value) if isinstance(value, tuple) else value,
    }
    if choices := _choices(kind):
        options["coerce"] = type(next(iter(choices)))
        if is_list:
            boxes = forms.CheckboxSelectMultiple
            return forms.TypedMultipleChoiceField(choices=choices, widget=boxes, **options)
        blank = _("Choose one") if info.is_required() else _("Not set")
        return forms.TypedChoiceField(choices={"": blank, **choices}, **options)
    plain: dict[Any, type[forms.Field]] = {
        bool: forms.BooleanField,
        int: WholeNumberField,
        Decimal: PercentField if name.endswith("_pct") else NumberField,
        str: forms.CharField,
        time: forms.TimeField,
    }
    return ListField(plain[kind](), **options) if is_list else plain[kind](**options)


def _range(limits: list[Any]) -> str:
    found = {n: getattr(it, n) for it in limits for n in ("gt", "ge", "le") if hasattr(it, n)}
    if found.get("le", 100_000) >= 100_000:  # no limit that anybody would meet
        return ""
    if "gt" in found:
        return _("Above %(gt)s, up to %(le)s.") % found
    return _("From %(ge)s to %(le)s.") % found
