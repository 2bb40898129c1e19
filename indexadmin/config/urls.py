from django.urls import include, path

from indexadmin.api.metrics import Metrics

urlpatterns = [
    path("metrics", Metrics.as_view(), name="metrics"),
    path("api/v1/", include("indexadmin.api.urls")),
    path("", include("indexadmin.web.urls")),
]

handler400 = "indexadmin.web.errors.bad_request"
handler403 = "indexadmin.web.errors.forbidden"
handler404 = "indexadmin.web.errors.not_found"
handler500 = "indexadmin.web.errors.server_error"
