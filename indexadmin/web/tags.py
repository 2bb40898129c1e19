"""The filters and tags that every template has without loading anything."""

from decimal import Decimal
from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.text import capfirst

from indexadmin.engine.arithmetic import brief
from indexadmin.web import formats

register = template.Library()
for _format in (*formats.FIGURES, *formats.DATES, formats.plain):
    register.filter(_format)

_TONES = {
    "good": "firm done active approved approve confirmed implemented published applied signed "
    "launched passed verified loaded resolved cleared add sent",
    "warn": "part ind pending waiting stale proposed voting doubtful warning",
    "bad": "held failed rejected reject revoked refused overdue error delete",
    "info": "parallel running queued open announced restated",
}
_TONE_OF = {word: tone for tone, words in _TONES.items() for word in words.split()}


@register.filter
def free_float(pct: Decimal | None) -> str:
    """A percentage with the decimals that it has, up to four."""
    return formats.exact(None) if pct is None else f"{formats.exact(brief(pct))}%"


@register.simple_tag
def tag(state: Any, label: Any = "", tone: str = "") -> str:
    """A status badge, coloured by its state unless a tone is given: good, warn, bad, info."""
    word = str(getattr(state, "value", state))
    text = label or getattr(state, "label", "") or capfirst(word.replace("_", " "))
    return format_html(
        '<span class="tag {}">{}</span>', tone or _TONE_OF.get(word.lower(), "plain"), text
    )


@register.simple_tag
def bar(value: formats.Figure, full: formats.Figure = 100) -> str:
    """A bar beside a figure. It is SVG because the CSP forbids setting a width in a style."""
    share = Decimal(value or 0) * 100 / Decimal(full or 1)
    return format_html(
        '<svg class="bar" aria-hidden="true"><rect width="{}%" height="100%" rx="2"/></svg>',
        f"{max(0, min(100, share)):.1f}",
    )


@register.simple_tag(takes_context=True)
def tab(context: template.Context, url: str, label: Any, current: bool | None = None) -> str:
    """A link for `<nav class="tabs">`, marked when it is the page being shown."""
    if current is None:
        current = context["request"].path == url
    mark = "page" if current else "false"
    return format_html('<a href="{}" aria-current="{}">{}</a>', url, mark, label)
