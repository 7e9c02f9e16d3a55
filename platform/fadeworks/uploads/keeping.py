"""Storing and deleting uploads. The pages and the API both come here."""

import errno
import hashlib
from collections.abc import Sequence
from functools import partial
from typing import Any

from django.conf import settings
from django.core.files.storage import storages
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import ProtectedError

from channels_core.analysis.catalogue import INSPECT
from channels_core.errors import FadeworksError, InputError
from channels_core.specs.problems import shown
from fadeworks.teams import activity
from fadeworks.teams.access import require
from fadeworks.teams.models import Role, Team, User
from fadeworks.uploads.models import Original, Upload


class InUse(FadeworksError):
    """A job was made from the upload, and could not be repeated without it."""


def _store(upload: Upload, file: "UploadedFile[Any]") -> Original:
    digest = hashlib.sha256()
    for chunk in file.chunks(2**20):
        digest.update(chunk)
    original = Original(upload=upload, name=str(file.name), size=file.size or 0)
    original.sha256 = digest.hexdigest()
    original.storage = "database" if original.size <= settings.DATABASE_UPLOAD_BYTES else "default"
    original.key = storages[original.storage].save(f"uploads/{original.pk}", file)
    return original


def store_upload(
    team: Team, user: User, files: "Sequence[UploadedFile[Any]]", name: str = ""
) -> Upload:
    require(user, team, Role.EDITOR)
    names = sorted(str(file.name) for file in files)
    if not names or len(set(names)) < len(names):
        raise InputError.at("file", f"got {shown(names)}; allowed: one or more, named apart")
    for file in files:
        if not file.size:
            raise InputError.at("file", f"{shown(file.name)} is empty")
    originals: list[Original] = []
    try:
        with transaction.atomic():
            upload = Upload.objects.create(team=team, name=name or names[0], created_by=user)
            originals.extend(_store(upload, file) for file in files)
            Original.objects.bulk_create(originals)
            activity.record(team, user, "uploaded", upload)
    except OSError as error:
        for original in originals:
            storages[original.storage].delete(original.key)
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise InputError.at("file", "the server's disk has no room for it") from None
        raise
    return upload


@transaction.atomic
def delete_upload(upload: Upload, user: User) -> None:
    require(user, upload.team, Role.EDITOR)
    activity.record(upload.team, user, "deleted the upload", upload.name)
    originals = list(upload.files.all())
    previews = upload.jobs.filter(operation=INSPECT)
    leftovers = [artifact.file for job in previews for artifact in job.artifacts.all()]
    try:
        previews.delete()
        upload.delete()
    except ProtectedError:
        raise InUse(f"“{upload.name}” stays, because a job was made from it.") from None
    for file in leftovers:
        transaction.on_commit(partial(file.delete, save=False))
    for original in originals:
        transaction.on_commit(partial(storages[original.storage].delete, original.key))
