"""Failures that a user can act on. Pages, API and commands show their message, never a trace."""


class UserError(Exception):
    """The message names the cause, in words fit to show. `field` is the one at fault, if any."""

    def __init__(self, *args: object, field: str = "") -> None:
        super().__init__(*args)
        self.field = field


class Refused(UserError):
    """The request is invalid, or out of order."""


class Conflict(Refused):
    """Someone else changed the record first."""


class NotAllowed(UserError):
    """The actor lacks the role."""
