"""A form with a rulebook in it twice: as fields for its usual settings, and as TOML.

The TOML is what counts. Only the fields that were changed are written into it, so whatever the
fields cannot show stays as it is.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, Self

from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from indexadmin.engine.rulebook import parse_rulebook
from indexadmin.errors import Refused, UserError
from indexadmin.indices.rulebook_text import Path, dotted, edited, leaves, read, value_at
from indexadmin.web.forms import posted
from indexadmin.web.indices.rulebook_fields import Setting, usual_settings

_LONGEST = 100_000


class RulebookField(forms.CharField):
    widget = forms.Textarea({"rows": 18, "class": "mono", "spellcheck": "false", "wrap": "off"})

    def __init__(self) -> None:
        hint = _("Every setting, in TOML. Edit it here, or paste in a rulebook of your own.")
        super().__init__(label=_("Rulebook"), help_text=hint, max_length=_LONGEST)

    def clean(self, value: Any) -> str:
        return str(super().clean(value)).replace("\r\n", "\n") + "\n"


@dataclass(frozen=True)
class Shown:
    """A setting, for the template."""

    setting: Setting
    field: forms.BoundField | None
    inner: "list[Shown]"

    @property
    def has_errors(self) -> bool:
        return bool(self.field is not None and self.field.errors) or any(
            it.has_errors for it in self.inner
        )


class RulebookForm(forms.Form):
    """`box` names the subclass's `RulebookField`, whose cleaned value has the fields' changes."""

    box = "text"
    template_name = "indices/_rulebook_form.html"
    # The text that the fields were filled from, by which a change to one is known.
    shown = forms.CharField(widget=forms.HiddenInput, required=False, max_length=_LONGEST)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.initial["shown"] = self.initial.get(self.box, "")
        self.shown_text: str = self["shown"].value() or ""
        self.settings: list[Setting] = []
        self.dropped: list[str] = []
        self.is_rewritten = False
        with suppress(UserError):  # without a text to start from, there is only the box
            self.settings = usual_settings(parse_rulebook(self.shown_text))
        self.by_path = {it.path: it for top in self.settings for it in top.walk()}
        self.setting_fields = {it.name: it.field for it in self.by_path.values() if it.field}
        self.fields.update(self.setting_fields)

    @classmethod
    def of(cls, request: HttpRequest, initial: dict[str, Any], **options: Any) -> Self:
        """As it was posted, or afresh from the new text if that is to be looked at first."""
        form = cls(*posted(request), initial=initial, **options)
        if not form.is_bound:
            return form
        is_wrong = any(name in form.errors for name in (form.box, *form.setting_fields))
        if is_wrong or not (form.dropped or "write" in request.POST):
            return form
        answers = {it.name: it.data for it in form.other_fields}
        again = cls(
            None, None, initial={**answers, form.box: form.cleaned_data[form.box]}, **options
        )
        again.dropped, again.is_rewritten = form.dropped, True
        return again

    @property
    def other_fields(self) -> list[forms.BoundField]:
        own = self.box, *self.setting_fields
        return [it for it in self.visible_fields() if it.name not in own]

    @property
    def box_field(self) -> forms.BoundField:
        return self[self.box]

    @property
    def tree(self) -> list[Shown]:
        def show(it: Setting) -> Shown:
            return Shown(it, self[it.name] if it.field else None, list(map(show, it.inner or ())))

        return list(map(show, self.settings))

    @property
    def only_in_text(self) -> list[str]:
        return list(self._without_a_field(read(self.shown_text))) if self.settings else []

    def _without_a_field(self, table: Any, under: Path = ()) -> Iterator[str]:
        for path, value in leaves(table, under):
            if path not in self.by_path:
                shown = ", ".join(map(str, value)) if isinstance(value, list) else value
                yield dotted(path) if value == {} else f"{dotted(path)} = {shown}"

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        data.pop("shown", None)
        values = {name: data.pop(name) for name in self.setting_fields if name in data}
        if self.box not in data or len(values) < len(self.setting_fields):
            return data
        edits = dict(edit for it in self.settings for edit in self._edits(it, values))
        try:
            if edits:
                data[self.box] = self._written(data[self.box], edits)
            parse_rulebook(data[self.box])
        except UserError as error:
            first, *problems = str(error).splitlines()
            for problem in problems or [first]:
                self.add_error(self._field_of(problem) if edits else self.box, problem)
        return data

    def _edits(
        self, setting: Setting, values: dict[str, Any], *, whole: bool = False
    ) -> Iterator[tuple[Path, Any]]:
        """What was changed. `whole` writes the unchanged too, where the text does not have it."""
        path, field = setting.path, setting.field
        was, now = (_given(field.initial), _given(values[setting.name])) if field else (True, True)
        written = value_at(read(self.shown_text), path) if whole else True
        if setting.inner is None:
            if _unordered(was, field) != _unordered(now, field) or (
                now is not None and written is None
            ):
                yield path, now
        elif not now:
            if was:
                yield path, None
        elif not was or any(any(self._edits(it, values)) for it in setting.inner):
            # The text may only imply what the fields show, as `rank_by = "traded_value"` does.
            inner = [edit for it in setting.inner for edit in self._edits(it, values, whole=True)]
            left = dict(leaves(value_at(read(self.shown_text), path), path)) | dict(inner)
            if field is None and all(value is None for value in left.values()):
                yield path, None
            else:
                yield from [(path, {}), *inner]

    def _written(self, text: str, edits: dict[Path, Any]) -> str:
        try:
            before, typed = read(self.shown_text), read(text)
        except (ValueError, ArithmeticError, RecursionError):
            return text  # and the rulebook says what is wrong with it
        for path, value in edits.items():
            # The entries of a list are known only by their places, so a list counts as one.
            whole = tuple(takewhile(lambda part: isinstance(part, str), path))
            is_opened = value == {} and whole == path and isinstance(value_at(typed, path), dict)
            if not is_opened and value_at(typed, whole) not in (value_at(before, whole), value):
                both = _("%s: this was changed both here and in the text. Undo one of the two.")
                raise Refused(both % dotted(whole))
            if value is None and (removed := value_at(typed, path)) is not None:
                self.dropped += self._without_a_field(removed, path)
        return edited(text, edits)

    def _field_of(self, problem: str) -> str:
        """A problem starts with its setting, or with its table and then a setting of that."""
        name, _colon, said = problem.partition(": ")
        path: Path = (*name.split("."), said.split(" ")[0])
        if path[:-1] not in self.by_path and "no such setting" in said:
            return self.box
        while path and not (path in self.by_path and self.by_path[path].field):
            path = path[:-1]
        return self.by_path[path].name if path else self.box


def _given(value: Any) -> Any:
    """None for whatever stands for a setting that is left out. Zero does not."""
    return None if value is False or value in ("", []) else value


def _unordered(value: Any, field: forms.Field | None) -> Any:
    return set(value or ()) if isinstance(field, forms.MultipleChoiceField) else value
