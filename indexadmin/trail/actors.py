"""Who is acting, by which way in, and at what business time."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING

from django.utils import timezone

if TYPE_CHECKING:
    from django.contrib.auth.models import _User  # the stubs' name for AUTH_USER_MODEL

SYSTEM_NAME = "System"


@dataclass(frozen=True)
class Actor:
    """`user=None` is the system: a worker or a command. `now` is the business clock."""

    user: _User | None
    via: str
    now: datetime

    def __post_init__(self) -> None:
        if timezone.is_naive(self.now):
            raise ValueError("An actor's clock needs a time zone.")

    @property
    def today(self) -> date:
        return self.now.astimezone(timezone.get_default_timezone()).date()

    @property
    def name(self) -> str:
        return SYSTEM_NAME if self.user is None else str(self.user)
