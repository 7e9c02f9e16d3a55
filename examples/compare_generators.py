"""Every generator on Rayleigh fading with Jakes's spectrum: python examples/compare_generators.py.

Errors are those of one seed over 40,000 Doppler periods. Speeds are on one thread.
"""

import time

import numpy as np
from scipy import special

import channels_core

KINDS = ("soc", "filter", "idft", "biquad", "clarke", "jakes", "deterministic", "statistical")
SAMPLES, SAMPLES_PER_PERIOD = 4_000_000, 100


def measure(kind: str) -> tuple[float, float, float, float]:
    document = {
        "model": "flat",
        "sample_rate_hz": 1e4,
        "max_doppler_hz": 1e4 / SAMPLES_PER_PERIOD,
        "generator": kind,
    }
    channel = channels_core.channel(document, threads=1)
    channel.gains(0, SAMPLES)  # compiles the kernels
    began = time.perf_counter()
    gains = channel.gains(SAMPLES, SAMPLES).ravel()
    rate = SAMPLES / (time.perf_counter() - began)
    some, lags = gains[::10].astype(complex), np.arange(31)
    correlation = np.array([np.vdot(some[:-31], some[lag : lag - 31]) for lag in lags]) / (
        some.size - 31
    )
    powers = np.sort(np.abs(some) ** 2)
    return (
        10 * np.log10(powers.mean()),
        np.abs(correlation - special.j0(2 * np.pi * lags / 10)).max(),
        np.abs(np.arange(powers.size) / powers.size + np.expm1(-powers)).max(),
        rate / 1e6,
    )


if __name__ == "__main__":
    print(
        "| Generator | Power (dB) | Autocorrelation error | CDF error | MS/s "
        "|\n|---|---|---|---|---|"
    )
    for name in KINDS:
        print("| `{}` | {:+.2f} | {:.3f} | {:.3f} | {:.0f} |".format(name, *measure(name)))
