"""Restoring a backup into an installation that holds nothing."""

from pathlib import Path

from django.core.files.storage import default_storage

from fadeworks.backups import files, tables
from fadeworks.backups.manifest import Manifest


def restore(manifest: Manifest, backup: Path) -> None:
    """Every refusal comes before the first write. The rows come last, so none lacks its file.

    After a failure the database is still empty, and another try reuses the files that arrived.
    """
    restored = tables.restorable_models(manifest)
    tables.require_empty_database()
    for file in files.absent_files(manifest.files):
        try:
            files.load_file(file, backup)
        except (OSError, KeyboardInterrupt):
            default_storage.delete(file.key)  # half a file would make the next try refuse
            raise
    tables.load_tables(manifest, restored, backup)
