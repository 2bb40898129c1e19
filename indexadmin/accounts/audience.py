"""Whom a route is for. Pages and API declare it in the same words, and share this check."""

from dataclasses import dataclass
from enum import Enum

from indexadmin.accounts.roles import STAFF, Role, has_role, require
from indexadmin.trail.actors import Actor


class Anyone(Enum):
    PUBLIC = "public"
    SIGNED_IN = "signed in"


Audience = Role | Anyone | tuple[Role | Anyone, ...]

PUBLIC = Anyone.PUBLIC
SIGNED_IN = Anyone.SIGNED_IN
ADMINISTRATOR = Role.ADMINISTRATOR
COMMITTEE_MEMBER = Role.COMMITTEE_MEMBER
AUDITOR = Role.AUDITOR
BACK_OFFICE = (ADMINISTRATOR, AUDITOR)

__all__ = [
    "ADMINISTRATOR",
    "AUDITOR",
    "BACK_OFFICE",
    "COMMITTEE_MEMBER",
    "PUBLIC",
    "SIGNED_IN",
    "STAFF",
    "Audience",
    "Gate",
]


@dataclass(frozen=True)
class Gate:
    """An audience, ready to be checked. The visitor is an actor, or None when not signed in."""

    audience: tuple[Role | Anyone, ...]

    @classmethod
    def of(cls, *audiences: Audience) -> "Gate":
        groups = (each if isinstance(each, tuple) else (each,) for each in audiences)
        return cls(tuple(member for group in groups for member in group))

    def __bool__(self) -> bool:
        return bool(self.audience)

    @property
    def is_public(self) -> bool:
        return PUBLIC in self.audience

    @property
    def is_back_office(self) -> bool:
        return all(member in BACK_OFFICE for member in self.audience)

    @property
    def roles(self) -> list[Role]:
        return [member for member in self.audience if isinstance(member, Role)]

    def admits(self, visitor: Actor | None) -> bool:
        if self.is_public:
            return True
        return visitor is not None and (
            SIGNED_IN in self.audience or has_role(visitor, *self.roles)
        )

    def check(self, actor: Actor) -> None:
        if not self.admits(actor):
            require(actor, *self.roles)
