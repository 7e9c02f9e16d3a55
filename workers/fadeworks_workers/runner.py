"""The one place where a job runs. It tells an expected failure from a crash."""

import errno
import hashlib
import logging
import tempfile
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import InterfaceError, OperationalError

from channels_core.errors import FadeworksError
from channels_core.version import __version__
from fadeworks.jobs.models import Artifact, Job
from fadeworks.jobs.operations import OPERATIONS, Work
from fadeworks_workers.attempt import Attempt, Superseded

logger = logging.getLogger(__name__)


class _ScratchFile(File[bytes]):
    def temporary_file_path(self) -> str:
        """Lets a file-system storage move the file instead of copying it."""
        return str(self.name)


def _store(job: Job, path: Path) -> Artifact:
    with path.open("rb") as file:
        sha256, size = hashlib.file_digest(file, "sha256").hexdigest(), path.stat().st_size
        file.seek(0)
        key = default_storage.save(f"jobs/{job.pk}/{job.attempt}/{path.name}", _ScratchFile(file))
    return Artifact(job=job, name=path.name, file=key, size=size, sha256=sha256)


def _perform(attempt: Attempt) -> None:
    job, operation = attempt.job, OPERATIONS[attempt.job.operation]
    if job.version != __version__:
        raise FadeworksError(
            f"The job was submitted to Fadeworks {job.version} and this worker runs "
            f"{__version__}, which may give other samples. Submit it again."
        )
    artifacts: list[Artifact] = []
    settings.SCRATCH_ROOT.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=settings.SCRATCH_ROOT) as scratch:
        options = operation.settings.parse(job.settings)
        outcome = operation.run(Work(job, Path(scratch), attempt.progress), options)
        try:
            for name in outcome.report.files:
                artifacts.append(_store(job, Path(scratch, name)))
            attempt.succeed(artifacts, outcome)
        except (Superseded, OSError):
            # Not after a database error: the commit may have gone through.
            for artifact in artifacts:
                artifact.file.delete(save=False)
            raise


def _reason(error: Exception, job: Job) -> str:
    if isinstance(error, FadeworksError):
        return str(error)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "The worker's disk is full. Free some space, or run without keeping the gains."
    logger.error("job %s crashed", job.pk, exc_info=error)
    return (
        f"The job stopped on an internal error ({type(error).__name__}). The worker's log has "
        f"the details, under {job.pk}."
    )


def run_job(job_id: str) -> None:
    attempt = Attempt.claim(job_id)
    if attempt is None:
        return
    logger.info("job %s: attempt %d started", job_id, attempt.job.attempt)
    try:
        with attempt.heartbeat():
            _perform(attempt)
    except Superseded:
        logger.info("job %s was cancelled or taken over", job_id)
    except (InterfaceError, OperationalError):
        logger.exception("job %s lost the database; the sweeper will queue it again", job_id)
    except Exception as error:
        attempt.fail(_reason(error, attempt.job))
    else:
        logger.info("job %s succeeded", job_id)
