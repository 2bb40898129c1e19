from django.urls import path
from django.utils.translation import gettext_lazy as _

from indexadmin.web.navigation import Link, Section
from indexadmin.web.transfer import steps, views, withdrawing

app_name = "transfer"

urlpatterns = [
    path("uploads/", views.uploads, name="list"),
    path("uploads/new/", views.new, name="new"),
    path("uploads/templates/", views.templates, name="templates"),
    path("uploads/templates/<slug:kind>.<slug:form>", views.template_file, name="template"),
    path("uploads/mappings/", views.mappings, name="mappings"),
    path("uploads/mappings/<int:pk>/delete/", views.delete_mapping, name="delete_mapping"),
    path("uploads/<int:pk>/", steps.detail, name="detail"),
    path("uploads/<int:pk>/reopen/", steps.reopen, name="reopen"),
    path("uploads/<int:pk>/check/", steps.check_again, name="check"),
    path("uploads/<int:pk>/discard/", steps.discard, name="discard"),
    path("uploads/<int:pk>/withdraw/", withdrawing.withdraw, name="withdraw"),
]

navigation = [Link(_("Uploads"), "transfer:list", Section.WORK, order=28)]
tasks = [views.unfinished]
