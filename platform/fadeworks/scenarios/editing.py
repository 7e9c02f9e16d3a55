"""Saving scenarios. The editor and the API both come here."""

import uuid
from collections.abc import Container
from typing import Any

from django.db import transaction

from channels_core.errors import FadeworksError
from channels_core.models.catalogue import parse_scenario
from fadeworks.scenarios.models import Revision, Scenario
from fadeworks.teams.models import Team, User


class StaleRevision(FadeworksError):
    """Somebody else saved the scenario after the editor read it."""

    def __init__(self, head: Revision) -> None:
        self.head = head
        super().__init__(f"{head.author} has since saved revision {head.number} of this scenario.")


def _checked(document: Any) -> dict[str, Any]:
    """The document as it was given, with the version that says what its defaults mean."""
    version = parse_scenario(document).schema_version
    return {"schema_version": version, **document}


@transaction.atomic
def create_scenario(
    team: Team, author: User, name: str, document: Any, description: str = ""
) -> Scenario:
    document = _checked(document)
    scenario = Scenario.objects.create(team=team, head_id=uuid.uuid4())
    scenario.head = Revision.objects.create(
        id=scenario.head_id,
        scenario=scenario,
        number=1,
        name=name,
        description=description,
        document=document,
        author=author,
    )
    return scenario


@transaction.atomic
def revise_scenario(
    scenario: Scenario, author: User, changes: dict[str, Any], based_on: Container[int] | None
) -> Scenario:
    """Add a revision with another name, description or document, unless nothing changes.

    `based_on` holds the revision numbers that the author saw; None saves over any.
    """
    scenario = Scenario.objects.select_for_update().order_by().get(pk=scenario.pk)
    head = scenario.head
    if based_on is not None and head.number not in based_on:
        raise StaleRevision(head)
    before = {"name": head.name, "description": head.description, "document": head.document}
    after = before | changes
    after["document"] = _checked(after["document"])
    if after != before:
        scenario.head = scenario.revisions.create(number=head.number + 1, author=author, **after)
        scenario.save(update_fields=["head"])
    return scenario
