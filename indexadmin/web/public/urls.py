from django.urls import path
from django.utils.translation import gettext_lazy as _

from indexadmin.web.navigation import Link, Section
from indexadmin.web.public import announcements, days, details, overview, securities, widget

app_name = "public"
_INDEX = "indices/<slug:code>"
urlpatterns = [
    path("", overview.home, name="home"),
    path(f"{_INDEX}/", overview.index, name="index"),
    path(f"{_INDEX}/quote/", overview.quote, name="quote"),
    path(f"{_INDEX}/widget/", widget.widget, name="widget"),
    path(f"{_INDEX}/constituents/", details.constituents, name="constituents"),
    path(f"{_INDEX}/levels/", details.levels, name="levels"),
    path(f"{_INDEX}/levels/{days.DAY}/", details.close, name="close"),
    path(f"{_INDEX}/changes/", details.changes, name="changes"),
    path(f"{_INDEX}/rules/", details.rules, name="rules"),
    path(f"{_INDEX}/rules.toml", details.rules, {"as_toml": True}, name="rules_toml"),
    path("constituents/", securities.listing, name="securities"),
    path("constituents/<int:pk>/", securities.security, name="security"),
    path("announcements/", announcements.listing, name="announcements"),
    path("announcements/feed.atom", announcements.feed, name="feed"),
    path("announcements/<int:number>/", announcements.announcement, name="announcement"),
    path(
        "announcements/<int:number>/revisions/<int:revision>/",
        announcements.announcement,
        name="revision",
    ),
]
navigation = [
    Link(_("Indices"), "public:home", Section.PUBLIC, order=10),
    Link(_("Constituents"), "public:securities", Section.PUBLIC, order=20),
    Link(_("Announcements"), "public:announcements", Section.PUBLIC, order=30),
]
