"""Whose work a free slot takes next."""

from collections import Counter
from collections.abc import Iterator
from uuid import UUID

from django.db.models import Count, Exists, F, OuterRef, Q
from django.db.models.functions import Now
from django.db.models.lookups import IsNull

from fadeworks.jobs.models import Job, Part, Turn
from fadeworks_workers.attempt import Attempt

_CANDIDATES = 16  # of one team: other workers may be after the same ones


def _in_order(queue: str) -> Iterator[UUID]:
    """First the team that holds the fewest slots, and of those the one that has waited longest.

    Within a team, single jobs go before a sweep's points, and split jobs share their slots.
    """
    jobs = Job.objects.filter(queue=queue, status__in=Job.ACTIVE).order_by()
    has_part = Exists(Part.objects.filter(job=OuterRef("pk"), status=Part.Status.QUEUED))
    waiting = jobs.filter(Q(status=Job.Status.QUEUED) | has_part)
    whole = jobs.filter(status=Job.Status.RUNNING, split=False)
    parts = Part.objects.filter(job__in=jobs, status=Part.Status.RUNNING)
    slots = Counter([*whole.values_list("team"), *parts.values_list("job__team")])
    turns = Turn.objects.filter(queue=queue).values_list("team", "taken_at")
    served = {team: at.timestamp() for team, at in turns}
    teams = waiting.values_list("team", flat=True).distinct()
    for team in sorted(teams, key=lambda team: (slots[team,], served.get(team, 0))):
        own = waiting.filter(team=team).annotate(
            slots=Count("parts", filter=Q(parts__status=Part.Status.RUNNING))
        )
        ordered = own.order_by("slots", IsNull(F("sweep"), False), "created_at", "point")
        yield from ordered.values_list("pk", flat=True)[:_CANDIDATES]


def claim_next(queue: str) -> Attempt | None:
    attempt = next(filter(None, map(Attempt.claim, _in_order(queue))), None)
    if attempt:
        Turn.objects.bulk_create(
            [Turn(team=attempt.job.team, queue=queue, taken_at=Now())],
            update_conflicts=True,
            update_fields=["taken_at"],
            unique_fields=["team", "queue"],
        )
    return attempt
