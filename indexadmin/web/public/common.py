"""What the public pages share: finding an index, the date filter and the cache."""

import datetime
from collections.abc import Callable
from functools import wraps
from typing import Any

from django import forms
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from indexadmin.indices.models import Index
from indexadmin.publications.cache import remembered, stamp
from indexadmin.publications.queries.records import public_indices
from indexadmin.trail import clock
from indexadmin.web.forms import DateField

Page = Callable[..., HttpResponse]


def index_or_404(code: str) -> Index:
    return get_object_or_404(public_indices(), code=code)


def from_memory(
    request: HttpRequest, state: object, make: Callable[[], HttpResponse]
) -> HttpResponse:
    """Only for a visitor without a session: anyone else's page may carry a name or a message."""
    if settings.SESSION_COOKIE_NAME in request.COOKIES:
        return make()
    response = remembered(request, f"{clock.today()} {state}", make)
    response["Cache-Control"] = "no-cache"  # a browser may keep a copy, while its ETag holds
    return response


def cached(view: Page) -> Page:
    """For a page that rests only on today's date and on what `stamp` covers."""

    @wraps(view)
    def page(request: HttpRequest, **kwargs: Any) -> HttpResponse:
        return from_memory(request, stamp(kwargs.get("code", "")), lambda: view(request, **kwargs))

    return page


class DateForm(forms.Form):
    date = DateField(label=_("Date"), required=False)

    @property
    def day(self) -> datetime.date | None:
        return self.cleaned_data["date"] if self.is_valid() else None
