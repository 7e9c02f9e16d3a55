"""The root URL table."""

from django.urls import include, path

from fadeworks.api.errors import not_found
from fadeworks.health import health

urlpatterns = [
    path("healthz", health, name="health"),
    path("api/v1/", include("fadeworks.api.urls")),
    path("", include("fadeworks_frontend.urls")),
]

handler404 = not_found
