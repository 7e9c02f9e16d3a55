"""One worker's hold on one job. Every write is fenced by the attempt's number."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from django.db import DatabaseError, connection, transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now

from channels_core.analysis.base import Outcome
from fadeworks.jobs.models import Artifact, Job, Result
from fadeworks.jobs.results import METRICS

HEARTBEAT_S = 3.0
_PROGRESS_S = 0.25
logger = logging.getLogger(__name__)


class Superseded(Exception):
    """The job was cancelled, or given to another worker."""


class Attempt:
    def __init__(self, job: Job) -> None:
        self.job = job
        self._reported_at = 0.0

    @classmethod
    @transaction.atomic
    def claim(cls, job_id: str) -> Self | None:
        """None unless the job was queued. Of several workers, one gets it."""
        claimed = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED).update(
            status=Job.Status.RUNNING,
            attempt=F("attempt") + 1,
            progress=0,
            started_at=Now(),
            heartbeat_at=Now(),
        )
        return cls(Job.objects.select_related("revision").get(pk=job_id)) if claimed else None

    def _held(self) -> QuerySet[Job]:
        return Job.objects.filter(
            pk=self.job.pk, attempt=self.job.attempt, status=Job.Status.RUNNING
        )

    def progress(self, share: float) -> None:
        if time.monotonic() - self._reported_at >= _PROGRESS_S:
            self._reported_at = time.monotonic()
            if not self._held().update(progress=share, heartbeat_at=Now()):
                raise Superseded

    @contextmanager
    def heartbeat(self) -> Iterator[None]:
        """Tells the sweeper that we live, also through steps that report no progress."""
        done = threading.Event()

        def beat() -> None:
            while not done.wait(HEARTBEAT_S):
                try:
                    self._held().update(heartbeat_at=Now())
                except DatabaseError:
                    logger.warning("job %s missed a heartbeat", self.job.pk)
                    connection.close()
            connection.close()

        thread = threading.Thread(target=beat, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    @transaction.atomic
    def succeed(self, artifacts: list[Artifact], outcome: Outcome) -> None:
        report, basis, _ = outcome
        verdict = report.status if report.checks else ""
        if not self._held().update(
            status=Job.Status.SUCCEEDED, progress=1, verdict=verdict, finished_at=Now()
        ):
            raise Superseded
        Artifact.objects.bulk_create(artifacts)
        Result.objects.create(
            job=self.job,
            report=report.model_dump_json(),
            metrics=METRICS.dump_json(report.metrics).decode(),
            basis=basis and basis.model_dump(),
        )

    def fail(self, reason: str) -> None:
        self._held().update(status=Job.Status.FAILED, error=reason, finished_at=Now())
