"""The Python interface to one realisation of a channel."""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from channels_core.arrays import Complexes, Floats, Samples
from channels_core.engine.arguments import LAST_SAMPLE, number, samples_per, signal, whole
from channels_core.engine.delays import DelayFilter, delay_filter
from channels_core.engine.generator import Generator
from channels_core.engine.routes import Convolution, PathByPath, cheapest_route
from channels_core.engine.shaping import ShapedGenerator, Shaping
from channels_core.engine.stream import Stream
from channels_core.engine.threads import default_threads
from channels_core.errors import InputError
from channels_core.rays import RayTable, phase_steps
from channels_core.theory.pulses import raised_cosine

_PULSE_REACH = 8  # symbols either side of a path


class Channel:
    """Sample n depends on n alone, so calls need no order."""

    def __init__(self, rays: RayTable, sample_rate_hz: float, threads: int | None = None) -> None:
        self.rays = rays
        self.sample_rate_hz = sample_rate_hz
        self.delays_s = rays.delays_s
        self.threads = default_threads() if threads is None else whole("threads", threads, 1, 1024)
        self.shape = rays.shape
        self._steps = phase_steps(rays.doppler_hz, sample_rate_hz)
        self._generator: Callable[[int, int], Generator]
        if rays.recipe is None:
            self._generator = lru_cache(2)(partial(Generator, rays, self._steps))
            return
        if rays.own_rate_hz not in (None, sample_rate_hz):
            raise InputError(
                f"the ray table holds only at a sample rate of {rays.own_rate_hz:.12g} Hz"
            )
        shaping = Shaping(rays, rays.recipe, sample_rate_hz)
        self._generator = lru_cache(2)(partial(ShapedGenerator, rays, self._steps, shaping))
        self.threads = 1  # a filter or a chain is quickest in order

    def __reduce__(self) -> tuple[type["Channel"], tuple[RayTable, float, int]]:
        return type(self), (self.rays, self.sample_rate_hz, self.threads)

    def gains(self, start: int, count: int, stride: int = 1) -> Samples:
        """Path gains at samples start, start + stride, ...: complex64 [rx, tx, path, count].

        The bits do not depend on how a range is split into calls, nor on the thread count.
        """
        start, stride = whole("start", start, 0), whole("stride", stride, 1)
        count = whole("count", count, 0, (LAST_SAMPLE - start) // stride)
        return self._generator(stride, start % stride).gains(start // stride, count, self.threads)

    def gains_at(self, sample: int) -> Complexes:
        """[rx, tx, path], to check others against: by a direct sum, where there are only rays."""
        if self.rays.recipe:
            return self.gains(sample, 1)[..., 0].astype(complex)
        return self.rays.exact_gains(self._steps, sample)

    @cached_property
    def delay_filters(self) -> list[DelayFilter]:
        return [delay_filter(delay) for delay in (self.delays_s * self.sample_rate_hz).tolist()]

    @cached_property
    def _route(self) -> PathByPath | Convolution:
        if self.rays.recipe:
            return PathByPath(self._generator(1, 0), self.delay_filters)
        return cheapest_route(self.rays, self._steps, self.delay_filters)

    def _filter(self, x: Samples, lead: int, start: int, count: int) -> Samples:
        out = np.empty((self.shape[0], whole("count", count, 0, LAST_SAMPLE - start)), np.complex64)
        if count:
            self._route.run(x, lead, start, out, self.threads)
        return out

    def apply(self, x: ArrayLike, start: int = 0) -> Samples:
        """Pass x[tx, n] through the channel from sample `start`: complex64 [rx, n].

        There is silence before and after x, and a path at delay 0 shifts nothing. Append zeros
        to x to get the late echoes of its end.
        """
        samples = signal(x, self.shape[1])
        return self._filter(samples, 0, whole("start", start, 0), samples.shape[1])

    def stream(self, start: int = 0) -> Stream:
        return Stream(self._filter, self.delay_filters, self.shape[1], whole("start", start, 0))

    def frequency_response(
        self, frequencies_hz: ArrayLike, start: int, count: int, stride: int = 1
    ) -> Samples:
        """With exact delays, at offsets from the carrier: complex64 [rx, tx, frequency, count]."""
        frequencies = np.asarray(frequencies_hz)
        if not (frequencies.ndim == 1 and frequencies.dtype.kind in "iuf") or not (
            np.isfinite(frequencies).all()
        ):
            raise InputError.at("frequencies_hz", "allowed: a list of finite, real numbers")
        turning = np.exp(-2j * np.pi * np.outer(frequencies, self.delays_s)).astype(np.complex64)
        return turning @ self.gains(start, count, stride)

    def ofdm_response(
        self, subcarriers: int, spacing_hz: float, symbols: int, prefix: int = 0, start: int = 0
    ) -> Samples:
        """complex64 [rx, tx, subcarrier, symbol], at the middle of each symbol's FFT window.

        Symbols follow each other from sample `start`, each after a cyclic prefix of `prefix`
        samples. Subcarrier k is k - subcarriers // 2 spacings from the carrier.
        """
        length = samples_per("spacing_hz", spacing_hz, self.sample_rate_hz)
        offsets = np.arange(whole("subcarriers", subcarriers, 1, length)) - subcarriers // 2
        middle = whole("start", start, 0) + whole("prefix", prefix, 0, length) + length // 2
        count = whole("symbols", symbols, 0)
        return self.frequency_response(offsets * spacing_hz, middle, count, length + prefix)

    def symbol_matrix(
        self,
        symbol_rate_hz: float,
        rolloff: float = 0.35,
        timing_s: float | None = None,
        taps: int | None = None,
    ) -> Floats:
        """[tap, path]: a raised-cosine pulse through each path, sampled once a symbol.

        Tap m is at timing_s + m / symbol_rate_hz. By default the taps run from eight symbols
        before delay 0 to eight after the last path.
        """
        rate = number("symbol_rate_hz", symbol_rate_hz, 1e-9, 1e12)
        first = (
            -_PULSE_REACH if timing_s is None else rate * number("timing_s", timing_s, -1e3, 1e3)
        )
        if taps is None:
            taps = max(1, int(np.ceil(self.delays_s.max() * rate - first)) + _PULSE_REACH + 1)
        times = np.subtract.outer(first + np.arange(whole("taps", taps, 1)), self.delays_s * rate)
        return raised_cosine(times, number("rolloff", rolloff, 0, 1))

    def symbol_taps(
        self,
        symbol_rate_hz: float,
        symbols: int,
        rolloff: float = 0.35,
        timing_s: float | None = None,
        taps: int | None = None,
        start: int = 0,
    ) -> Samples:
        """The correlated taps of `symbol_matrix`: complex64 [rx, tx, tap, symbol]."""
        stride = samples_per("symbol_rate_hz", symbol_rate_hz, self.sample_rate_hz)
        matrix = self.symbol_matrix(symbol_rate_hz, rolloff, timing_s, taps).astype(np.complex64)
        return matrix @ self.gains(start, whole("symbols", symbols, 0), stride)
