"""Reading the exchange's identity. Until an administrator sets one, every part of it is blank."""

from contextlib import suppress

from django.db import Error

from indexadmin.accounts.models import Identity

_last_read = Identity(pk=1)


def current() -> Identity:
    global _last_read
    found = _last_read = Identity.objects.defer("logo").first() or Identity(pk=1)
    return found


def last_read() -> Identity:
    """With no query, for a page that must show although the database has failed."""
    return _last_read


def current_or_last_read() -> Identity:
    with suppress(Error):
        return current()
    return last_read()


def before_event(event_id: int) -> Identity:
    row = Identity.history.filter(history_event__lt=event_id).order_by("history_id").last()
    return row.instance if row else Identity(pk=1)
