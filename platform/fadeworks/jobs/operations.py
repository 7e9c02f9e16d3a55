"""What a job can do. Each operation leaves its artifacts, with report.json, in a directory."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from channels_core.errors import InputError
from channels_core.hardware.bundle import build_bundle
from channels_core.hardware.quantise import check_shape
from channels_core.hardware.settings import BundleSettings
from channels_core.models.base import Scenario
from channels_core.rays import RayTable
from channels_core.recordings.opening import open_recording
from channels_core.recordings.writing import SUFFIX, FileWriter, output_paths
from channels_core.report import Report
from channels_core.simulation import REPORT_FILE, Progress, SimulationSettings, simulate
from channels_core.specs.base import Spec
from channels_core.transmission.settings import ApplySettings
from channels_core.transmission.transmit import transmit
from fadeworks.uploads.models import Upload

BUNDLE_FILE = "bundle.zip"


@dataclass(frozen=True)
class Work:
    scenario: Scenario
    rays: RayTable
    upload: Upload | None
    directory: Path
    progress: Progress

    def finish(self, report: Report, *files: str) -> Report:
        report = report.model_copy(update={"files": [*files, REPORT_FILE]})
        (self.directory / REPORT_FILE).write_text(report.model_dump_json(), encoding="utf-8")
        return report


@dataclass(frozen=True)
class Operation:
    label: str
    settings: type[Spec]
    run: Callable[[Work, Any], Report]
    check: Callable[[Scenario], None] = lambda scenario: None  # raises if it cannot be done
    takes_upload: bool = False

    def suits(self, scenario: Scenario) -> bool:
        try:
            self.check(scenario)
        except InputError:
            return False
        return True


def _simulate(work: Work, settings: SimulationSettings) -> Report:
    return simulate(work.scenario, work.rays, work.directory, settings, work.progress)


def _bundle(work: Work, settings: BundleSettings) -> Report:
    bundle = build_bundle(work.scenario, work.rays, settings, work.progress)
    (work.directory / BUNDLE_FILE).write_bytes(bundle.archive)
    return work.finish(bundle.report, BUNDLE_FILE)


def _apply(work: Work, settings: ApplySettings) -> Report:
    with ExitStack() as stack:
        originals = work.upload.files.all() if work.upload else ()
        files = {each.name: stack.enter_context(each.open()) for each in originals}
        channels = work.scenario.shape[1]
        recording = open_recording(files, channels, settings.input_format, settings.variable)
        format = settings.output_format or recording.format
        out = work.directory / f"output{SUFFIX[format]}"
        report = transmit(
            work.scenario,
            work.rays,
            recording,
            lambda description: FileWriter(out, description),
            settings,
            work.progress,
        )
    return work.finish(report, *(path.name for path in output_paths(out, format)))


OPERATIONS = {
    "simulate": Operation("Simulation", SimulationSettings, _simulate),
    "bundle": Operation("FPGA bundle", BundleSettings, _bundle, lambda s: check_shape(s.shape)),
    "apply": Operation("Signal", ApplySettings, _apply, takes_upload=True),
}
