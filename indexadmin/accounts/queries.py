from datetime import date

from django.db.models import Q, QuerySet

from indexadmin.accounts.models import Committee, Seat, User


def seats_held(*, on: date) -> QuerySet[Seat]:
    """The seats in force on a day. A deactivated user holds none."""
    return Seat.objects.filter(
        Q(ends_on=None) | Q(ends_on__gte=on), starts_on__lte=on, user__is_active=True
    )


def seats(committee: Committee, *, on: date) -> QuerySet[Seat]:
    held = seats_held(on=on).filter(committee=committee)
    return held.select_related("user", "committee").order_by("role", "user__name", "pk")


def committees_of(user: User, *, on: date) -> QuerySet[Committee]:
    return Committee.objects.filter(pk__in=seats_held(on=on).filter(user=user).values("committee"))


def administrators() -> QuerySet[User]:
    return User.objects.filter(is_administrator=True, is_active=True)
