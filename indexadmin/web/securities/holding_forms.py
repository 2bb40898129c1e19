"""Entering holdings: several holders of one security, from one document."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indexadmin.errors import Refused
from indexadmin.securities.fields import HOLDING
from indexadmin.securities.models import Submission
from indexadmin.securities.rows import Row, ShareholdingRow
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import SourceFile
from indexadmin.web.forms import form_field
from indexadmin.web.securities.forms import EntryForm, SecurityField

HOLDERS = 6
COLUMNS = ("holder", "category", "held_pct", "held_shares", "group", "until")


class HoldingsForm(EntryForm):
    """A browser sends a file only once, so the view keeps `document`, and `kept` is its id."""

    security = SecurityField()
    day = form_field(HOLDING["day"])
    document = forms.FileField(
        label=_("Source document"),
        help_text=_("The disclosure or the report, up to 20 MB."),
        required=False,
    )
    kept = forms.ModelChoiceField(
        SourceFile.objects.defer("bytes"), widget=forms.HiddenInput, required=False
    )

    def __init__(self, *args: Any, corrects: Row | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.corrects = corrects
        for line in range(1, HOLDERS + 1):
            for name in COLUMNS:
                terms = {"field": HOLDING[name].verbose_name, "line": line}
                label = gettext("%(field)s, line %(line)s") % terms
                options: dict[str, Any] = {"label": label, "required": False, "help_text": ""}
                if name == "category":
                    options["choices"] = [("", ""), *HOLDING[name].choices]
                field = self.fields[f"{name}_{line}"] = form_field(HOLDING[name], **options)
                field.widget.attrs["aria-label"] = label
            self.fields[f"holder_{line}"].widget.attrs["list"] = "holders"
        self.put_last("document", "source", "reason")
        self._rows: list[Row] = []

    def lines(self) -> list[list[forms.BoundField]]:
        return [[self[f"{name}_{line}"] for name in COLUMNS] for line in range(1, HOLDERS + 1)]

    def clean(self) -> None:
        given = self.cleaned_data
        if not given.get("kept") and "document" not in self.errors:
            self.add_error("document", gettext("Attach the document that discloses the holding."))
        if not {"security", "day", "source"} <= given.keys():
            return
        for line in range(1, HOLDERS + 1):
            if any(f"{name}_{line}" in self.errors for name in COLUMNS):
                continue
            terms = {name: given[f"{name}_{line}"] for name in COLUMNS}
            if any(value not in (None, "") for value in terms.values()):
                row = ShareholdingRow(given["security"], given["day"], **terms)
                try:
                    self._rows.append(replace(row, source=given["source"]).checked())
                except Refused as error:
                    name = f"{error.field}_{line}"
                    self.add_error(name if name in self.fields else None, str(error))
        if not (self._rows or self.errors):
            self.add_error("holder_1", gettext("Enter at least one holding."))

    def rows(self) -> Iterable[Row]:
        """Correcting the holder or the date takes the old row off, or both would count."""
        old = self.corrects
        if old is None or any(row.key == old.key for row in self._rows):
            return self._rows
        return [*self._rows, replace(old, void=True, row=None)]

    def submit(self, actor: Actor, **terms: Any) -> Submission:
        return super().submit(actor, document=self.cleaned_data["kept"].pk, **terms)

    def notes(self) -> list[tuple[Any, str]]:
        return [(self.fields["document"].label, self.cleaned_data["kept"].name)]
