"""`fadeworks inspect`, `analyze` and `fit`."""

import json
from argparse import Namespace
from functools import partial
from pathlib import Path

from channels_core.analysis.base import Outcome
from channels_core.analysis.catalogue import ANALYSES, INSPECT, Analysis, save
from channels_core.analysis.fitting import fit as fitting
from channels_core.analysis.fitting.settings import FitSettings
from channels_core.errors import InputError
from channels_core.measurements.files import Files, is_data, within_limits
from channels_core.measurements.records import listed
from channels_core.models.catalogue import parse_scenario
from channels_core.specs.problems import shown, suggestion
from channels_core.specs.reading import read_json
from fadeworks.cli.common import (
    input_paths,
    open_input,
    read_settings,
    save_file,
    show,
    writable_directory,
    writable_file,
)
from fadeworks.cli.progress import progress_bar


def _open_all(paths: list[Path]) -> Files:
    """A directory stands for the files in it."""
    found = [
        each
        for path in paths
        for inner in (
            sorted(p for p in path.rglob("*") if p.is_file() and is_data(str(p.relative_to(path))))
            if path.is_dir()
            else [path]
        )
        for each in input_paths(inner)
    ]
    if not found:
        raise InputError(f"{paths[0]}: holds no data file")
    return within_limits(
        (str(path), path.stat().st_size if path.is_file() else 0, partial(open_input, path))
        for path in dict.fromkeys(found)
    )


def _run(analysis: Analysis, arguments: Namespace) -> Outcome:
    settings = analysis.settings.parse(read_settings(arguments.set))
    with progress_bar(analysis.label) as progress:
        return analysis.run(
            _open_all(arguments.files),
            settings,
            lambda name: _open_all([Path(name)]) if Path(name).exists() else None,
            progress,
        )


def inspect(arguments: Namespace) -> int:
    report = _run(ANALYSES[INSPECT], arguments).report
    contents = report.contents.model_dump() if report.contents else {}
    if arguments.json:
        print(json.dumps(contents | {"warnings": report.warnings}))
    else:
        names = f"Named: {listed(contents['traces'], 40)}"
        print(report.model_copy(update={"notes": [names]}).to_text())
    return 0


def analyze(arguments: Namespace) -> int:
    names = [name for name in ANALYSES if name != INSPECT]
    if arguments.analysis not in names:
        got = f"got {shown(arguments.analysis)}{suggestion(arguments.analysis, names)}"
        raise InputError.at("ANALYSIS", f"{got}; allowed: {', '.join(names)}")
    if arguments.out:
        writable_directory(arguments.out)
    outcome = _run(ANALYSES[arguments.analysis], arguments)
    if arguments.out:
        inputs = {path.resolve() for path in arguments.files}
        for table in outcome.report.tables:
            if (path := arguments.out / f"{table.name}.csv").resolve() in inputs:
                raise InputError.at("--out", f"would replace the input {path}")
        outcome = save(outcome, arguments.out)
    return show(outcome.report, arguments)


def fit(arguments: Namespace) -> int:
    basis = fitting.read_basis(read_json(arguments.result))
    document = fitting.fit(basis, FitSettings.parse(read_settings(arguments.set)))
    writable_file(arguments.out, arguments.result)
    save_file(arguments.out, [json.dumps(document, indent=2).encode() + b"\n"])
    report = fitting.compare(basis, parse_scenario(document))
    return show(report, arguments) if report else 0
