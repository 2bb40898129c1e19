"""A worker's settings, with a business clock that a test moves by writing a file."""

from datetime import datetime

from indexadmin.config.settings import *  # noqa: F403
from indexadmin.config.settings import STORE

BUSINESS_CLOCK = f"{__name__}.now"


def now():
    return datetime.fromisoformat((STORE.path / "clock").read_text())
