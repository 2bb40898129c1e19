from django.urls import include, path

from indexadmin.areas import AREAS
from indexadmin.web import tasks
from indexadmin.web.accounts import sign_in

urlpatterns = [
    path("tasks/", tasks.task_list, name="tasks"),
    path("sign-in/", include(sign_in.urlpatterns)),
    *(path("", include(f"indexadmin.web.{area}.urls")) for area in AREAS),
]
