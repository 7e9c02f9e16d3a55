"""The ray table of a revision, seed and version: designed on first use, read ever after."""

import json
from collections.abc import Mapping
from hashlib import sha256
from typing import Any

from channels_core.rays import RayTable
from channels_core.version import __version__
from fadeworks.scenarios.models import Revision, StoredRays


def stored_rays(
    revision: Revision, seed: int, changes: Mapping[str, Any] | None = None
) -> RayTable:
    variant = sha256(json.dumps(changes, sort_keys=True).encode()).hexdigest() if changes else ""
    key = {"revision": revision, "seed": seed, "version": __version__, "variant": variant}
    stored = StoredRays.objects.filter(**key).first()
    if stored is None:
        designed = revision.spec(seed, changes).ray_table().to_document()
        # Two workers may design it at once. Both go on with the one that was stored first.
        stored, _ = StoredRays.objects.get_or_create(**key, defaults={"document": designed})
    return RayTable.from_document(stored.document)
