from django.urls import path

from indexadmin.api.publications import views

urlpatterns = [path("files/", views.Files.as_view(), name="issued-files")]
