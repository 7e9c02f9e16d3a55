"""The list of jobs, a job's progress, and its dashboard."""

import uuid
from functools import partial

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from channels_core.analysis.catalogue import INSPECT
from channels_core.analysis.fitting.settings import FitSettings
from channels_core.errors import InputError
from fadeworks.jobs import fits, queue, results
from fadeworks.jobs.models import Job
from fadeworks.jobs.operations import BUNDLE_FILE, EXPORT_FILE, OPERATIONS
from fadeworks.teams.accounts import signed_in
from fadeworks_frontend.figures import figures
from fadeworks_frontend.spec_form import SpecForm

_PAGE_SIZE = 25


def job_page(request: HttpRequest, rows: QuerySet[Job]) -> Page[Job]:
    listed = rows.select_related("revision", "upload", "created_by").defer("revision__document")
    return Paginator(listed, _PAGE_SIZE).get_page(request.GET.get("page"))


def _visible(request: HttpRequest, pk: uuid.UUID) -> Job:
    rows = Job.objects.visible_to(request.user).select_related("revision__scenario", "created_by")
    return get_object_or_404(rows, pk=pk)


def jobs(request: HttpRequest) -> HttpResponse:
    page = job_page(request, Job.objects.visible_to(request.user).exclude(operation=INSPECT))
    return render(request, "fadeworks/jobs.html", {"page": page})


def job(request: HttpRequest, pk: uuid.UUID) -> HttpResponse:
    shown = _visible(request, pk)
    fit_form = (
        SpecForm(FitSettings, request.POST.dict(), "settings") if fits.can_fit(shown) else None
    )
    if fit_form and request.POST:
        user = signed_in(request.user)
        if fitted := fit_form.submit(partial(fits.fit_scenario, shown, user)):
            return redirect(queue.submit(user, fitted.head, "simulate", {}))
    report = results.report_of(shown)
    simulated = shown.revision if report and shown.operation == "simulate" else None
    overlay = fits.overlay(simulated) if simulated else None
    context = {
        "job": shown,
        "operation": OPERATIONS[shown.operation],
        "report": report,
        "figures": figures(report, overlay),
        "fit_form": fit_form,
        "source": simulated and fits.source_of(simulated.scenario),
        "overlay": overlay,
        "bundle": results.artifact_named(shown, BUNDLE_FILE),
        "can_bundle": shown.revision and OPERATIONS["bundle"].suits(shown.revision.spec()),
        "outputs": shown.artifacts.filter(Q(name__startswith="output.") | Q(name=EXPORT_FILE)),
        "gains": results.gains_paths(shown),
    }
    return render(request, "fadeworks/job.html", context)


def progress(request: HttpRequest, pk: uuid.UUID) -> HttpResponse:
    """Polled by the job's page, which reloads once the job has ended."""
    shown = _visible(request, pk)
    if not shown.active:
        return HttpResponseClientRefresh()
    return render(request, "fadeworks/_progress.html", {"job": shown})


@require_POST
def cancel(request: HttpRequest, pk: uuid.UUID) -> HttpResponse:
    shown = _visible(request, pk)
    queue.cancel(shown)
    return redirect(shown)


@require_POST
def bundle(request: HttpRequest, pk: uuid.UUID) -> HttpResponse:
    """A bundle of the very channel that a job simulated: the same revision, seed and rays."""
    source = _visible(request, pk)
    try:
        made = queue.submit(signed_in(request.user), source.revision, "bundle", {}, source.seed)
    except InputError as error:
        messages.error(request, str(error))
        return redirect(source)
    return redirect(made)
