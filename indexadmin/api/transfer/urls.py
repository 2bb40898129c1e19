from django.urls import path
from rest_framework.routers import SimpleRouter

from indexadmin.api.transfer import views

router = SimpleRouter()
router.register("uploads", views.Uploads, basename="upload")
router.register("upload-mappings", views.Mappings, basename="upload-mapping")

urlpatterns = [
    *router.urls,
    path(
        "upload-templates/<slug:kind>.<slug:form>", views.Template.as_view(), name="upload-template"
    ),
]
