"""A ray table as the words and widths of a fixed-point sum-of-cisoids generator."""

import math
from fractions import Fraction

import numpy as np

from channels_core.arrays import Complexes, Floats, Integers, Words
from channels_core.errors import InputError
from channels_core.hardware.polynomial import cosine_coefficients
from channels_core.hardware.settings import BundleSettings
from channels_core.kernels.fixed_point import Datapath, run_datapath
from channels_core.memory_files import QFormat
from channels_core.rays import RayTable, direct_sum, phase_steps

_MOST_DEFAULT_INTEGER_BITS = 4  # 11 standard deviations of I or Q
_PEAK_MARGIN = 1.05  # the coarsest polynomial overshoots by less


def check_fits(shape: tuple[int, int, int], only_rays: bool) -> None:
    if not only_rays:
        raise InputError(
            "got gains that are more than a sum of cisoids, which is all that a bundle holds"
        )
    if shape != (1, 1, 1):
        raise InputError(
            f"got {shape[2]} paths on {shape[0] * shape[1]} links; a bundle holds one fading path "
            "between one pair of antennas"
        )


class FixedPointGenerator:
    """The bit-true model. Like the floating-point engine, it makes any sample on its own."""

    def __init__(self, rays: RayTable, sample_rate_hz: float, settings: BundleSettings) -> None:
        check_fits(rays.shape, rays.recipe is None)
        self.rays, self.sample_rate_hz, self.settings = rays, sample_rate_hz, settings
        self.segments, self.degree = settings.polynomial
        bits, phase_bits = settings.word_bits, settings.phase_bits
        gains = rays.gains[0, 0]
        amplitudes = np.abs(gains)
        never_saturating = math.frexp(_PEAK_MARGIN * amplitudes.sum())[1] + 1
        integer_bits = settings.integer_bits or min(never_saturating, _MOST_DEFAULT_INTEGER_BITS)
        self.output_format = QFormat(bits, bits - integer_bits)
        self.cosine_format = QFormat(bits, bits - 2)
        # The largest gain fills the word; the margin keeps it from rounding up and out of it.
        # A line of sight comes last and has a shift of its own, or it would starve the others.
        exponents = np.frexp(1.001 * amplitudes)[1]
        exponent = int(exponents[: max(1, exponents.size - 1)].max())
        last_shift = max(0, int(exponents[-1]) - exponent)
        amplitudes[-1] /= 2**last_shift
        self.gain_format = QFormat(bits, bits - 1 - exponent)
        self.step_format = QFormat(phase_bits, phase_bits)
        self.phase_format = QFormat(phase_bits, phase_bits, signed=False)
        product_fraction = self.gain_format.fraction_bits + self.cosine_format.fraction_bits
        dropped = product_fraction - self.output_format.fraction_bits
        # Rounding halves up is biased, and the bias of equal gains adds up over the cisoids.
        guard_bits = min(gains.size.bit_length() + 2, dropped - last_shift - 1)
        self.datapath = Datapath(
            steps=phase_steps(rays.doppler_hz, sample_rate_hz, phase_bits),
            phases=phase_steps(np.angle(gains), 2 * np.pi, phase_bits),
            gains=self.gain_format.quantise(amplitudes),
            cosine=self.cosine_format.quantise(cosine_coefficients(self.segments, self.degree)),
            word_bits=bits,
            phase_bits=phase_bits,
            segment_bits=self.segments.bit_length() - 1,
            product_shift=dropped - guard_bits,
            last_shift=last_shift,
            guard_bits=guard_bits,
        )
        # Wide enough for all cisoids at their peak, so that only the output ever saturates.
        self.accumulator_bits = bits + guard_bits + max(never_saturating - integer_bits, 0) + 1

    @property
    def cisoids(self) -> int:
        return self.datapath.steps.size

    @property
    def aligned_steps(self) -> Words:
        """The quantised frequencies, in the engine's 2^-64 turns per sample."""
        return self.datapath.steps << np.uint64(64 - self.settings.phase_bits)

    def words(self, indices: Words) -> Integers:
        """[sample, I | Q | overflow]."""
        return run_datapath(self.datapath, indices)

    def values(self, words: Integers) -> Complexes:
        return np.asarray((words[:, 0] + 1j * words[:, 1]) / 2.0**self.output_format.fraction_bits)

    def reference(self, indices: Words) -> Complexes:
        """Floating point with the exact gains and phases, at the quantised frequencies."""
        return direct_sum(self.aligned_steps, self.rays.gains[0, 0], indices)

    def phases_after(self, samples: int) -> Words:
        phases = self.datapath.phases + self.datapath.steps * np.uint64(samples)
        return phases & np.uint64(2**self.settings.phase_bits - 1)

    def frequency_errors_hz(self) -> Floats:
        """Quantised less wanted, for each cisoid. A whole sample rate apart is no difference."""
        rate = Fraction(self.sample_rate_hz)
        steps = (Fraction(step, 2**64) for step in self.aligned_steps.tolist())
        misses = (s - Fraction(f) / rate for s, f in zip(steps, self.rays.doppler_hz, strict=True))
        return np.array([float((miss - round(miss)) * rate) for miss in misses])
