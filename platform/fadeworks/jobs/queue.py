"""Submitting and cancelling jobs. The pages and the API both come here."""

from django.db import transaction
from django.db.models.functions import Now

from channels_core.errors import InputError
from channels_core.version import __version__
from fadeworks.jobs.announcing import announce
from fadeworks.jobs.models import Job
from fadeworks.jobs.operations import OPERATIONS
from fadeworks.scenarios.models import Revision
from fadeworks.teams.models import User
from fadeworks.uploads.models import Upload


def submit(
    user: User,
    revision: Revision,
    operation: str,
    settings: object,
    seed: int | None = None,
    upload: Upload | None = None,
) -> Job:
    scenario, team = revision.spec(seed), revision.scenario.team
    with InputError.under("scenario"):
        OPERATIONS[operation].check(scenario)
    if upload is None and OPERATIONS[operation].takes_upload:
        raise InputError.at("upload", f"missing; {operation} needs a recording")
    if upload is not None and not OPERATIONS[operation].takes_upload:
        raise InputError.at("upload", f"given, but {operation} takes none")
    if upload is not None and upload.team != team:
        # The scenario's team would see what was made from it.
        raise InputError.at("upload", f"got one of {upload.team.slug}; allowed: one of {team.slug}")
    with InputError.under("settings"):
        checked = OPERATIONS[operation].settings.parse(settings)
    job = Job.objects.create(
        operation=operation,
        revision=revision,
        upload=upload,
        seed=scenario.seed,
        version=__version__,
        settings=checked.model_dump(mode="json", exclude_none=True),
        created_by=user,
    )
    transaction.on_commit(lambda: announce(job.pk))
    return job


def cancel(job: Job) -> bool:
    """False if the job had already ended another way. A worker stops at its next block."""
    active = Job.objects.filter(pk=job.pk, status__in=Job.ACTIVE)
    active.update(status=Job.Status.CANCELLED, finished_at=Now())
    job.refresh_from_db()
    return job.status == Job.Status.CANCELLED
