"""Submitting and cancelling jobs. The pages and the API both come here."""

import uuid

from django.db import transaction
from django.db.models.functions import Now

from channels_core.analysis.catalogue import named_files
from channels_core.errors import InputError
from channels_core.specs.base import Spec
from channels_core.version import __version__
from fadeworks.jobs.announcing import announce
from fadeworks.jobs.models import Job, NamedUpload
from fadeworks.jobs.operations import OPERATIONS
from fadeworks.scenarios.models import Revision
from fadeworks.teams.models import Team, User
from fadeworks.uploads.models import Upload


def _check_inputs(operation: str, revision: Revision | None, upload: Upload | None) -> Team:
    """The team that owns them."""
    wanted = OPERATIONS[operation]
    for name, given, needed in (
        ("scenario", revision, wanted.takes_scenario),
        ("upload", upload, wanted.takes_upload),
    ):
        if needed != (given is not None):
            problem = (
                f"missing; {operation} needs one"
                if needed
                else f"given, but {operation} takes none"
            )
            raise InputError.at(name, problem)
    team, *others = [each.team for each in (revision and revision.scenario, upload) if each]
    if others and others[0] != team:
        # The scenario's team would see what was made from it.
        raise InputError.at("upload", f"got one of {others[0].slug}; allowed: one of {team.slug}")
    return team


def _named_uploads(team: Team, settings: Spec) -> list[Upload]:
    """Any other name is that of a file within the job's own upload, which the worker looks for."""
    found = []
    for setting, name in named_files(settings).items():
        try:
            found.append(team.uploads.get(pk=uuid.UUID(name)))
        except ValueError:
            continue
        except Upload.DoesNotExist:
            raise InputError.at(setting, f"got {name}; allowed: an upload of {team.slug}") from None
    return found


@transaction.atomic
def submit(
    user: User,
    revision: Revision | None,
    operation: str,
    settings: object,
    seed: int | None = None,
    upload: Upload | None = None,
) -> Job:
    team = _check_inputs(operation, revision, upload)
    if revision:
        scenario = revision.spec(seed)
        with InputError.under("scenario"):
            OPERATIONS[operation].check(scenario)
    elif seed is not None:
        raise InputError.at("seed", f"given, but {operation} takes none")
    with InputError.under("settings"):
        checked = OPERATIONS[operation].settings.parse(settings)
        named = _named_uploads(team, checked)
    job = Job.objects.create(
        operation=operation,
        team=team,
        revision=revision,
        upload=upload,
        seed=scenario.seed if revision else None,
        version=__version__,
        settings=checked.model_dump(mode="json", exclude_none=True),
        created_by=user,
    )
    NamedUpload.objects.bulk_create(NamedUpload(job=job, upload=each) for each in named)
    transaction.on_commit(lambda: announce(job.pk))
    return job


def cancel(job: Job) -> bool:
    """False if the job had already ended another way. A worker stops at its next block."""
    active = Job.objects.filter(pk=job.pk, status__in=Job.ACTIVE)
    active.update(status=Job.Status.CANCELLED, finished_at=Now())
    job.refresh_from_db()
    return job.status == Job.Status.CANCELLED
