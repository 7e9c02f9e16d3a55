"""Compiles every kernel, or loads it from the cache."""

from channels_core.hardware.quantise import FixedPointGenerator
from channels_core.hardware.settings import BundleSettings
from channels_core.hardware.vectors import golden_vectors
from channels_core.models.catalogue import parse_scenario
from channels_core.simulation import simulate


def warm_up() -> None:
    scenario = parse_scenario({"model": "flat", "samples": 4096})
    rays = scenario.ray_table()
    simulate(scenario, rays)
    golden_vectors(FixedPointGenerator(rays, scenario.sample_rate_hz, BundleSettings()))
