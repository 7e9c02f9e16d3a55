import uuid
from typing import ClassVar, Self, TypeVar

from django.contrib.auth.models import AbstractUser, AnonymousUser
from django.db import models
from knox.models import AuthToken

Row = TypeVar("Row", bound=models.Model)


class User(AbstractUser):
    """Django's user, as a model of our own so that it can gain fields."""


class TeamQuerySet(models.QuerySet[Row]):
    """Rows that belong to a team. Every page and endpoint reads them through `visible_to`."""

    members_path: ClassVar[str] = "members"

    def visible_to(self, user: User | AnonymousUser) -> Self:
        return self.filter(**{self.members_path: user}) if user.is_authenticated else self.none()


class Team(models.Model):
    slug = models.SlugField(unique=True)
    name = models.CharField(max_length=100)
    members: "models.ManyToManyField[User, Membership]" = models.ManyToManyField(
        User, through="Membership", related_name="teams"
    )

    objects = TeamQuerySet.as_manager()

    class Meta:
        ordering = ["slug"]

    def __str__(self) -> str:
        return self.name


class Membership(models.Model):
    team = models.ForeignKey(Team, on_delete=models.CASCADE)
    user = models.ForeignKey(User, on_delete=models.CASCADE)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["team", "user"], name="one_membership")]

    def __str__(self) -> str:
        return f"{self.user} in {self.team}"


class ApiToken(models.Model):
    """A name and an id for a Knox token, of which only the hash is kept."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.CharField(max_length=100)
    secret = models.OneToOneField(AuthToken, on_delete=models.CASCADE, related_name="+")

    class Meta:
        ordering = ["-secret__created"]

    def __str__(self) -> str:
        return self.name


class SetupLink(models.Model):
    """The hash of the one-time link that makes the first account."""

    digest = models.CharField(max_length=64, primary_key=True)

    def __str__(self) -> str:
        return "the setup link"
