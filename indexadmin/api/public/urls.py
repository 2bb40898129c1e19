from django.urls import path

from indexadmin.api.public import indices, records

_OF_AN_INDEX = {
    "constituents": indices.Constituents,
    "levels": indices.Levels,
    "reserves": indices.Reserves,
    "coming-changes": indices.ComingChanges,
    "five-day-changes": indices.FiveDayChanges,
    "divisor-changes": indices.DivisorChanges,
    "rules": indices.Rules,
}

urlpatterns = [
    path("indices/", indices.Indices.as_view(), name="public-indices"),
    path("indices/<slug:code>/", indices.OneIndex.as_view(), name="public-index"),
    *(
        path(f"indices/<slug:code>/{name}/", view.as_view(), name=f"public-{name}")
        for name, view in _OF_AN_INDEX.items()
    ),
    path("announcements/", records.Announcements.as_view(), name="public-announcements"),
    path(
        "announcements/<int:number>/", records.OneAnnouncement.as_view(), name="public-announcement"
    ),
    path(
        "announcements/<int:number>/revisions/",
        records.Revisions.as_view(),
        name="public-revisions",
    ),
    path("constituents/", records.Securities.as_view(), name="public-securities"),
    path(
        "constituents/<int:security>/memberships/",
        records.Memberships.as_view(),
        name="public-memberships",
    ),
]
