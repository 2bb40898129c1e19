from django.urls import path
from rest_framework.routers import SimpleRouter

from indexadmin.api.indices import views

router = SimpleRouter()
router.register("manage/indices", views.ManagedIndices, basename="managed-index")

urlpatterns = [
    path("manage/rulebooks/", views.ShippedRulebooks.as_view(), name="shipped-rulebooks"),
    *router.urls,
]
