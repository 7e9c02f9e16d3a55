"""What a job can do. Each operation leaves its artifacts, with report.json, in a directory."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from channels_core.hardware.bundle import build_bundle
from channels_core.hardware.settings import BundleSettings
from channels_core.models.base import Scenario
from channels_core.rays import RayTable
from channels_core.report import Report
from channels_core.simulation import REPORT_FILE, Progress, SimulationSettings, simulate
from channels_core.specs.base import Spec

BUNDLE_FILE = "bundle.zip"


@dataclass(frozen=True)
class Operation:
    label: str
    settings: type[Spec]
    run: Callable[[Scenario, RayTable, Path, Any, Progress], Report]


def _bundle(
    scenario: Scenario,
    rays: RayTable,
    directory: Path,
    settings: BundleSettings,
    progress: Progress,
) -> Report:
    bundle = build_bundle(scenario, rays, settings, progress)
    report = bundle.report.model_copy(update={"files": [BUNDLE_FILE, REPORT_FILE]})
    (directory / BUNDLE_FILE).write_bytes(bundle.archive)
    (directory / REPORT_FILE).write_text(report.model_dump_json(), encoding="utf-8")
    return report


OPERATIONS = {
    "simulate": Operation("Simulation", SimulationSettings, simulate),
    "bundle": Operation("FPGA bundle", BundleSettings, _bundle),
}
