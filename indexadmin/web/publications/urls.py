from django.urls import path
from django.utils.translation import gettext_lazy as _

from indexadmin.web.navigation import Link, Section
from indexadmin.web.public.days import DAY
from indexadmin.web.publications import views

app_name = "publications"
_FILES = "indices/<slug:code>/files"
_REPORT = {"kind": "report", "suffix": "pdf"}
urlpatterns = [
    path("downloads/", views.downloads, name="downloads"),
    path("downloads/latest/report.pdf", views.file, _REPORT, name="latest_report"),
    path(f"downloads/{DAY}/report.pdf", views.file, _REPORT, name="current_report"),
    path(f"downloads/{DAY}/report-v<int:version>.pdf", views.file, _REPORT, name="report"),
    path("indices/<slug:code>/factsheet.pdf", views.factsheet, name="factsheet"),
    path(f"{_FILES}/", views.files, name="files"),
    path(f"{_FILES}/latest/<slug:kind>.<slug:suffix>", views.file, name="latest_file"),
    path(f"{_FILES}/{DAY}/<slug:kind>-v<int:version>.<slug:suffix>", views.file, name="file"),
    path(f"{_FILES}/{DAY}/<slug:kind>.<slug:suffix>", views.file, name="current_file"),
]
navigation = [Link(_("Downloads"), "publications:downloads", Section.PUBLIC, order=50)]
