"""The commands that need no server."""

import os
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

from channels_core.errors import InputError
from channels_core.gains.formats import FORMATS
from channels_core.gains.store import GainsReader
from channels_core.hardware.bundle import build_bundle
from channels_core.hardware.settings import BundleSettings
from channels_core.models.base import Scenario
from channels_core.models.catalogue import parse_scenario
from channels_core.rays import RayTable
from channels_core.report import Report
from channels_core.simulation import GAINS_FILE, SimulationSettings, simulate
from channels_core.specs.problems import shown
from channels_core.specs.reading import parse_json, read_json


def _read(arguments: Namespace) -> tuple[Scenario, RayTable | None]:
    scenario = parse_scenario(read_json(arguments.scenario))
    return scenario, RayTable.from_document(read_json(arguments.rays)) if arguments.rays else None


def _settings(assignments: Sequence[str]) -> dict[str, object]:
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


def _writable_directory(path: Path) -> None:
    """Found out before the work, and not after it."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError.at(
            "--out", f"cannot make the directory {path}: {error.strerror}"
        ) from None
    if not os.access(path, os.W_OK):
        raise InputError.at("--out", f"cannot write in {path}")


def _save(path: Path, chunks: Iterable[bytes]) -> None:
    partial = path.with_name(path.name + ".partial")
    try:
        with partial.open("wb") as file:
            file.writelines(chunks)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _show(report: Report, arguments: Namespace) -> int:
    print(report.model_dump_json() if arguments.json else report.to_text())
    return 1 if report.status == "fail" else 0


def run(arguments: Namespace) -> int:
    scenario, rays = _read(arguments)
    directory: Path | None = arguments.out
    suffixes = [suffix for suffix in FORMATS if suffix in arguments.format]
    if arguments.format and (directory is None or arguments.no_gains):
        raise InputError.at("--format", "needs --out, and cannot go with --no-gains")
    for suffix in suffixes:
        FORMATS[suffix].check(scenario)
    if directory is not None:
        _writable_directory(directory)
    report = simulate(
        scenario, rays, directory, SimulationSettings(keep_gains=not arguments.no_gains)
    )
    if directory is None:
        return _show(report, arguments)
    files = list(report.files)
    for suffix in suffixes if GAINS_FILE in files else []:
        files.append(f"gains.{suffix}")
        with (directory / GAINS_FILE).open("rb") as file:
            _save(directory / files[-1], FORMATS[suffix].stream(GainsReader(file), scenario))
    stale = [
        f"{path} is from an earlier run, not from this one."
        for path in (directory / f"gains.{suffix}" for suffix in ("npy", *FORMATS))
        if path.exists() and path.name not in files
    ]
    return _show(
        report.model_copy(update={"files": files, "warnings": report.warnings + stale}), arguments
    )


def bundle(arguments: Namespace) -> int:
    scenario, rays = _read(arguments)
    settings = BundleSettings.parse(_settings(arguments.set))
    if arguments.out.is_dir():
        raise InputError.at("--out", f"got the directory {arguments.out}; allowed: a file name")
    _writable_directory(arguments.out.parent)
    built = build_bundle(scenario, rays, settings)
    _save(arguments.out, [built.archive])
    return _show(built.report, arguments)
