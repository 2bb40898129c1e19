from django.urls import path

from indexadmin.web.demo import views

app_name = "demo"
urlpatterns = [
    path("demo/", views.tour, name="tour"),
    path("demo/sign-in/", views.sign_in, name="sign_in"),
    path("demo/advance/", views.advance, name="advance"),
]
