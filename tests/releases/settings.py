"""The real settings, with the business clock stopped at the moment that a test names."""

import os
from datetime import datetime

from indexadmin.config.settings import *  # noqa: F403

BUSINESS_CLOCK = f"{__name__}.now"


def now():
    return datetime.fromisoformat(os.environ["RELEASE_CLOCK"])
