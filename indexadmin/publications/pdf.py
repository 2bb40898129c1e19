"""PDFs from typst templates. Data goes in as JSON, so no text of a user's is ever markup."""

import json
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.utils.translation import gettext as _

from indexadmin import assets
from indexadmin.accounts import identity
from indexadmin.accounts.models import Identity
from indexadmin.language import is_greek

if TYPE_CHECKING:
    import typst

CONTENT_TYPE = "application/pdf"


@cache
def _fonts() -> "typst.Fonts":
    import typst

    # Only typst's own fonts, so that a document looks the same on every machine.
    return typst.Fonts(include_system_fonts=False)


def render(template: str, data: Mapping[str, Any], exchange: Identity | None = None) -> bytes:
    """`template` is a path under templates/. Whatever JSON lacks a type for arrives as its str."""
    import typst

    exchange = exchange or identity.current()
    house = {
        "fictional": _("Fictional data. No company, price or index level here is real.")
        if settings.DEMO
        else "",
        "imprint": exchange.local_name
        or _("Run on indexadmin, which is not affiliated with FTSE Russell or any exchange."),
        "is_greek": is_greek(),
        "colour": exchange.colour,
        "logo": list(bytes(exchange.logo)),
        "contact": " · ".join(filter(None, exchange.local_contact.splitlines())),
        "legal_notice": exchange.local_legal_notice,
        "name": exchange.local_name,
    }
    return typst.compile(
        str(assets.TEMPLATES / template),
        root=str(assets.TEMPLATES),
        font_paths=_fonts(),
        sys_inputs={"data": json.dumps(data, default=str), "house": json.dumps(house)},
    )
