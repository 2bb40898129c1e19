from django.urls import path
from rest_framework.routers import SimpleRouter

from indexadmin.api.live import feed, running, values

router = SimpleRouter()
router.register("live", values.Live, basename="live")
router.register("day/values", running.Values, basename="live-value")
router.register("day/spells", running.Spells, basename="spell")
router.register("day/ticks", running.Ticks, basename="tick")
router.register("day/checks", running.Checks, basename="check")

urlpatterns = [
    path("feed/trades/", feed.Trades.as_view(), name="feed-trades"),
    path("feed/rates/", feed.Rates.as_view(), name="feed-rates"),
    path("feed/heartbeats/", feed.Heartbeats.as_view(), name="feed-heartbeats"),
    path("day/", running.Today.as_view(), name="today"),
    *router.urls,
]
