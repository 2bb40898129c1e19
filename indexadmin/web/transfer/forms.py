from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from indexadmin.tables.findings import Question
from indexadmin.tables.layout import Column, Date, Number
from indexadmin.tables.options import Options
from indexadmin.transfer.folders import FOLDER
from indexadmin.transfer.kinds import KINDS
from indexadmin.transfer.models import Mapping
from indexadmin.transfer.templates import GUIDES
from indexadmin.transfer.uploads.outline import Outline
from indexadmin.web.forms import DateField, ReasonField

KIND_TITLES = {kind: guide.title for kind, guide in GUIDES.items()} | {
    FOLDER: _("A whole data folder, as a zip")
}

# Besides the needed words and dates, these are often the same for every row.
_SHARED = ("exchange", "index", "fixing", "free_float", "capping_factor", "base", "quantity")
_MOST_RADIOS = 12
_NONE = "\N{EMPTY SET}"  # stands for a blank choice, which a form would take for no answer


class UploadForm(forms.Form):
    kind = forms.ChoiceField(label=_("What does the file hold?"), choices=KIND_TITLES.items())
    file = forms.FileField(
        label=_("File"),
        help_text=_(
            "CSV, TSV, xlsx, xls, ods, Parquet, or a zip of them. It need not be tidied first."
        ),
        error_messages={"required": _("Choose a file."), "empty": _("The file is empty.")},
    )
    mapping = forms.ModelChoiceField(
        Mapping.objects.all(),
        label=_("Saved mapping"),
        required=False,
        empty_label=_("Find one by the file's headings"),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not Mapping.objects.exists():
            del self.fields["mapping"]


def title_of(column: Column) -> str:
    special = {"isin": "ISIN", "icb": "ICB", "free_float_pct": _("Free float (%)")}
    special |= {"per_eur": _("Rate"), "base": _("Base currency")}
    return str(special.get(column.name) or column.name.replace("_", " ").capitalize())


class ColumnsForm(forms.Form):
    """For each of our columns, the file's. A needed one can instead be given one value."""

    where_column = forms.ChoiceField(label=_("Keep only the rows in which"), required=False)
    where_values = forms.CharField(
        label=_("is one of"), help_text=_("Separate values with commas."), required=False
    )
    skip_unknown = forms.BooleanField(
        label=_("Skip the rows of unknown securities"), required=False
    )

    def __init__(self, data: Any, *, kind: str, outline: Outline, options: Options) -> None:
        heading, kept = next(iter(options.where.items()), ("", []))
        initial = {"where_column": heading, "where_values": ", ".join(kept)}
        super().__init__(data, initial=initial | {"skip_unknown": options.skip_unknown})
        self.layout, self.outline, self.options = KINDS[kind], outline, options
        headings = [(heading, heading) for heading in outline.headings]
        self.fields["where_column"].choices = [("", _("Keep every row")), *headings]  # type: ignore[attr-defined]
        if not self.layout.identity or kind == "baskets":
            del self.fields["skip_unknown"]
        for column in self.layout.columns:
            name = column.name
            absent = _("From the headings") if name in outline.supplied else _("Not in the file")
            self.fields[f"column_{name}"] = forms.ChoiceField(
                label=title_of(column),
                choices=[("", absent), *headings],
                initial=outline.columns.get(name, ""),
                required=False,
            )
            is_shared = name in _SHARED or (column.required and not isinstance(column, Number))
            if name in options.values or (is_shared and name not in outline.columns):
                field = DateField if isinstance(column, Date) else forms.CharField
                self.fields[f"value_{name}"] = field(
                    label=_("or one %s for every row") % title_of(column).lower(),
                    initial=options.values.get(name),
                    required=False,
                )

    def pairs(self, *, main: bool) -> list[tuple[Any, Any]]:
        """The needed and the recognised columns, or all the others."""
        return [
            (self[f"column_{c.name}"], self[v] if (v := f"value_{c.name}") in self.fields else None)
            for c in self.layout.columns
            if main == (c.required or c.name in {*self.outline.columns, *self.options.values})
        ]

    def clean(self) -> None:
        data = self.cleaned_data
        if bool(data.get("where_column")) != bool(data.get("where_values")):
            self.add_error("where_values", _("A filter needs both a column and its values."))
        layout = self.layout
        given = {n for n in layout.names if data.get(f"column_{n}") or data.get(f"value_{n}")}
        given |= set(self.outline.supplied)
        given |= set(layout.identity) if given & set(layout.identity) else set()
        given |= set(layout.wide or ()) if self.outline.wide else set()
        for column in layout.columns:
            name = column.name
            if data.get(f"column_{name}") and data.get(f"value_{name}"):
                self.add_error(f"value_{name}", _("Give a column or a value, not both."))
            elif column.required and name not in given:
                message = _("Say where the %s comes from.") % title_of(column).lower()
                self.add_error(f"column_{name}", message)

    def chosen(self) -> Options:
        data, names = self.cleaned_data, self.layout.names
        kept = [value.strip() for value in data["where_values"].split(",")]
        # What the headings supply is not left out by having no single column.
        columns = {
            n: label for n, label in self.options.columns.items() if n in self.outline.supplied
        }
        for name in names:
            if data[f"column_{name}"] or name not in self.outline.supplied:
                columns[name] = data[f"column_{name}"]
        return Options.of(
            self.options.given()
            | {
                "columns": columns,
                "values": {n: str(data[f"value_{n}"]) for n in names if data.get(f"value_{n}")},
                "where": {data["where_column"]: kept} if data["where_column"] else {},
                "skip_unknown": data.get("skip_unknown", False),
            }
        )


class HeaderRowForm(forms.Form):
    header_row = forms.IntegerField(
        label=_("Row of headings"), help_text=_("0 if there is none."), min_value=0, max_value=100
    )


class QuestionsForm(forms.Form):
    def __init__(self, data: Any, *, questions: list[Question]) -> None:
        super().__init__(data)
        self.questions = {question.key: question for question in questions}
        for question in reversed(questions):
            place = [question.file, question.row and _("row %s") % question.row, question.column]
            is_long = len(question.choices) > _MOST_RADIOS
            self.fields[question.key] = forms.ChoiceField(
                label=question.text,
                help_text=", ".join(str(part) for part in place if part),
                choices=[("", "")] * is_long + [(v or _NONE, text) for v, text in question.choices],
                widget=forms.Select if is_long else forms.RadioSelect,
                error_messages={"required": _("Choose an answer.")},
            )

    def answered(self, options: Options) -> Options:
        for key, value in self.cleaned_data.items():
            kind = self.questions[key].kind
            # In a folder, an answer is for the file that asked, not for one that asks later.
            own = f"{kind}:{key.removeprefix(f'{kind}:')}" if kind else key
            options = options.answered(own, "" if value == _NONE else value)
        return options


class CommitForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)
    reason = ReasonField()
    save_as = forms.CharField(
        label=_("Save this mapping as"),
        help_text=_("The next file with these headings is then read in the same way."),
        required=False,
        max_length=100,
    )
