from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from indexadmin.accounts.models import Committee, Seat, User
from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Refused
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock
from indexadmin.trail.operations import all_or_none, operation
from indexadmin.trail.saving import amend, save_valid


def create_committee(
    actor: Actor,
    *,
    code: str,
    name: str,
    quorum: int = 3,
    majority: Decimal = Decimal(50),
    reason: str = "",
) -> Committee:
    require(actor, Role.ADMINISTRATOR)
    committee = Committee(code=code, name=name, quorum=quorum, majority=majority)
    with operation(actor, "committee.created", reason=reason, details={"committee": code}):
        lock("committees")
        save_valid(committee)
    return committee


def change_committee(
    actor: Actor, *, committee: Committee, reason: str, version: int | None = None, **changes: Any
) -> Committee:
    """Change its name, quorum or majority."""
    require(actor, Role.ADMINISTRATOR)
    if unknown := set(changes) - {"name", "quorum", "majority"}:
        raise TypeError(f"A committee's {', '.join(sorted(unknown))} cannot be changed.")
    details = {"committee": committee.code}
    with operation(actor, "committee.changed", reason=reason, details=details):
        lock("committees")
        committee = Committee.objects.get(pk=committee.pk)
        amend(committee, changes, version=version)
    return committee


def add_seat(
    actor: Actor,
    *,
    committee: Committee,
    user: User,
    starts_on: date,
    role: str = Seat.Role.MEMBER,
    ends_on: date | None = None,
    reason: str = "",
) -> Seat:
    require(actor, Role.ADMINISTRATOR)
    if not user.is_active:
        raise Refused(_("%s cannot sign in, so cannot take a seat.") % user)
    seat = Seat(committee=committee, user=user, role=role, starts_on=starts_on, ends_on=ends_on)
    with operation(actor, "seat.added", reason=reason, details=_details(seat)):
        lock("committees")
        _refuse_overlap(seat)
        save_valid(seat)
    return seat


def add_seats(actor: Actor, *, users: Iterable[User], **terms: Any) -> list[Seat]:
    """A seat on the same terms for each person, or for none of them."""
    return all_or_none(("", partial(add_seat, actor, user=user, **terms)) for user in users)


def end_seat(actor: Actor, *, seat: Seat, ends_on: date, reason: str) -> Seat:
    """Set, or move, a seat's last day."""
    require(actor, Role.ADMINISTRATOR)
    with operation(actor, "seat.ended", reason=reason, details=_details(seat)):
        lock("committees")
        seat = Seat.objects.get(pk=seat.pk)
        # Who sat on a past day decided past quorums.
        if min(ends_on, seat.ends_on or ends_on).toordinal() < actor.today.toordinal() - 1:
            raise Refused(_("The past cannot be changed: the earliest last day is yesterday."))
        amend(seat, {"ends_on": ends_on}, version=None)
        _refuse_overlap(seat)
    return seat


def withdraw_seat(actor: Actor, *, seat: Seat, reason: str) -> None:
    """Remove a seat that has not yet begun."""
    require(actor, Role.ADMINISTRATOR)
    with operation(actor, "seat.withdrawn", reason=reason, details=_details(seat)):
        lock("committees")
        removed, _by_model = Seat.objects.filter(pk=seat.pk, starts_on__gt=actor.today).delete()
        if not removed:
            raise Refused(_("This seat has begun. Give it a last day instead."))


def _details(seat: Seat) -> dict[str, str]:
    return {"committee": seat.committee.code, "user": seat.user.username, "role": seat.role}


def _refuse_overlap(seat: Seat) -> None:
    meanwhile = Seat.objects.exclude(pk=seat.pk).filter(
        Q(ends_on=None) | Q(ends_on__gte=seat.starts_on),
        committee=seat.committee,
        starts_on__lte=seat.ends_on or date.max,
    )
    if meanwhile.filter(user=seat.user).exists():
        raise Refused(_("%s already has a seat on this committee in that period.") % seat.user)
    if seat.role == Seat.Role.CHAIR and (chair := meanwhile.filter(role=seat.role).first()):
        raise Refused(_("%s is the chair in that period. End that seat first.") % chair.user)
