"""What the commands that need no server share."""

import os
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from channels_core.errors import InputError
from channels_core.models.base import Scenario
from channels_core.models.catalogue import parse_scenario
from channels_core.rays import MAX_RAYS_BYTES, RayTable
from channels_core.report import Report
from channels_core.specs.problems import shown
from channels_core.specs.reading import parse_json, read_json


def read_scenario(arguments: Namespace) -> tuple[Scenario, RayTable | None]:
    scenario = parse_scenario(read_json(arguments.scenario))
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


def show(report: Report, arguments: Namespace, file: TextIO | None = None) -> int:
    """Print the report, and return the exit status that it earns."""
    print(report.model_dump_json() if arguments.json else report.to_text(), file=file)
    return 1 if report.status == "fail" else 0
