"""Finding jobs. The list page and the API take the same query."""

from django_filters import rest_framework as filters

from channels_core.report import STATUS_WORDS
from fadeworks.api.lists import InstantFilter, TeamFilter
from fadeworks.jobs.models import Job
from fadeworks.jobs.operations import OPERATIONS


class JobFilter(TeamFilter):
    scenario = filters.UUIDFilter("revision__scenario")
    upload = filters.UUIDFilter()
    sweep = filters.UUIDFilter()
    status = filters.ChoiceFilter(choices=Job.Status.choices)
    verdict = filters.ChoiceFilter(choices=list(STATUS_WORDS.items()))
    operation = filters.ChoiceFilter(choices=[(n, each.label) for n, each in OPERATIONS.items()])
    created_by = filters.CharFilter("created_by__username")
    created_after = InstantFilter("created_at", "gte")
    created_before = InstantFilter("created_at", "lt")
