"""`fadeworks run`."""

from argparse import Namespace
from pathlib import Path

from channels_core.errors import InputError
from channels_core.gains.formats import FORMATS
from channels_core.gains.store import GainsReader
from channels_core.simulation import GAINS_FILE, SimulationSettings, simulate
from fadeworks.cli.common import (
    read_scenario,
    read_settings,
    save_file,
    show,
    writable_directory,
)
from fadeworks.cli.progress import progress_bar


def run(arguments: Namespace) -> int:
    scenario, rays = read_scenario(arguments)
    directory: Path | None = arguments.out
    given = read_settings(arguments.set) | ({"keep_gains": False} if arguments.no_gains else {})
    settings = SimulationSettings.parse(given)
    if directory is None and (settings.subcarriers or settings.symbol_rate_hz):
        raise InputError.at("--out", "missing; an OFDM grid or symbol taps need a place to go")
    suffixes = [suffix for suffix in FORMATS if suffix in arguments.format]
    if arguments.format and (directory is None or not settings.keep_gains):
        raise InputError.at("--format", "needs --out, and cannot go with --no-gains")
    for suffix in suffixes:
        FORMATS[suffix].check(scenario)
    if directory is not None:
        writable_directory(directory)
    with progress_bar("Simulating") as progress:
        report = simulate(scenario, rays, directory, settings, progress)
    if directory is None:
        return show(report, arguments)
    files = list(report.files)
    for suffix in suffixes if GAINS_FILE in files else []:
        files.append(f"gains.{suffix}")
        with (directory / GAINS_FILE).open("rb") as file:
            save_file(directory / files[-1], FORMATS[suffix].stream(GainsReader(file), scenario))
    stale = [
        f"{path} is from an earlier run, not from this one."
        for path in (directory / f"gains.{suffix}" for suffix in ("npy", *FORMATS))
        if path.exists() and path.name not in files
    ]
    return show(
        report.model_copy(update={"files": files, "warnings": report.warnings + stale}), arguments
    )
