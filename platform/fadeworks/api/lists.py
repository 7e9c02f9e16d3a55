"""What all lists share."""

from django_filters import rest_framework as filters
from rest_framework.pagination import PageNumberPagination


class Pagination(PageNumberPagination):
    page_size_query_param = "page_size"
    max_page_size = 500


class TeamFilter(filters.FilterSet):  # type: ignore[misc]
    team = filters.CharFilter("team__slug", label="A team's slug.")
