import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts import queries
from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE, SIGNED_IN, STAFF
from indexadmin.accounts.models import Committee, Seat, Token
from indexadmin.accounts.operations import committees, invitations, tokens, users
from indexadmin.accounts.roles import roles_of
from indexadmin.api.accounts import serializers as shapes
from indexadmin.api.serializers import ReasonSerializer
from indexadmin.api.views import ReadOnlyViewSet, View


class Me(View):
    """Who is calling, and in what roles."""

    readers = SIGNED_IN
    is_feed = True  # so that a feed can test its token
    serializer_class = shapes.MeSerializer

    def get(self, request: Request) -> Response:
        seats = queries.seats_held(on=self.actor.today).filter(user=self.actor.user)
        me = {
            "username": request.user.get_username(),
            "name": self.actor.name,
            "roles": sorted(roles_of(self.actor)),
            "committees": sorted(seats.values_list("committee__code", flat=True)),
        }
        return self.reply(me)


class Users(ReadOnlyViewSet):
    """Staff accounts. They are deactivated, never deleted."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = queries.users()
    serializer_class = shapes.UserSerializer
    lookup_field = "username"
    filterset_fields = ["is_active", "is_administrator", "is_auditor", "organisation"]

    @extend_schema(request=shapes.NewUserSerializer)
    def create(self, request: Request) -> Response:
        user = users.create_user(self.actor, **self.valid(shapes.NewUserSerializer))
        return self.reply(queries.users().get(pk=user.pk), 201)

    @extend_schema(request=shapes.UserChangeSerializer)
    def partial_update(self, request: Request, username: str) -> Response:
        changes = self.valid(shapes.UserChangeSerializer)
        users.change_user(self.actor, user=self.get_object(), **changes)
        return self.reply(self.get_object())

    @extend_schema(request=None, responses=shapes.InvitationSerializer)
    @action(detail=True, methods=["post"])
    def invite(self, request: Request, username: str) -> Response:
        """Mail, and return, a link with which a new user chooses a password."""
        return Response(invitations.invite(self.actor, user=self.get_object())._asdict())

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"], url_path="reset-two-factor")
    def reset_two_factor(self, request: Request, username: str) -> Response:
        """Remove a lost authenticator and its recovery codes."""
        user = self.get_object()
        users.remove_second_factor(self.actor, user=user, **self.valid(ReasonSerializer))
        return self.reply(self.get_object())


class Committees(ReadOnlyViewSet):
    """A member sees only their own committees."""

    readers, writers = STAFF, ADMINISTRATOR
    queryset = Committee.objects.none()
    serializer_class = shapes.CommitteeSerializer
    lookup_field = "code"

    def get_queryset(self) -> QuerySet[Committee]:
        return queries.committees_for(self.actor)

    def create(self, request: Request) -> Response:
        given = self.valid(shapes.CommitteeSerializer)
        return self.reply(committees.create_committee(self.actor, **given), 201)

    @extend_schema(request=shapes.CommitteeChangeSerializer)
    def partial_update(self, request: Request, code: str) -> Response:
        committee, changes = self.get_object(), self.valid(shapes.CommitteeChangeSerializer)
        return self.reply(committees.change_committee(self.actor, committee=committee, **changes))


class SeatFilters(django_filters.FilterSet):  # type: ignore[misc]
    committee = django_filters.CharFilter("committee__code")
    user = django_filters.CharFilter("user__username")
    on = django_filters.DateFilter(
        method=lambda seats, _name, day: seats & queries.seats_held(on=day),
        label="Held on this date",
    )


class Seats(ReadOnlyViewSet):
    """Who sits on which committee, and when."""

    readers, writers = STAFF, ADMINISTRATOR
    queryset = Seat.objects.select_related("user", "committee").order_by("pk")
    serializer_class = shapes.SeatSerializer
    filterset_class = SeatFilters

    def get_queryset(self) -> QuerySet[Seat]:
        return super().get_queryset().filter(committee__in=queries.committees_for(self.actor))

    def create(self, request: Request) -> Response:
        return self.reply(committees.add_seat(self.actor, **self.valid(shapes.SeatSerializer)), 201)

    @extend_schema(request=shapes.SeatEndSerializer)
    @action(detail=True, methods=["post"])
    def end(self, request: Request, pk: str) -> Response:
        """Set the seat's last day."""
        seat, given = self.get_object(), self.valid(shapes.SeatEndSerializer)
        return self.reply(committees.end_seat(self.actor, seat=seat, **given))

    @extend_schema(request=ReasonSerializer, responses={204: None})
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Remove a seat that has not begun."""
        committees.withdraw_seat(self.actor, seat=self.get_object(), **self.valid(ReasonSerializer))
        return Response(status=204)


class Tokens(ReadOnlyViewSet):
    """Tokens are created only on the account page, so that a stolen one cannot make another."""

    readers = writers = SIGNED_IN
    queryset = Token.objects.none()
    serializer_class = shapes.TokenSerializer

    def get_queryset(self) -> QuerySet[Token]:
        return queries.tokens_for(self.actor)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def revoke(self, request: Request, pk: str) -> Response:
        """Revoke one of your own tokens; an administrator may revoke anyone's."""
        token, given = self.get_object(), self.valid(ReasonSerializer)
        return self.reply(tokens.revoke_token(self.actor, token=token, **given))
