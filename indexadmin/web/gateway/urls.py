from django.urls import path
from django.utils.translation import gettext_lazy as _

from indexadmin.web.gateway import sources, subscribers
from indexadmin.web.navigation import Link, Section

app_name = "gateway"

urlpatterns = [
    path("sources/", sources.source_list, name="sources"),
    path("sources/new/", sources.add_source, name="add_source"),
    path("sources/<int:pk>/", sources.source_detail, name="source"),
    path("sources/<int:pk>/edit/", sources.edit_source, name="edit_source"),
    path("sources/<int:pk>/look/", sources.look_now, name="look_now"),
    path("subscribers/", subscribers.subscriber_list, name="subscribers"),
    path("subscribers/new/", subscribers.add_subscriber, name="add_subscriber"),
    path("subscribers/<int:pk>/", subscribers.subscriber_detail, name="subscriber"),
    path("subscribers/<int:pk>/edit/", subscribers.edit_subscriber, name="edit_subscriber"),
    path("subscribers/<int:pk>/secret/", subscribers.renew_secret, name="renew_secret"),
    path("subscribers/<int:pk>/send/", subscribers.send_days, name="send_days"),
    path("subscribers/deliveries/", subscribers.delivery_list, name="deliveries"),
    path("subscribers/deliveries/<int:pk>/send/", subscribers.send_again, name="send_again"),
]

navigation = [
    Link(_("Sources"), "gateway:sources", Section.MARKET, order=85),
    Link(_("Subscribers"), "gateway:subscribers", Section.INDICES, order=90),
]
tasks = [sources.waiting_files, subscribers.failed_deliveries]
