from django.urls import path
from django.utils.translation import gettext_lazy as _

from indexadmin.web.accounts import committees, identity, tokens, users
from indexadmin.web.navigation import Link, Section

app_name = "accounts"
urlpatterns = [
    path("account/", users.me, name="me"),
    path("account/tokens/add/", tokens.add_token, name="add_token"),
    path("account/tokens/<int:pk>/revoke/", tokens.revoke, name="revoke_token"),
    path("tokens/", tokens.token_list, name="tokens"),
    path("users/", users.user_list, name="users"),
    path("users/add/", users.add_user, name="add_user"),
    path("users/add/several/", users.add_users, name="add_users"),
    path("users/<int:pk>/", users.user_detail, name="user"),
    path("users/<int:pk>/edit/", users.edit_user, name="edit_user"),
    path("users/<int:pk>/invite/", users.invite_again, name="invite"),
    path("users/<int:pk>/reset-two-factor/", users.reset_two_factor, name="reset_two_factor"),
    path("committees/", committees.committee_list, name="committees"),
    path("committees/-/add/", committees.add_committee, name="add_committee"),
    path("committees/<slug:code>/", committees.committee_detail, name="committee"),
    path("committees/<slug:code>/edit/", committees.edit_committee, name="edit_committee"),
    path("committees/<slug:code>/seats/add/", committees.add_seat, name="add_seat"),
    path("committees/seats/<int:pk>/end/", committees.end_seat, name="end_seat"),
    path("identity/", identity.edit, name="identity"),
    path("identity/style.css", identity.style, name="style"),
    path("identity/logo.png", identity.logo, name="logo"),
]
navigation = [
    Link(_("The exchange"), "accounts:identity", Section.SETTINGS, order=55),
    Link(_("Users"), "accounts:users", Section.SETTINGS, order=60),
    Link(_("Committees"), "accounts:committees", Section.SETTINGS, order=70),
    Link(_("API tokens"), "accounts:tokens", Section.SETTINGS, order=80),
    Link(_("Your account"), "accounts:me", Section.SETTINGS, order=90),
]
tasks = [committees.short_of_quorum]
