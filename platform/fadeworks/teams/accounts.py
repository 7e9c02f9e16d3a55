"""Making accounts and tokens. The pages, the API and the command line all come here."""

import hashlib
import secrets

from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX, make_password
from django.contrib.auth.models import AnonymousUser
from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import models, transaction
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode
from knox.models import AuthToken

from channels_core.errors import InputError
from channels_core.specs.problems import shown
from fadeworks.teams.models import ApiToken, SetupLink, Team, User


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


@transaction.atomic
def new_setup_path() -> str | None:
    """A fresh link for the first account, or None once somebody can sign in."""
    SetupLink.objects.all().delete()
    if User.objects.exclude(password__startswith=UNUSABLE_PASSWORD_PREFIX).exists():
        return None
    secret = secrets.token_urlsafe(32)
    SetupLink.objects.create(digest=_digest(secret))
    return reverse("setup", args=[secret])


def setup_links(secret: str) -> models.QuerySet[SetupLink]:
    return SetupLink.objects.filter(digest=_digest(secret))


def password_path(user: User) -> str:
    """A link that sets the user's password, once, within three days."""
    key = urlsafe_base64_encode(str(user.pk).encode())
    return reverse("set-password", args=[key, default_token_generator.make_token(user)])


def _valid(row: models.Model, field: str, label: str) -> None:
    try:
        row.clean_fields(exclude=[other.name for other in row._meta.fields if other.name != field])
    except ValidationError as error:
        raise InputError.at(
            label, f"got {shown(getattr(row, field))}. {error.messages[0]}"
        ) from None


@transaction.atomic
def add_member(username: str, team_slug: str, team_name: str = "") -> User:
    """Put a user in a team, making either if it is new. A new user has no password."""
    username = User.normalize_username(username)
    _valid(User(username=username), "username", "name")
    _valid(Team(slug=team_slug), "slug", "team")
    user, _ = User.objects.get_or_create(
        username=username, defaults={"password": make_password(None)}
    )
    team, _ = Team.objects.get_or_create(slug=team_slug, defaults={"name": team_name or team_slug})
    team.members.add(user)
    return user


@transaction.atomic
def issue_token(user: User, name: str) -> tuple[ApiToken, str]:
    """The token's row and its secret, which cannot be shown again."""
    hashed, secret = AuthToken.objects.create(user)
    return ApiToken.objects.create(name=name, secret=hashed), secret


def tokens_of(user: User | AnonymousUser) -> models.QuerySet[ApiToken]:
    return ApiToken.objects.filter(secret__user=user.pk).select_related("secret")


def revoke_token(token: ApiToken) -> None:
    token.secret.delete()


def signed_in(user: User | AnonymousUser) -> User:
    """A request's user, in a view that only a signed-in user reaches."""
    if not isinstance(user, User):
        raise PermissionDenied
    return user
