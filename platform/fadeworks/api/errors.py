"""Every error has one shape: {"detail": text, "errors": [{"field": path, "message": text}]}."""

from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.exceptions import TooManyFilesSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views import defaults
from rest_framework import exceptions, serializers, status
from rest_framework.response import Response
from rest_framework.views import exception_handler

from channels_core.errors import InputError, Problem


class ProblemSerializer(serializers.Serializer[Problem]):
    field = serializers.CharField(help_text="A dotted path; empty for the request as a whole.")
    message = serializers.CharField()


class ErrorSerializer(serializers.Serializer[None]):
    def get_fields(self) -> dict[str, serializers.Field[Any, Any, Any, Any]]:
        # Declared here because a serializer already has an attribute named errors.
        return {"detail": serializers.CharField(), "errors": ProblemSerializer(many=True)}


class Conflict(exceptions.APIException):
    status_code = status.HTTP_409_CONFLICT


class PreconditionFailed(exceptions.APIException):
    status_code = status.HTTP_412_PRECONDITION_FAILED


def _problems(detail: Any, field: str = "") -> Iterator[Problem]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            yield from _problems(inner, f"{field}.{key}".lstrip("."))
    elif isinstance(detail, list):
        for inner in detail:
            yield from _problems(inner, field)
    else:
        yield Problem(field, str(detail))


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, exceptions.ValidationError):
        error = InputError(list(_problems(error.detail)))
    if isinstance(error, TooManyFilesSent):
        most = settings.DATA_UPLOAD_MAX_NUMBER_FILES
        error = InputError.at("file", f"allowed: up to {most} files; put more in a zip")
    if isinstance(error, InputError):
        body = {"detail": str(error), "errors": [problem._asdict() for problem in error.problems]}
        return Response(body, status.HTTP_400_BAD_REQUEST)
    response = exception_handler(error, context)
    if response is not None:
        response.data = {"detail": response.data["detail"], "errors": []}
    return response


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": "Not found.", "errors": []}, status=404)
    return defaults.page_not_found(request, exception)
