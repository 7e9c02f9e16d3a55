from typing import Any

from django.db import migrations


def fill(apps: Any, schema_editor: Any) -> None:
    """Scenarios from before there was a search get their words, and the time of their last edit."""
    unfilled = apps.get_model("scenarios", "Scenario").objects.filter(words="")
    for scenario in unfilled.select_related("head").iterator():
        head = scenario.head
        scenario.words = " ".join([head.name, head.description, *head.tags]).casefold()
        scenario.updated_at = head.created_at
        scenario.save(update_fields=["words", "updated_at"])


class Migration(migrations.Migration):
    dependencies = [("scenarios", "0003_workspace")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
