"""The fixed-point verification report: the bit-true model beside floating point."""

import math

import numpy as np

from channels_core.arrays import Words
from channels_core.assessment.envelope import decibels
from channels_core.assessment.verdict import Findings
from channels_core.hardware.quantise import FixedPointGenerator
from channels_core.kernels.fixed_point import evaluate_cosine
from channels_core.report import Plot, Report, figure, limit_check, series

FREQUENCY_ERROR_LIMIT = 1e-4  # of the fastest cisoid
_COMPARED_SAMPLES = 2**15
_FASTEST_CLOCK_HZ = 300e6
_TRACE_PERIODS = 8


def required_sqnr_db(word_bits: int) -> float:
    """75 dB at 16 bits, and 6 dB for each further bit."""
    return 75.0 + 6 * (word_bits - 16)


def _scattered_indices() -> Words:
    """Sample numbers from all over the phase's cycle. Consecutive samples of slow fading would
    see one fade or one peak, and few of the cosine's segments."""
    return np.asarray(np.random.PCG64(0).random_raw(_COMPARED_SAMPLES), np.uint64)


def _assess_noise(generator: FixedPointGenerator, findings: Findings) -> None:
    indices = _scattered_indices()
    words = generator.words(indices)
    error = np.abs(generator.values(words) - generator.reference(indices))
    # Against the mean power, so that a static channel's depth of fade does not count as noise.
    signal = np.linalg.norm(generator.rays.gains)
    sqnr_db = -float(decibels(np.sqrt(np.mean(error**2)) / signal))
    overflows, label = int(words[:, 2].sum()), "Signal-to-quantisation ratio"
    required = required_sqnr_db(generator.settings.word_bits)
    among = f"over {_COMPARED_SAMPLES} samples from all over the phase's cycle"
    findings.measure("sqnr_db", label, sqnr_db, "dB")
    findings.measure("peak_error", "Largest error", error.max())
    findings.measure("overflows", "Saturated samples", overflows)
    findings.checks += [
        limit_check(
            "sqnr",
            label,
            sqnr_db,
            "at_least",
            required,
            "dB",
            f"at the quantised frequencies, {among}",
        ),
        limit_check("overflows", "Saturated samples", overflows, "at_most", 0, detail=among),
    ]


def _assess_frequencies(generator: FixedPointGenerator, findings: Findings) -> None:
    errors, doppler_hz = generator.frequency_errors_hz(), generator.rays.doppler_hz
    # Two cisoids rounded to one frequency would change the mean power for good.
    closest = np.diff(np.unique(doppler_hz)).min(initial=np.inf)
    limit = min(FREQUENCY_ERROR_LIMIT * np.abs(doppler_hz).max(), closest / 10)
    worst = np.abs(errors).max()
    resolution = generator.sample_rate_hz / 2.0**generator.settings.phase_bits
    findings.measure("frequency_error_hz", "Largest frequency error", worst, "Hz")
    findings.measure("frequency_resolution_hz", "Frequency resolution", resolution, "Hz")
    detail = (
        f"the limit is the lesser of {FREQUENCY_ERROR_LIMIT:g} of the largest Doppler shift and "
        "a tenth of the gap between the closest two"
    )
    findings.checks.append(
        limit_check("frequency_error", "Frequency error", worst, "at_most", limit, "Hz", detail)
    )
    if worst > limit:
        needed = math.ceil(math.log2(generator.sample_rate_hz / (2 * limit)))
        findings.warnings.append(
            f"The phase is too narrow for this Doppler: use phase_bits={needed} or more."
        )
    findings.plots.append(
        Plot(
            name="frequency_error",
            title="Frequency error of each cisoid",
            x_label="Doppler shift (Hz)",
            y_label="Quantised less wanted (Hz)",
            series=[series("Fixed point", "simulated", doppler_hz, errors, "stems")],
        )
    )


def _trace_plot(generator: FixedPointGenerator) -> Plot:
    fastest = np.abs(generator.rays.doppler_hz).max()
    stride = (
        max(1, int(_TRACE_PERIODS * generator.sample_rate_hz / fastest / 800)) if fastest else 1
    )
    indices = np.arange(800, dtype=np.uint64) * np.uint64(stride)
    times, fixed = indices / generator.sample_rate_hz, generator.values(generator.words(indices))
    reference = generator.reference(indices)
    return Plot(
        name="fixed_point_envelope",
        title="Fixed point beside floating point",
        x_label="Time (s)",
        y_label="Level (dB)",
        wide=True,
        series=[
            series("Floating point", "theory", times, decibels(reference)),
            series("Fixed point", "simulated", times[::10], decibels(fixed[::10]), "markers"),
            series("Difference", "design", times, decibels(fixed - reference)),
        ],
    )


def _cosine_plot(generator: FixedPointGenerator) -> Plot:
    path = generator.datapath
    turns = (np.arange(1021) + 0.5) / 1021  # a prime count, so that no offset repeats
    within, segments = np.modf(turns * generator.segments)
    offsets = np.floor((2 * within - 1) * 2 ** (path.word_bits - 1)).astype(np.int64)
    words = evaluate_cosine(path.cosine, path.word_bits, segments.astype(np.int64), offsets)
    error = words - np.cos(2 * np.pi * turns) * 2.0**generator.cosine_format.fraction_bits
    return Plot(
        name="cosine_error",
        title=f"Cosine error, {generator.segments} segments of degree {generator.degree}",
        x_label="Phase (turns)",
        y_label="Error (last bits)",
        series=[series("Fixed point", "simulated", turns, error)],
    )


def verify(generator: FixedPointGenerator, summary: str, simulator: str | None) -> Report:
    """`simulator` names the tool under which the Verilog matched, or is None if none ran."""
    findings, settings = Findings(), generator.settings
    findings.plots += [_trace_plot(generator), _cosine_plot(generator)]
    _assess_noise(generator, findings)
    _assess_frequencies(generator, findings)
    clock_hz = generator.cisoids * generator.sample_rate_hz
    simulated = settings.vector_samples if simulator else 0
    findings.measure("verilog_samples_matched", "Verilog samples simulated and matched", simulated)
    findings.measure("real_time_clock_hz", "Clock needed for real time", clock_hz, "Hz")
    if simulator:
        findings.notes.append(
            f"The Verilog was simulated for this bundle with {simulator}, and matched the "
            f"bit-true model on all {simulated} samples."
        )
    else:
        findings.warnings.append(
            "The Verilog was NOT simulated for this bundle, because Icarus Verilog is not "
            "installed where it was made. The figures are the bit-true model's. Run sim/run.sh."
        )
    if clock_hz > _FASTEST_CLOCK_HZ:
        findings.warnings.append(
            f"At one cisoid per clock, real time needs {figure(clock_hz, 'Hz')}, which an FPGA is "
            "unlikely to reach. Generate the fading at a lower sample rate and interpolate it."
        )
    return findings.report(f"{settings.word_bits}-bit generator: {summary}")
