"""The examples that ship with this version."""

import json
from importlib.resources import files

from django.db import transaction

from fadeworks.scenarios.models import Example


@transaction.atomic
def load_examples() -> None:
    """Scenarios made from an example are copies, so replacing the examples changes none."""
    shipped = json.loads(files(__package__).joinpath("examples.json").read_bytes())
    Example.objects.exclude(slug__in=shipped).delete()
    for position, (slug, example) in enumerate(shipped.items()):
        Example.objects.update_or_create(slug=slug, defaults={"position": position, **example})
