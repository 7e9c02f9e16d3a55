"""Sending a stored file."""

from collections.abc import Iterable
from typing import IO

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

_BYTES = "application/octet-stream"
FILE_RESPONSE = {(200, _BYTES): OpenApiTypes.BINARY}


class AnyAccept(DefaultContentNegotiation):
    """A download is what it is, whatever the Accept header says. Errors are JSON."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type


def attachment(file: IO[bytes], name: str, sha256: str) -> FileResponse:
    """Always as plain bytes, so that no browser runs what a user uploaded."""
    response = FileResponse(file, as_attachment=True, filename=name, content_type=_BYTES)
    response.block_size = 2**18
    response["ETag"] = f'"{sha256}"'
    return response
