from django.urls import path
from rest_framework.routers import SimpleRouter

from indexadmin.api.accounts import identity, views

router = SimpleRouter()
router.register("users", views.Users, basename="user")
router.register("committees", views.Committees, basename="committee")
router.register("seats", views.Seats, basename="seat")
router.register("tokens", views.Tokens, basename="token")

urlpatterns = [
    path("me/", views.Me.as_view(), name="me"),
    path("identity/", identity.Exchange.as_view(), name="identity"),
    *router.urls,
]
