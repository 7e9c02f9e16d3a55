"""One page of a long list. Nothing is counted, which would cost more than the page itself."""

from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpRequest

from fadeworks_frontend.views.common import whole_number

_SIZE = 25


class Page(list[Any]):
    """The rows of `?page=N`. A number that names no page gives the first."""

    live = False  # whether it is worth polling

    def __init__(self, request: HttpRequest, rows: QuerySet[Any]) -> None:
        try:
            asked = whole_number(request.GET.get("page")) or 1
        except Http404:
            asked = 1
        for number in (asked, 1) if asked > 1 else (1,):
            start = (number - 1) * _SIZE
            if found := list(rows[start : start + _SIZE + 1]):
                break
        super().__init__(found[:_SIZE])
        self.number = number
        self.newer = number - 1
        self.older = number + 1 if found[_SIZE:] else 0
