"""The scenario editor."""

import uuid
from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from channels_core.models.catalogue import MODELS
from fadeworks.jobs import queue
from fadeworks.scenarios import editing
from fadeworks.scenarios.models import Example, Scenario
from fadeworks.teams.accounts import signed_in
from fadeworks_frontend.forms import NewScenarioForm, RevisionForm, ScenarioForm
from fadeworks_frontend.spec_form import SpecForm


def _editor(
    request: HttpRequest,
    heading: str,
    form: ScenarioForm,
    document: dict[str, Any],
    save: Callable[[dict[str, Any]], Scenario],
) -> HttpResponse:
    spec, action = MODELS[document["model"]], request.POST.get("action", "")
    fields = SpecForm(spec, request.POST.dict()) if request.POST else SpecForm.of(spec, document)
    conflict = None
    if action not in ("save", "run"):
        fields.change_rows(action)
    elif not form.is_valid():
        fields.submit(spec.parse)  # so that all that is wrong shows at once
    else:
        try:
            scenario = fields.submit(save)
        except editing.StaleRevision as stale:
            # Nothing typed is lost, and saving again is then a choice to go on from theirs.
            conflict, form.data = stale, {**request.POST.dict(), "based_on": stale.head.number}
        else:
            if scenario and action == "run":
                return redirect(
                    queue.submit(signed_in(request.user), scenario.head, "simulate", {})
                )
            if scenario:
                return redirect(scenario)
    context = {"heading": heading, "form": form, "fields": fields, "conflict": conflict}
    return render(request, "fadeworks/editor.html", context)


def new_scenario(request: HttpRequest, slug: str) -> HttpResponse:
    example, user = get_object_or_404(Example, pk=slug), signed_in(request.user)
    initial = {"name": example.name, "description": example.description}
    form = NewScenarioForm(user, request.POST or None, initial=initial)

    def save(document: dict[str, Any]) -> Scenario:
        return editing.create_scenario(author=user, document=document, **form.cleaned_data)

    return _editor(request, "New scenario", form, example.document, save)


def edit_scenario(request: HttpRequest, pk: uuid.UUID) -> HttpResponse:
    scenario = get_object_or_404(Scenario.objects.visible_to(request.user), pk=pk)
    head = scenario.head
    initial = {"name": head.name, "description": head.description, "based_on": head.number}
    form = RevisionForm(request.POST or None, initial=initial)

    def save(document: dict[str, Any]) -> Scenario:
        changes = form.cleaned_data | {"document": document}
        based_on = [changes.pop("based_on")]
        return editing.revise_scenario(scenario, signed_in(request.user), changes, based_on)

    return _editor(request, "Edit scenario", form, head.document, save)
