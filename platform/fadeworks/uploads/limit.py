"""Refuses a request that is too large before any of it is read."""

import shutil
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse

View = Callable[[HttpRequest], HttpResponse]


def _refusal(size: int) -> tuple[int, str] | None:
    if size > settings.LARGEST_UPLOAD_BYTES:
        limit = settings.LARGEST_UPLOAD_BYTES
        return 413, f"The upload has {size} bytes; allowed: up to {limit} ({limit / 2**30:g} GiB)."
    if size > settings.FILE_UPLOAD_MAX_MEMORY_SIZE:
        settings.SCRATCH_ROOT.mkdir(parents=True, exist_ok=True)
        if size > shutil.disk_usage(settings.SCRATCH_ROOT).free:
            return 507, f"The server's disk has no room for an upload of {size} bytes."
    return None


def limit_uploads(respond: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH") or ""
        refusal = _refusal(int(length[:30])) if length.isdecimal() else None
        if refusal is None:
            return respond(request)
        status, reason = refusal
        if request.path.startswith("/api/"):
            return JsonResponse({"detail": reason, "errors": []}, status=status)
        return HttpResponse(reason, status=status, content_type="text/plain")

    return middleware
