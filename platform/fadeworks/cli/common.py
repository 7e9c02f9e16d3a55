"""What the commands that need no server share."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, TextIO

from channels_core.errors import InputError
from channels_core.models.base import Scenario
from channels_core.models.catalogue import parse_scenario
from channels_core.rays import MAX_RAYS_BYTES, RayTable
from channels_core.recordings import opening, sigmf
from channels_core.report import Report
from channels_core.specs.documents import read_document
from channels_core.specs.problems import shown
from channels_core.specs.reading import parse_json, read_json

PIPE = Path("-")


def read_scenario(arguments: Namespace) -> tuple[Scenario, RayTable | None]:
    scenario = parse_scenario(read_document(arguments.scenario))
    if arguments.rays is None:
        return scenario, None
    return scenario, RayTable.from_document(read_json(arguments.rays, MAX_RAYS_BYTES))


def read_settings(assignments: Sequence[str]) -> dict[str, object]:
    settings: dict[str, object] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or key in settings:
            raise InputError.at(
                "--set", f"got {shown(assignment)}; allowed: KEY=VALUE, each key once"
            )
        try:
            settings[key] = parse_json(os.fsencode(text))
        except InputError:
            settings[key] = text  # a bare word, for the spec to take or to refuse by name
    return settings


def writable_directory(path: Path) -> None:
    """Found out before the work, and not after it."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError.at(
            "--out", f"cannot make the directory {path}: {error.strerror}"
        ) from None
    if not os.access(path, os.W_OK):
        raise InputError.at("--out", f"cannot write in {path}")


def _partner(path: Path, suffix: str) -> Path:
    """The other file of a SigMF pair, whose suffix may be in capitals too."""
    return path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)


def input_paths(path: Path, format: str | None = None) -> list[Path]:
    if not path.exists() and (named := path.with_name(path.name + sigmf.META)).exists():
        path = named
    if path.suffix.lower() == sigmf.DATA and format not in opening.RAW:
        path = meta if (meta := _partner(path, sigmf.META)).exists() else path
    if path.suffix.lower() != sigmf.META or not path.is_file():
        return [path]
    try:
        with path.open("rb") as file:
            dataset = sigmf.read_metadata(file.read(sigmf.MAX_META_BYTES + 1))[0].whole.dataset
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return [path, path.parent / Path(dataset).name if dataset else _partner(path, sigmf.DATA)]


def open_input(path: Path) -> IO[bytes]:
    try:
        return sys.stdin.buffer if path == PIPE else path.open("rb")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}") from None


def save_file(path: Path, chunks: Iterable[bytes]) -> None:
    path = path.resolve()  # a link stays a link
    partial = path.with_name(path.name + ".partial")
    try:
        with partial.open("wb") as file:
            file.writelines(chunks)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def writable_file(out: Path, source: Path) -> None:
    if out.is_dir():
        raise InputError.at("--out", f"got the directory {out}; allowed: a file name")
    if out.exists() and (not out.is_file() or out.samefile(source)):
        raise InputError.at("--out", f"got {out}; allowed: a plain file, not the input")
    writable_directory(out.parent)


def show(report: Report, arguments: Namespace, file: TextIO | None = None) -> int:
    """Print the report, and return the exit status that it earns."""
    print(report.model_dump_json() if arguments.json else report.to_text(), file=file)
    return 1 if report.status == "fail" else 0
