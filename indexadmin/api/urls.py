from django.urls import include, path

from indexadmin.api import root
from indexadmin.areas import AREAS

app_name = "api"
urlpatterns = [
    path("", root.Root.as_view(), name="root"),
    path("schema/", root.SchemaFile.as_view(), name="schema"),
    path("docs/", root.Viewer.as_view(), name="docs"),
    *(path("", include(f"indexadmin.api.{area}.urls")) for area in AREAS),
]
