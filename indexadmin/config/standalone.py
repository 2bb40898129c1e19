"""The few settings that checking and back-testing a folder need, with no store and no apps."""

import gc
import os
from decimal import Decimal

from indexadmin.errors import UserError

TIME_ZONE = "Asia/Nicosia"
_LIMITS = {
    "price_move": "",
    "action_gap": "8",
    "rate_move": "15",
    "shares_move": "50",
    "repeated_day": "90",
}


def data_limits() -> dict[str, Decimal]:
    """The percentages beyond which market data is suspicious, each from INDEXADMIN_NAME_PCT.

    One with no default is left out unless it is set. See `securities.checks`.
    """
    found = {}
    for name, default in _LIMITS.items():
        variable = f"INDEXADMIN_{name.upper()}_PCT"
        if text := os.environ.get(variable) or default:
            if not (text.replace(".", "", 1).isdecimal() and Decimal(text)):
                raise UserError(f"{variable} must be a number above 0, such as 30.")
            found[name] = Decimal(text)
    return found


def collect_seldom() -> None:
    """At its default of every 700 objects, the collector takes a tenth of a long calculation."""
    gc.set_threshold(50_000, 20, 20)


def configure() -> None:
    """Leave alone a process that has Django settings of its own, but for adding the limits."""
    import django
    from django.apps import apps
    from django.conf import settings

    if not settings.configured and not os.environ.get("DJANGO_SETTINGS_MODULE"):
        # Translations would need the apps to be loaded.
        settings.configure(USE_I18N=False, TIME_ZONE=TIME_ZONE)
    if settings.USE_I18N and not apps.ready:
        django.setup()
    if not hasattr(settings, "DATA_LIMITS"):
        settings.DATA_LIMITS = data_limits()
