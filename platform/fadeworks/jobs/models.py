import uuid

from django.db import models
from django.urls import reverse

from fadeworks.scenarios.models import Revision
from fadeworks.teams.models import TeamQuerySet, User
from fadeworks.uploads.models import Upload


class JobQuerySet(TeamQuerySet["Job"]):
    members_path = "revision__scenario__team__members"


class Job(models.Model):
    """One operation on a pinned revision, seed and version."""

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        SUCCEEDED = "succeeded"
        FAILED = "failed"
        CANCELLED = "cancelled"

    ACTIVE = (Status.QUEUED, Status.RUNNING)

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    operation = models.CharField(max_length=40)
    revision = models.ForeignKey(Revision, on_delete=models.PROTECT, related_name="jobs")
    upload = models.ForeignKey(Upload, on_delete=models.PROTECT, null=True, related_name="jobs")
    seed = models.BigIntegerField()
    version = models.CharField(max_length=40)
    settings = models.JSONField(default=dict)
    status = models.CharField(max_length=12, choices=Status, default=Status.QUEUED)
    progress = models.FloatField(default=0, help_text="From 0 to 1.")
    # Raised by each claim. A worker may only write while the row still has its number.
    attempt = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True, help_text="Why the job failed.")
    verdict = models.CharField(
        max_length=12,
        blank=True,
        help_text="The worst of the report's checks: pass, too_short or fail.",
    )
    created_by = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    announced_at = models.DateTimeField(null=True)
    started_at = models.DateTimeField(null=True)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    objects = JobQuerySet.as_manager()

    class Meta:
        ordering = ["-created_at"]
        indexes = [
            models.Index(fields=["-created_at"], name="jobs_by_age"),
            models.Index(
                fields=["status"],
                condition=models.Q(status__in=["queued", "running"]),
                name="active_jobs",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.operation} {self.id}"

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.pk])

    @property
    def active(self) -> bool:
        return self.status in self.ACTIVE


class ArtifactQuerySet(TeamQuerySet["Artifact"]):
    members_path = f"job__{JobQuerySet.members_path}"


class Artifact(models.Model):
    """A file of a finished job. Its row appears in the transaction that ends the job."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    job = models.ForeignKey(Job, on_delete=models.CASCADE, related_name="artifacts")
    name = models.CharField(max_length=100)
    file = models.FileField(max_length=255)
    size = models.BigIntegerField(help_text="In bytes.")
    sha256 = models.CharField(max_length=64)

    objects = ArtifactQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["job", "name"], name="one_artifact")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("api:artifact-detail", args=[self.pk])
