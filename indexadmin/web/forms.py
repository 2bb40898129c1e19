"""Form fields, and running an operation from a form."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from indexadmin.errors import UserError
from indexadmin.tables.numbers import Unit, format_number, parse_number
from indexadmin.trail import validation
from indexadmin.trail.bounds import objection


class Renderer(TemplatesSetting):
    form_template_name = "frame/form.html"
    field_template_name = "frame/field.html"


class NumberField(forms.Field):
    """A Decimal, however it is spelled: `1.234,56`, `1,234.56`, `€ 12`."""

    unit: Unit = "plain"
    whole = False

    def __init__(
        self,
        *,
        min_value: Decimal | int | None = None,
        max_value: Decimal | int | None = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        if min_value is not None:
            self.validators.append(
                MinValueValidator(min_value, _("Enter %(limit_value)s or more."))
            )
        if max_value is not None:
            self.validators.append(
                MaxValueValidator(max_value, _("Enter %(limit_value)s or less."))
            )

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"inputmode": "decimal", "autocomplete": "off", "class": "input-number"}

    def to_python(self, value: Any) -> Any:
        text = str(self.prepare_value(value) or "").strip()
        if not text:
            return None
        try:
            number = parse_number(text, unit=self.unit, whole=self.whole)
        except UserError as error:
            raise ValidationError(str(error), code="invalid") from error
        return int(number) if self.whole else number

    def prepare_value(self, value: Any) -> Any:
        return format_number(value) if isinstance(value, Decimal | int) else value


class WholeNumberField(NumberField):
    """An int, such as a number of shares: `1.234.567` and `1,234,567` are the same."""

    whole = True


class PercentField(NumberField):
    """`45`, `45%` and `45,0 %` all give Decimal(45)."""

    unit = "percent"


class DateField(forms.DateField):
    """The browser's date picker. Typed dates are ISO or day first."""

    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
    input_formats = ["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%Y", "%d %b %Y", "%d %B %Y"]

    def validate(self, value: Any) -> None:
        super().validate(value)
        if why := objection(value):
            raise ValidationError(why, code="invalid")


class ReasonField(forms.CharField):
    widget = forms.Textarea({"rows": 3})

    def __init__(self, **options: Any) -> None:
        required: dict[str, Any] = {"error_messages": {"required": _("Give a reason.")}}
        super().__init__(**_options_of(validation.REASON) | required | options)


def _options_of(field: Any) -> dict[str, Any]:
    def check(value: Any) -> None:
        try:
            validation.cleaned(field, value)
        except UserError as error:
            raise ValidationError(str(error)) from error
        # A form reports a text that is too long by itself.
        is_too_long = (limit := validation.longest(field)) and len(value) > limit
        if not is_too_long and (why := validation.entry_objection(field, value)):
            raise ValidationError(why)

    options = {"label": capfirst(field.verbose_name), "help_text": field.help_text}
    options |= {"required": not field.blank, "validators": [check]}
    return options | ({"max_length": limit} if (limit := validation.longest(field)) else {})


def form_field(field: Any, **options: Any) -> forms.Field:
    """The form's field for a definition, which is a model field."""
    options = _options_of(field) | options
    if field.choices:
        options.pop("max_length", None)
        blank = [("", _("Not known"))] if field.blank else []
        return forms.ChoiceField(**{"choices": [*blank, *field.choices], **options})
    match field:
        case validation.Figure(whole=True):
            return WholeNumberField(**options)
        case validation.Figure():
            return (PercentField if field.unit == "percent" else NumberField)(**options)
        case models.DateField():
            return DateField(**options)
        case models.BooleanField():
            return forms.BooleanField(**{**options, "required": False})
        case models.TextField():
            return forms.CharField(**{"widget": forms.Textarea({"rows": 4}), **options})
        case models.EmailField():
            return forms.EmailField(**options)
        case models.CharField() | validation.Word():
            return forms.CharField(**options)
    raise NotImplementedError(field)


def field_of(model: type[models.Model], name: str, **options: Any) -> forms.Field:
    return form_field(model._meta.get_field(name), **options)


class ReasonForm(forms.Form):
    reason = ReasonField()


def posted(request: HttpRequest) -> tuple[Any, Any]:
    """A form's first two arguments: `MyForm(*posted(request))` is bound only on a POST."""
    return (request.POST, request.FILES) if request.method == "POST" else (None, None)


@contextmanager
def errors_on(form: forms.BaseForm) -> Iterator[None]:
    """Put a refusal into the form's error summary, and carry on after the block."""
    try:
        yield
    except UserError as error:
        form.add_error(error.field if error.field in form.fields else None, str(error))
    except ValidationError as error:
        form.add_error(None, ValidationError(error.messages))


@contextmanager
def errors_as_messages(request: HttpRequest) -> Iterator[None]:
    """For a lone button: show a refusal at the top of the next page."""
    try:
        yield
    except UserError as error:
        messages.error(request, str(error))


def form_page(
    request: HttpRequest,
    form: forms.BaseForm,
    save: Callable[[dict[str, Any]], Any],
    *,
    title: StrOrPromise,
    button: StrOrPromise,
    done: StrOrPromise = "",
    then: str = "",
    template: str = "frame/form_page.html",
    **context: Any,
) -> HttpResponse:
    """Show a form; when it is valid, call `save(cleaned_data)` and move on.

    The next page is `then`, or else what `save` returned: an address, a response, or a record
    with `get_absolute_url`, such as a job.
    """
    if form.is_valid():
        with errors_on(form):
            outcome = save(form.cleaned_data)
            if done:
                messages.success(request, str(done))
            return outcome if isinstance(outcome, HttpResponse) else redirect(then or outcome)
    context = {"form": form, "title": title, "button": button, "cancel": then, **context}
    return render(request, template, context)
