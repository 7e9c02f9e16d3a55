"""Telling the workers that a job waits. Saying it twice is harmless: only one claim succeeds."""

import logging
import uuid

from django.db.models.functions import Now
from kombu.exceptions import OperationalError

from fadeworks.broker import RUN_JOB_TASK, celery_app
from fadeworks.jobs.models import Job

logger = logging.getLogger(__name__)


def announce(job_id: uuid.UUID) -> bool:
    """False if the broker is down. The job stays queued, and the sweeper tries again."""
    try:
        celery_app().send_task(RUN_JOB_TASK, args=[str(job_id)])
    except OperationalError as error:
        logger.warning("job %s is queued, but the broker does not answer: %s", job_id, error)
        return False
    Job.objects.filter(pk=job_id).update(announced_at=Now())
    return True
