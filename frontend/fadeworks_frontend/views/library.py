"""Finding scenarios and starting new ones: the list, the trash, the gallery and import."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from channels_core.models.catalogue import MODELS
from fadeworks.scenarios.files import import_scenario
from fadeworks.scenarios.filters import ScenarioFilter
from fadeworks.scenarios.models import Example, Scenario
from fadeworks.teams.accounts import signed_in
from fadeworks.teams.models import Team
from fadeworks_frontend.forms import ImportForm
from fadeworks_frontend.paging import Page
from fadeworks_frontend.views.common import or_form_errors

_TITLES = {name: spec.model_config["title"] for name, spec in MODELS.items()}


def _gallery() -> list[tuple[str, str | None, list[Example]]]:
    examples = list(Example.objects.all())
    return [
        (name, title, [each for each in examples if each.document["model"] == name])
        for name, title in _TITLES.items()
    ]


def home(request: HttpRequest) -> HttpResponse:
    found = ScenarioFilter(request.GET, Scenario.objects.visible_to(request.user))
    page = Page(request, found.qs.select_related("team", "head__author"))
    filtered = any(request.GET.get(name) for name in found.filters)
    context = {
        "page": page,
        "filtered": filtered,
        "models": _TITLES,
        "teams": Team.objects.visible_to(request.user),
        "gallery": [] if page or filtered else _gallery(),
    }
    return render(request, "fadeworks/home.html", context)


def trash(request: HttpRequest) -> HttpResponse:
    rows = Scenario.objects.visible_to(request.user, deleted=True).select_related("team", "head")
    page = Page(request, rows.order_by("-deleted_at"))
    return render(request, "fadeworks/trash.html", {"page": page})


def gallery(request: HttpRequest) -> HttpResponse:
    user = signed_in(request.user)
    form = ImportForm(user, request.POST or None, request.FILES or None)
    if form.is_valid():
        with or_form_errors(form):
            return redirect(import_scenario(author=user, **form.cleaned_data))
    return render(request, "fadeworks/gallery.html", {"gallery": _gallery(), "form": form})
