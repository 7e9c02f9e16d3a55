"""The home page, and a scenario's page with its history and jobs."""

import json
import uuid
from functools import partial

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from fadeworks.jobs import fits, queue
from fadeworks.jobs.models import Job
from fadeworks.jobs.operations import OPERATIONS
from fadeworks.scenarios.models import Example, Scenario
from fadeworks.teams.accounts import signed_in
from fadeworks.teams.models import Team
from fadeworks.uploads.keeping import store_upload
from fadeworks.uploads.models import Upload
from fadeworks_frontend.figures import figures
from fadeworks_frontend.spec_form import SpecForm
from fadeworks_frontend.views.jobs import job_page

_PAGE_SIZE = 25


def home(request: HttpRequest) -> HttpResponse:
    scenarios = Scenario.objects.visible_to(request.user).select_related("team", "head__author")
    page = Paginator(scenarios, _PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "fadeworks/home.html", {"page": page, "examples": Example.objects.all()})


def _upload(request: HttpRequest, team: Team) -> Upload | None:
    """The files that came with the form, or else the earlier upload that it names."""
    if files := request.FILES.getlist("file"):
        return store_upload(team, signed_in(request.user), files)
    try:
        return team.uploads.filter(pk=uuid.UUID(request.POST.get("upload", ""))).first()
    except ValueError:
        return None


def scenario(request: HttpRequest, pk: uuid.UUID) -> HttpResponse:
    shown = get_object_or_404(Scenario.objects.visible_to(request.user), pk=pk)
    number = request.GET.get("revision", str(shown.head.number))
    if not number.isdecimal() or len(number) > 9:
        raise Http404
    revision = get_object_or_404(shown.revisions.all(), number=number)
    forms = {
        name: SpecForm.of(operation.settings, operation.settings().model_dump(), "settings")
        for name, operation in OPERATIONS.items()
        if operation.takes_scenario
    }
    upload = None
    if (chosen := request.POST.get("operation", "")) in forms:
        form = forms[chosen] = SpecForm(
            OPERATIONS[chosen].settings, request.POST.dict(), "settings"
        )
        if OPERATIONS[chosen].takes_upload:
            # Stored first, so that a mistake in a setting does not cost a second upload.
            upload = form.attempt(lambda: _upload(request, shown.team))
        submit = partial(queue.submit, signed_in(request.user), revision, chosen, upload=upload)
        if job := form.submit(submit):
            return redirect(job)
    overlay = fits.overlay(revision)
    context = {
        "source": fits.source_of(shown),
        "overlay": overlay,
        "figures": figures(overlay),
        "scenario": shown,
        "revision": revision,
        "spec": revision.spec(),
        "document": json.dumps(revision.document, indent=2),
        "revisions": shown.revisions.select_related("author").defer("document")[:_PAGE_SIZE],
        "forms": forms,
        "can_bundle": OPERATIONS["bundle"].suits(revision.spec()),
        "uploads": shown.team.uploads.all()[:200],
        "upload": upload,
        "page": job_page(request, Job.objects.filter(revision__scenario=shown)),
    }
    return render(request, "fadeworks/scenario.html", context)
