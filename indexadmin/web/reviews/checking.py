"""A form whose answers are shown back before they count."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from indexadmin.web.forms import errors_on, form_page


def checked_form_page(
    request: HttpRequest,
    form: forms.BaseForm,
    save: Callable[[dict[str, Any]], Any],
    *,
    check: Callable[[dict[str, Any]], dict[str, Any]],
    check_template: str,
    **page: Any,
) -> HttpResponse:
    """As `form_page`, with a page between whose context `check` gives. `check` may refuse.

    That page extends reviews/check.html, and posts the same answers with `confirm` or `change`.
    """
    if "confirm" in request.POST or not form.is_valid():
        return form_page(request, form, save, **page)
    context = {"form": form, "cancel": page.get("then"), **page}
    if "change" not in request.POST:
        with errors_on(form):
            return render(request, check_template, {**context, **check(form.cleaned_data)})
    return render(request, page.get("template", "frame/form_page.html"), context)
