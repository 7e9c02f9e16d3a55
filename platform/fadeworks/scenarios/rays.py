"""The ray table of a revision, seed and version: designed on first use, read ever after."""

from channels_core.rays import RayTable
from channels_core.version import __version__
from fadeworks.scenarios.models import Revision, StoredRays


def stored_rays(revision: Revision, seed: int) -> RayTable:
    key = {"revision": revision, "seed": seed, "version": __version__}
    stored = StoredRays.objects.filter(**key).first()
    if stored is None:
        designed = revision.spec(seed).ray_table().to_document()
        # Two workers may design it at once. Both go on with the one that was stored first.
        stored, _ = StoredRays.objects.get_or_create(**key, defaults={"document": designed})
    return RayTable.from_document(stored.document)
