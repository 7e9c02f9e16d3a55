"""Runs a scenario block by block, in constant memory, and reports on it."""

import json
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from channels_core.engine import Channel
from channels_core.gains.store import MAX_KEPT_BYTES, GainsWriter, stored_bytes
from channels_core.models.base import Scenario
from channels_core.rays import RayTable
from channels_core.report import Report
from channels_core.specs.base import Spec, field

GAINS_FILE, RAYS_FILE, REPORT_FILE = "gains.npy", "rays.json", "report.json"
_BLOCK = 2**20

Progress = Callable[[float], None]
"""Called between blocks with the share done. It may raise to cancel the work."""


class SimulationSettings(Spec, title="Simulation"):
    """Options of a simulation."""

    keep_gains: bool = field(
        True,
        title="Keep the gains",
        help="Save the samples as gains.npy, if they come to no more than 1 GiB.",
        strict=True,
    )


def simulate(
    scenario: Scenario,
    rays: RayTable | None = None,
    directory: Path | None = None,
    settings: SimulationSettings | None = None,
    progress: Progress | None = None,
) -> Report:
    """Check a run against theory. In `directory`, leave the files that the report lists."""
    rays = scenario.ray_table(rays)
    channel, assessor = Channel(rays, scenario.sample_rate_hz), scenario.assessor(rays)
    shape = (*channel.shape, scenario.samples)
    files, warnings, writer = [], [], None
    with ExitStack() as stack:
        if directory is not None and (settings or SimulationSettings()).keep_gains:
            if stored_bytes(shape) <= MAX_KEPT_BYTES:
                writer = stack.enter_context(GainsWriter(directory / GAINS_FILE, shape))
                files.append(GAINS_FILE)
            else:
                warnings.append(
                    f"The gains come to {stored_bytes(shape) / 2**30:.3g} GiB, over the 1 GiB that "
                    f"is kept. Any part of them can be made again from {RAYS_FILE}."
                )
        for start in range(0, scenario.samples, _BLOCK):
            if progress:
                progress(start / scenario.samples)
            block = channel.gains(start, min(_BLOCK, scenario.samples - start))
            assessor.add(block)
            if writer:
                writer.write(start, block)
        report = assessor.report()
    if directory is None:
        return report
    report = report.model_copy(
        update={"files": [*files, RAYS_FILE, REPORT_FILE], "warnings": report.warnings + warnings}
    )
    (directory / RAYS_FILE).write_text(json.dumps(rays.to_document()), encoding="utf-8")
    (directory / REPORT_FILE).write_text(report.model_dump_json(), encoding="utf-8")
    return report
