"""CLEAN's kernel beside a NumPy loop that correlates anew at each step."""

import sys
import time

import numpy as np

from benchmarks.targets import Targets
from channels_core.analysis.clean.cleaner import Cleaner
from channels_core.analysis.clean.settings import CleanSettings
from examples.synthetic import pulse

_RECORDS, _SAMPLES, _PATHS, _SPACING_S = 686, 6000, 60, 50e-12


def naive(record: np.ndarray, template: np.ndarray, threshold: float) -> list[int]:
    """Whole samples only, and handed its threshold: both make its work less."""
    residual, energy, places = record.copy(), template @ template, []
    while True:
        correlation = np.correlate(residual, template) / energy
        place = int(np.abs(correlation).argmax())
        if abs(correlation[place]) < threshold:
            return places
        residual[place : place + template.size] -= correlation[place] * template
        places.append(place)


def main() -> int:
    rng, template = np.random.default_rng(0), pulse(np.arange(57) * _SPACING_S - 0.4e-9)
    cleaner = Cleaner(template, False, _SPACING_S, CleanSettings())
    seconds, counts = np.zeros(2), np.zeros(2)
    for index in range(_RECORDS + 1):
        # On whole samples, or the naive loop would need several steps for each path.
        impulses = np.zeros(_SAMPLES)
        places = rng.choice(np.arange(100, 5000, 20), _PATHS, replace=False)
        impulses[places] = rng.choice([-1, 1], _PATHS) * np.exp(-places / 2500)
        record = np.convolve(impulses, template)[:_SAMPLES] + rng.normal(0, 0.01, _SAMPLES)
        began = time.perf_counter()
        paths = cleaner.find(record)
        between = time.perf_counter()
        found = naive(record, template, paths.threshold)
        if index:  # the first is a warm-up
            seconds += between - began, time.perf_counter() - between
            counts += paths.places.size, len(found)
    targets = Targets(f"CLEAN on {_RECORDS} records of {_SAMPLES} samples and {_PATHS} paths")
    detail = (
        f"{seconds[0]:.2f} s against {seconds[1]:.2f} s; {counts[0] / _RECORDS:.1f} and "
        f"{counts[1] / _RECORDS:.1f} paths"
    )
    targets.show("The kernel over a NumPy loop", seconds[1] / seconds[0], "at least", 20, detail)
    return bool(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
