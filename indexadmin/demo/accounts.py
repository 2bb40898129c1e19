"""The demo's people, who are named by role, and their committees."""

from typing import NamedTuple

from django.contrib.auth.hashers import make_password

from indexadmin.accounts.models import Committee, Seat, User
from indexadmin.accounts.operations.committees import add_seat, create_committee
from indexadmin.accounts.operations.users import create_user
from indexadmin.trail.actors import Actor

PASSWORD = "fictional-demo"
ADMINISTRATOR, SECOND_ADMINISTRATOR = "administrator", "second-administrator"
CHAIR, DEPUTY, MEMBER, SECOND_MEMBER = "chair", "deputy", "member", "second-member"
AUDITOR = "auditor"


class Person(NamedTuple):
    username: str
    name: str
    does: str


PEOPLE = (
    Person(MEMBER, "Committee Member", "Votes on CySE 20 and the CSE indices. Start here"),
    Person(ADMINISTRATOR, "Administrator", "Runs the indices, and announces changes"),
    Person(SECOND_ADMINISTRATOR, "Second Administrator", "Confirms what the first one enters"),
    Person(CHAIR, "Committee Chair", "Chairs all four committees"),
    Person(DEPUTY, "Deputy Chair", "Sits on all four committees"),
    Person(SECOND_MEMBER, "Second Member", "Votes on CySE 20, Med 100 and New EU"),
    Person(AUDITOR, "Auditor", "Reads everything, and signs the audit report"),
)
SIGN_INS = [(it.username, PASSWORD, it.does) for it in PEOPLE]

# Name, quorum, and who sits beside the chair and the deputy.
_COMMITTEES = {
    "cyse20": ("FTSE/CySE Advisory Committee", 3, (MEMBER, SECOND_MEMBER)),
    "cse": ("CSE Index Committee", 2, (MEMBER,)),
    "med100": ("FTSE Med Advisory Committee", 2, (SECOND_MEMBER,)),
    "new-eu": ("FTSE New EU Advisory Committee", 2, (SECOND_MEMBER,)),
}
_REASON = "A role in the demo."


def appoint(actor: Actor) -> dict[str, Committee]:
    """Create everyone, and seat them. Gives the committees by code."""
    users = {}
    for username, name, _does in PEOPLE:
        is_administrator = username in (ADMINISTRATOR, SECOND_ADMINISTRATOR)
        users[username] = create_user(
            actor,
            username=username,
            name=name,
            email=f"{username}@demo.invalid",
            organisation="exchange" if is_administrator else "ftse" if username == AUDITOR else "",
            is_administrator=is_administrator,
            is_auditor=username == AUDITOR,
            reason=_REASON,
        )
    hashed = make_password(PASSWORD)  # once: it is slow on purpose, and the password is no secret
    for user in users.values():
        user.password = hashed
        user.save(update_fields=["password"])

    committees = {}
    for code, (name, quorum, members) in _COMMITTEES.items():
        committee = create_committee(actor, code=code, name=name, quorum=quorum, reason=_REASON)
        roles = {CHAIR: Seat.Role.CHAIR, DEPUTY: Seat.Role.DEPUTY}
        for username in (*roles, *members):
            add_seat(
                actor,
                committee=committee,
                user=users[username],
                role=roles.get(username, Seat.Role.MEMBER),
                starts_on=actor.today,
                reason=_REASON,
            )
        committees[code] = committee
    return committees


def people() -> dict[str, User]:
    """Those of the demo's people who can still sign in, by username."""
    found = User.objects.filter(username__in=[it.username for it in PEOPLE], is_active=True)
    return {user.username: user for user in found}
