from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from indexadmin.indices.models import Index
from indexadmin.trail.validation import LONGEST_TEXT
from indexadmin.web.forms import DateField


class TextField(forms.CharField):
    widget = forms.Textarea({"rows": 4})

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_length": LONGEST_TEXT, **options})


class IndexField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def __init__(self, **options: Any) -> None:
        calculated = Index.objects.calculated()
        super().__init__(calculated, to_field_name="code", label=_("Index"), **options)


class PeriodForm(forms.Form):
    first = DateField(label=_("First day"))
    last = DateField(label=_("Last day"))
