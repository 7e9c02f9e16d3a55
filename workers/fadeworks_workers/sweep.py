"""Picks up jobs that a dead worker or a lost message left behind."""

import logging
from datetime import timedelta

from django.db.models import Q
from django.db.models.functions import Now

from fadeworks.jobs.announcing import announce
from fadeworks.jobs.models import Job
from fadeworks_workers.attempt import HEARTBEAT_S

MAX_ATTEMPTS = 3
SILENCE = timedelta(seconds=7 * HEARTBEAT_S)
REPEAT_ANNOUNCEMENT = timedelta(seconds=60)
logger = logging.getLogger(__name__)


def sweep() -> None:
    """All times are the database's, so machines need not agree on the time."""
    silent = Job.objects.filter(status=Job.Status.RUNNING, heartbeat_at__lt=Now() - SILENCE)
    failed = silent.filter(attempt__gte=MAX_ATTEMPTS).update(
        status=Job.Status.FAILED,
        error=f"The worker stopped without a word on each of {MAX_ATTEMPTS} tries. It may have "
        "run out of memory, or been shut down.",
        finished_at=Now(),
    )
    requeued = silent.update(status=Job.Status.QUEUED, progress=0, announced_at=None)
    if failed or requeued:
        logger.warning("workers went silent: %d jobs queued again, %d failed", requeued, failed)

    unheard = Q(announced_at=None) | Q(announced_at__lt=Now() - REPEAT_ANNOUNCEMENT)
    waiting = Job.objects.filter(unheard, status=Job.Status.QUEUED).order_by("created_at")
    for job_id in waiting.values_list("pk", flat=True):
        if not announce(job_id):
            break
