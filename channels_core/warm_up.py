"""Compiles every kernel, or loads it from the cache."""

import numpy as np

from channels_core.engine.channel import Channel
from channels_core.hardware.quantise import FixedPointGenerator
from channels_core.hardware.settings import BundleSettings
from channels_core.hardware.vectors import golden_vectors
from channels_core.kernels.sums import largest
from channels_core.models.catalogue import parse_scenario
from channels_core.simulation import simulate


def warm_up() -> None:
    scenario = parse_scenario({"model": "flat", "samples": 4096})
    rays = scenario.ray_table()
    simulate(scenario, rays)
    antennas = {"tx": 3, "rx": 2, "correlation": "high"}
    wideband = parse_scenario({"model": "tdl", "profile": "EPA", "antennas": antennas})
    for sample_rate_hz in (1e3, 1e8):  # one for each route
        Channel(wideband.ray_table(), sample_rate_hz, threads=1).apply(np.zeros((3, 8)))
    largest(np.zeros((1, 1), np.complex64))
    golden_vectors(FixedPointGenerator(rays, scenario.sample_rate_hz, BundleSettings()))
