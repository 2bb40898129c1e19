from rest_framework.routers import SimpleRouter

from indexadmin.api.gateway import views

router = SimpleRouter()
router.register("sources", views.Sources, basename="source")
router.register("arrivals", views.Arrivals, basename="arrival")
router.register("subscribers", views.Subscribers, basename="subscriber")
router.register("deliveries", views.Deliveries, basename="delivery")

urlpatterns = router.urls
