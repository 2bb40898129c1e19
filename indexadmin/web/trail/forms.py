from dataclasses import fields
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.models import User
from indexadmin.securities.models import Security
from indexadmin.trail.models import Event
from indexadmin.trail.queries.changes import kinds
from indexadmin.trail.queries.selection import Selection
from indexadmin.web.forms import DateField

_ANY = [("", _("Any"))]


def _securities() -> list[tuple[Any, Any]]:
    return [*_ANY, *((each.pk, each.qualified_code) for each in Security.objects.all())]


def _people() -> list[tuple[Any, Any]]:
    return [*_ANY, *((user.pk, str(user)) for user in User.objects.all())]


def _distinct(field: str) -> list[str]:
    events = Event.objects.exclude(**{field: ""}).order_by(field)
    return list(events.values_list(field, flat=True).distinct())


class SelectionForm(forms.Form):
    # Any code is accepted: an index with no events yet has an empty trail, not a wrong address.
    index = forms.CharField(label=_("Index"), required=False, widget=forms.Select)
    security = forms.TypedChoiceField(
        label=_("Security"), choices=_securities, coerce=int, empty_value=None, required=False
    )
    person = forms.TypedChoiceField(
        label=_("Person"), choices=_people, coerce=int, empty_value=None, required=False
    )
    since = DateField(label=_("From"), required=False)
    until = DateField(label=_("To"), required=False)

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        codes = sorted({*_distinct("index"), data.get("index", "")} - {""})
        self.fields["index"].widget.choices = [*_ANY, *zip(codes, codes, strict=True)]

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", _("The period ends before it starts."))

    def value(self, name: str) -> Any:
        self.is_valid()
        return self.cleaned_data.get(name)

    @property
    def selection(self) -> Selection:
        return Selection(**{field.name: self.value(field.name) for field in fields(Selection)})


class EventFilters(SelectionForm):
    name = forms.ChoiceField(
        label=_("Event"),
        choices=lambda: [*_ANY, *((name, Event(name=name).title) for name in _distinct("name"))],
        required=False,
    )


class ChangeFilters(SelectionForm):
    kind = forms.ChoiceField(label=_("Record"), choices=lambda: [*_ANY, *kinds()], required=False)
