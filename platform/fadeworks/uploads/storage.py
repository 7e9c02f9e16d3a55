"""Django's storage interface over PostgreSQL, so that a database backup holds ordinary uploads."""

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import Storage

from fadeworks.uploads.models import Blob


class DatabaseStorage(Storage):
    """A file is read and written whole, so this is for files that fit in memory."""

    def _open(self, name: str, mode: str = "rb") -> File[bytes]:
        blob = Blob.objects.filter(pk=name).first()
        if blob is None:
            raise FileNotFoundError(name)
        return ContentFile(bytes(blob.content), name)

    def _save(self, name: str, content: File[bytes]) -> str:
        return Blob.objects.create(name=name, content=b"".join(content.chunks())).name

    def exists(self, name: str) -> bool:
        return Blob.objects.filter(pk=name).exists()

    def delete(self, name: str) -> None:
        Blob.objects.filter(pk=name).only("pk").delete()
