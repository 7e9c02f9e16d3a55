"""The bytes of an analysis's files, with zips opened, within the limits."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import PurePosixPath
from typing import IO

from channels_core.errors import InputError
from channels_core.measurements import limits
from channels_core.measurements.records import printable

Files = Mapping[str, bytes]
_NOT_DATA = re.compile(
    r"(^|/)(__macosx/|\.[^/.]|thumbs\.db$|desktop\.ini$|readme|license|licence)|\.(md|pdf|png|jpe?g|docx?)$",
    re.IGNORECASE,
)


def is_data(name: str) -> bool:
    """False for what archivers and people leave beside the measurements."""
    return not _NOT_DATA.search(name)


def read_within_limits(sources: Iterable[tuple[str, int, Callable[[], IO[bytes]]]]) -> Files:
    """Each is a name, a size and a way to open it. Nothing is read if any limit is passed."""
    sources = list(sources)
    if len(sources) > limits.FILES:
        raise InputError(f"got {len(sources)} files; allowed: up to {limits.FILES}")
    for name, size, _ in sources:
        limits.within(f"{name}: has", size, limits.FILE_BYTES)
    limits.within("the files have", sum(size for _, size, _ in sources), limits.UNPACKED_BYTES)
    files = {}
    for name, _, open_file in sources:
        with open_file() as file:
            files[name] = file.read(limits.FILE_BYTES + 1)
        limits.within(f"{name}: has at least", len(files[name]), limits.FILE_BYTES)  # a pipe
    return files


def zip_format(data: bytes) -> str | None:
    """xlsx, npz, zip, or None for anything else."""
    if not data.startswith(b"PK"):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        if data[2:4] in (b"\3\4", b"\5\6"):
            raise InputError("is a damaged zip archive, or was cut short") from None
        return None
    limits.within("unpacks to", sum(each.file_size for each in members), limits.UNPACKED_BYTES)
    if any(each.filename == "xl/workbook.xml" for each in members):
        return "xlsx"
    return "npz" if members and all(each.filename.endswith(".npy") for each in members) else "zip"


def _unzip(data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and is_data(m.filename)]
        if not 0 < len(members) <= limits.FILES:
            raise InputError(f"holds {len(members)} data files; allowed: 1 to {limits.FILES}")
        found = {}
        for member in members:
            name = printable(member.filename.replace("\\", "/")[-100:])
            limits.within(f"holds {name}, of", member.file_size, limits.FILE_BYTES)
            if name in found or member.compress_type not in (
                zipfile.ZIP_STORED,
                zipfile.ZIP_DEFLATED,
            ):
                raise InputError(f"holds {name} twice, or packed by a method other than deflate")
            try:
                with archive.open(member) as file:
                    found[name] = file.read(member.file_size + 1)
            except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError) as error:
                raise InputError(f"{name} cannot be unpacked: {printable(str(error))}") from None
    return found


def _naturally(name: str) -> list[tuple[int, str]]:
    """pos2 before pos10."""
    return [
        (int(digits or 0), text) for digits, text in re.findall(r"(\d{0,18})(\D*)", name.lower())
    ]


def gather(files: Files) -> dict[str, bytes]:
    found: dict[str, bytes] = {}
    total = 0
    for name, data in files.items():
        try:
            kind = zip_format(data)
            packed = kind == "zip" or (kind == "npz" and name.lower().endswith(".zip"))
            inner = _unzip(data) if packed else {printable(name[-100:]): data}
            limits.within(
                "brings the files to",
                total := total + sum(map(len, inner.values())),
                limits.UNPACKED_BYTES,
            )
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if twice := found.keys() & inner.keys():
            raise InputError(f"got {min(twice)} twice")
        found |= inner
    return {name: found[name] for name in sorted(found, key=_naturally)}


def same_file(named: str, name: str) -> bool:
    """Whether a table or a setting means this file: folders, suffix and case may be left out."""
    wanted, path = (
        named.replace("\\", "/").strip().lower().removeprefix("./"),
        PurePosixPath(name.lower()),
    )
    spellings = (f"/{path}", f"/{path.parent / path.stem}")
    return bool(wanted) and any(each.endswith(f"/{wanted}") for each in spellings)
