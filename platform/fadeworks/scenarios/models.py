import uuid
from typing import TYPE_CHECKING

from django.db import models
from django.urls import reverse

from fadeworks.teams.models import Team, TeamQuerySet, User

if TYPE_CHECKING:
    from channels_core.models.base import Scenario as ScenarioSpec

NAME_LENGTH, DESCRIPTION_LENGTH = 200, 5000


class ScenarioQuerySet(TeamQuerySet["Scenario"]):
    members_path = "team__members"


class Scenario(models.Model):
    """A line of revisions. All that can be edited is in them."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    team = models.ForeignKey(Team, on_delete=models.PROTECT, related_name="scenarios")
    # Set in the transaction that makes the scenario; PostgreSQL checks the key at its commit.
    head = models.OneToOneField("Revision", on_delete=models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = ScenarioQuerySet.as_manager()

    class Meta:
        ordering = ["-head__created_at"]

    def __str__(self) -> str:
        return self.head.name

    def get_absolute_url(self) -> str:
        return reverse("scenario", args=[self.pk])


class Revision(models.Model):
    """Never changes: a trigger in the database refuses any update."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    scenario = models.ForeignKey(Scenario, on_delete=models.PROTECT, related_name="revisions")
    number = models.PositiveIntegerField()
    name = models.CharField(max_length=NAME_LENGTH)
    description = models.TextField(blank=True)
    document = models.JSONField()
    author = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["scenario", "number"], name="one_revision")]

    def __str__(self) -> str:
        return f"{self.name}, revision {self.number}"

    def spec(self, seed: int | None = None) -> "ScenarioSpec":
        """The document as the core reads it, with another seed if one is given."""
        # Imported here so that commands which only touch accounts start without SciPy and Numba.
        from channels_core.models.catalogue import parse_scenario

        return parse_scenario(self.document if seed is None else self.document | {"seed": seed})


class StoredRays(models.Model):
    """A ray table is designed once: an optimiser's result differs between processors."""

    revision = models.ForeignKey(Revision, on_delete=models.CASCADE, related_name="+")
    seed = models.BigIntegerField()
    version = models.CharField(max_length=40)
    document = models.JSONField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["revision", "seed", "version"], name="one_ray_table")
        ]

    def __str__(self) -> str:
        return f"rays of {self.revision}, seed {self.seed}"


class Example(models.Model):
    """A starting point that every team can see and copy."""

    slug = models.SlugField(primary_key=True)
    position = models.PositiveIntegerField()
    name = models.CharField(max_length=NAME_LENGTH)
    description = models.TextField()
    document = models.JSONField()

    class Meta:
        ordering = ["position"]

    def __str__(self) -> str:
        return self.name
