import uuid

import pytest
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from fadeworks.scenarios.models import Scenario
from fadeworks.teams.models import Membership

BEFORE = [
    ("teams", "0002_api_tokens"),
    ("scenarios", "0002_immutable_revisions"),
    ("jobs", "0001_initial"),
]


def migrate(targets=None):
    executor = MigrationExecutor(connection)
    targets = targets or executor.loader.graph.leaf_nodes()
    executor.migrate(targets)
    return executor.loader.project_state(targets).apps


@pytest.mark.django_db(transaction=True)
def test_scenarios_from_before_the_workspace_can_be_found_and_edited():
    old = migrate(BEFORE).get_model
    try:
        with transaction.atomic():
            user = old("teams.User").objects.create(username="ann")
            team = old("teams.Team").objects.create(slug="radio", name="Radio")
            old("teams.Membership").objects.create(user=user, team=team)
            scenario = old("scenarios.Scenario").objects.create(team=team, head_id=uuid.uuid4())
            revision = old("scenarios.Revision").objects.create(
                id=scenario.head_id,
                scenario=scenario,
                number=1,
                name="Große Halle",
                document={"schema_version": 1, "model": "flat"},
                author=user,
            )
    finally:
        migrate()
    found = Scenario.objects.all().matching("GROSSE halle").get()
    assert (found.updated_at, found.head.spec().model) == (revision.created_at, "flat")
    assert Membership.objects.get().role == "owner"
