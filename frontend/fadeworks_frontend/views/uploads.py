"""The list of uploaded files."""

import uuid

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from fadeworks.uploads import keeping
from fadeworks.uploads.models import Upload

_PAGE_SIZE = 25


def uploads(request: HttpRequest) -> HttpResponse:
    rows = Upload.objects.visible_to(request.user).select_related("team", "created_by")
    page = Paginator(rows.prefetch_related("files"), _PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "fadeworks/uploads.html", {"page": page})


@require_POST
def delete(request: HttpRequest, pk: uuid.UUID) -> HttpResponse:
    upload = get_object_or_404(Upload.objects.visible_to(request.user), pk=pk)
    try:
        keeping.delete_upload(upload)
    except keeping.InUse as error:
        messages.error(request, str(error))
    else:
        messages.success(request, f"“{upload.name}” is deleted.")
    return redirect("uploads")
