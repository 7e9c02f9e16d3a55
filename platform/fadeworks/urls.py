"""The root URL table."""

from django.urls import include, path

from fadeworks.api import errors
from fadeworks.health import health

urlpatterns = [
    path("healthz", health, name="health"),
    path("api/v1/", include("fadeworks.api.urls")),
    path("", include("fadeworks_frontend.urls")),
]

handler400, handler403 = errors.bad_request, errors.forbidden
handler404, handler500 = errors.not_found, errors.server_error
