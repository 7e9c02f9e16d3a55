"""Runs a scenario block by block, in constant memory, and reports on it."""

import json
import math
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from channels_core.engine.channel import Channel
from channels_core.gains.derived import Derived, ofdm_grid, symbol_taps
from channels_core.gains.store import MAX_KEPT_BYTES, GainsWriter, stored_bytes
from channels_core.models.base import Scenario
from channels_core.rays import RayTable
from channels_core.report import Report
from channels_core.specs.base import Real, Spec, Whole, field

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
    subcarriers: Whole | None = field(
        None,
        title="OFDM subcarriers",
        help="Also save the frequency response on an OFDM grid, as ofdm_response.npy.",
        ge=1,
        le=2**16,
    )
    spacing_hz: Real = field(
        15e3,
        title="Subcarrier spacing",
        help="The sample rate over the length of the FFT.",
        unit="Hz",
        gt=0,
        le=1e12,
    )
    prefix: Whole = field(0, title="Cyclic prefix", help="In samples.", ge=0, le=2**20)
    symbol_rate_hz: Real | None = field(
        None,
        title="Symbol rate",
        help="Also save symbol-spaced taps for a raised-cosine pulse, as symbol_taps.npy.",
        unit="Hz",
        gt=0,
        le=1e12,
    )
    rolloff: Real = field(0.35, title="Roll-off", help="Of that pulse.", ge=0, le=1)

    def derived(self, channel: Channel, samples: int) -> list[Derived]:
        wanted = []
        if self.subcarriers:
            wanted.append(ofdm_grid(channel, self.subcarriers, self.spacing_hz, self.prefix))
        if self.symbol_rate_hz:
            wanted.append(symbol_taps(channel, self.symbol_rate_hz, self.rolloff))
        for each in wanted:
            each.shape(samples)
        return wanted


def simulate(
    scenario: Scenario,
    rays: RayTable | None = None,
    directory: Path | None = None,
    settings: SimulationSettings | None = None,
    progress: Progress = lambda share: None,
) -> Report:
    """Check a run against theory. In `directory`, leave the files that the report lists."""
    rays, settings = scenario.ray_table(rays), settings or SimulationSettings()
    channel, assessor = Channel(rays, scenario.sample_rate_hz), scenario.assessor(rays)
    shape = (*channel.shape, scenario.samples)
    derived = settings.derived(channel, scenario.samples)
    files, warnings, writer = [], [], None
    with ExitStack() as stack:
        if directory is not None and settings.keep_gains:
            if stored_bytes(shape) <= MAX_KEPT_BYTES:
                writer = stack.enter_context(GainsWriter(directory / GAINS_FILE, shape))
                files.append(GAINS_FILE)
            else:
                warnings.append(
                    f"The gains come to {stored_bytes(shape) / 2**30:.3g} GiB, over the 1 GiB that "
                    f"is kept. Any part of them can be made again from {RAYS_FILE}."
                )
        length = max(_BLOCK // math.prod(channel.shape), 4096)
        run = scenario.samples / (scenario.samples + assessor.closing_work)
        for start in range(0, scenario.samples, length):
            progress(run * start / scenario.samples)
            block = channel.gains(start, min(length, scenario.samples - start))
            assessor.add(block)
            if writer:
                writer.write(start, block)
        report = assessor.report(lambda share: progress(run + (1 - run) * share))
    report = report.model_copy(update={"warnings": scenario.remarks() + report.warnings})
    if directory is None:
        return report
    for each in derived:
        each.save(directory, scenario.samples, lambda: progress(1))
        files.append(each.file)
    tables = {f"{each.name}.csv": [each.to_csv().encode()] for each in report.tables}
    for name, chunks in (tables | scenario.exports(rays)).items():
        with (directory / name).open("wb") as file:
            for chunk in chunks:
                progress(1)
                file.write(chunk)
        files.append(name)
    report = report.model_copy(
        update={"files": [*files, RAYS_FILE, REPORT_FILE], "warnings": report.warnings + warnings}
    )
    (directory / RAYS_FILE).write_text(json.dumps(rays.to_document()), encoding="utf-8")
    (directory / REPORT_FILE).write_text(report.model_dump_json(), encoding="utf-8")
    return report
