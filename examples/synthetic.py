"""Writes synthetic measurements to try the analyses on: python examples/synthetic.py DIRECTORY."""

import sys
import zipfile
from pathlib import Path

import numpy as np
from scipy.constants import speed_of_light

import channels_core
from channels_core.models.catalogue import parse_scenario

NOTICE = "Synthetic: made by a program, not measured"
UWB = {
    "cabin": {"model": "cabin", "campaign": "sweeps"},
    "cm1": {"model": "saleh_valenzuela", "campaign": {"kind": "pulses", "array": "circular"}},
}
ECHOES = {20.03e-9: 1.0, 26.5e-9: -0.5, 41.27e-9: 0.3, 55e-9: 0.2, 83.4e-9: -0.08}


def pulse(times_s: np.ndarray) -> np.ndarray:
    """At 4 GHz, about a nanosecond long, with its peak at 1 ns."""
    return np.exp(-(((times_s - 1e-9) / 0.25e-9) ** 2) / 2) * np.cos(8e9 * np.pi * (times_s - 1e-9))


def _waveform(times_s: np.ndarray, volts: np.ndarray) -> str:
    rows = "".join(f"{t:.6e},{v:.6e}\n" for t, v in zip(times_s, volts, strict=True))
    return f"# {NOTICE}\nTime (s),CH1 (V)\n{rows}"


def _sweep(distance_m: float, rng: np.random.Generator) -> str:
    """A room with a decay of 15 ns, a path-loss exponent of 2.5 and 3 dB of shadowing."""
    frequencies, delays = np.linspace(3e9, 4e9, 401), np.arange(0, 120e-9, 0.5e-9)
    paths = rng.normal(size=2 * delays.size).view(complex) * np.exp(-delays / 30e-9)
    turning = np.exp(-2j * np.pi * np.outer(frequencies, delays + distance_m / speed_of_light))
    gain = 10 ** (-(43.3 + 25 * np.log10(distance_m) + 3 * rng.normal()) / 20)
    response = gain * turning @ paths / np.linalg.norm(paths) + 1e-6 * rng.normal(size=802).view(
        complex
    )
    rows = "".join(
        f"{f:.0f} 0 0 {h.real:.6e} {h.imag:.6e} {h.real:.6e} {h.imag:.6e} 0 0\n"
        for f, h in zip(frequencies, response, strict=True)
    )
    return f"! {NOTICE}\n# Hz S RI R 50\n{rows}"


def write_examples(directory: Path) -> None:
    rng, times = np.random.default_rng(1), np.arange(2400) * 50e-12
    directory.mkdir(parents=True, exist_ok=True)
    echoes = sum(gain * pulse(times - delay) for delay, gain in ECHOES.items())
    (directory / "synthetic_pulse.csv").write_text(_waveform(times[:41], pulse(times[:41])))
    (directory / "synthetic_echoes.csv").write_text(
        _waveform(times, echoes + rng.normal(0, 0.01, 2400))
    )
    rice = {
        "model": "flat",
        "sample_rate_hz": 1000,
        "max_doppler_hz": 30,
        "k_factor": 3,
        "los_angle_deg": 60,
    }
    np.save(
        directory / "synthetic_fading.npy", channels_core.channel(rice).gains(0, 20_001).ravel()
    )
    for name, document in UWB.items():
        scenario = parse_scenario(document)
        for file, chunks in scenario.exports(scenario.ray_table()).items():
            (directory / file.replace("synthetic", f"synthetic_{name}")).write_bytes(
                b"".join(chunks)
            )
    with zipfile.ZipFile(
        directory / "synthetic_campaign.zip", "w", zipfile.ZIP_DEFLATED
    ) as archive:
        table = "file,position,distance (m),group,los\n"
        for index, distance_m in enumerate(np.geomspace(2, 30, 24).round(2), 1):
            archive.writestr(f"pos{index}.s2p", _sweep(distance_m, rng))
            table += f"pos{index}.s2p,P{index},{distance_m},{'hall' if index % 2 else 'lab'},no\n"
        archive.writestr("campaign.csv", table)


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]))
