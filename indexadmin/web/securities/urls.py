from django.urls import URLPattern

app_name = "securities"
urlpatterns: list[URLPattern] = []
