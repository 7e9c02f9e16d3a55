import uuid
from typing import IO

from django.core.files.storage import storages
from django.db import models
from django.urls import reverse

from fadeworks.teams.models import OwnedQuerySet, Team, TeamQuerySet, User

NAME_LENGTH = 255


class Upload(models.Model):
    """Files that belong together, such as the two of a SigMF recording. They never change."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    team = models.ForeignKey(Team, on_delete=models.PROTECT, related_name="uploads")
    name = models.CharField(max_length=NAME_LENGTH)
    created_by = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("upload", args=[self.pk])


class OriginalQuerySet(TeamQuerySet["Original"]):
    members_path = "upload__team__members"


class Original(models.Model):
    """One file of an upload. Its name is only ever a label: the storage key is our own."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    upload = models.ForeignKey(Upload, on_delete=models.CASCADE, related_name="files")
    name = models.CharField(max_length=NAME_LENGTH)
    size = models.BigIntegerField(help_text="In bytes.")
    sha256 = models.CharField(max_length=64)
    storage = models.CharField(max_length=40)  # an alias in STORAGES
    key = models.CharField(max_length=255)

    objects = OriginalQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["upload", "name"], name="one_original")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("api:original-detail", args=[self.pk])

    def open(self) -> IO[bytes]:
        file: IO[bytes] = storages[self.storage].open(self.key, "rb")
        return file


class Blob(models.Model):
    """A file in DatabaseStorage."""

    name = models.CharField(max_length=255, primary_key=True)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.name
