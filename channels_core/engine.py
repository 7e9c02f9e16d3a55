"""The one engine that turns a ray table into gains and filtered samples."""

import operator
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from channels_core.arrays import Samples
from channels_core.errors import InputError
from channels_core.fading.expansion import plan
from channels_core.kernels.cisoids import sum_cisoids
from channels_core.rays import RayTable, phase_steps

LAST_SAMPLE = 2**62
_PIECE = 2**18  # samples a thread takes at a time: about a millisecond of work


def default_threads() -> int:
    """FADEWORKS_THREADS if it is set, otherwise every core this process may use."""
    if chosen := os.environ.get("FADEWORKS_THREADS"):
        if not chosen.isdecimal() or not 1 <= int(chosen) <= 1024:
            raise InputError.at("FADEWORKS_THREADS", f"got {chosen!r}; allowed: 1 to 1024")
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(process_id: int, helpers: int) -> ThreadPoolExecutor:
    # Keyed on the process: a forked child inherits a pool but none of its threads.
    return ThreadPoolExecutor(helpers, thread_name_prefix=f"fadeworks-{process_id}")


def _whole(name: str, value: SupportsIndex, low: int, high: int) -> int:
    try:
        if low <= operator.index(value) <= high:
            return operator.index(value)
    except TypeError:
        pass
    raise InputError.at(name, f"got {value!r}; allowed: an integer from {low} to {high}")


class Channel:
    """One realisation of a channel. Sample n depends on n alone, so calls need no order."""

    def __init__(self, rays: RayTable, sample_rate_hz: float, threads: int | None = None) -> None:
        self.rays = rays
        self.sample_rate_hz = sample_rate_hz
        self.delays_s = rays.delays_s
        self.threads = default_threads() if threads is None else _whole("threads", threads, 1, 1024)
        self.shape = (*rays.gains.shape[:2], rays.delays_s.size)
        steps = phase_steps(rays.doppler_hz, sample_rate_hz)
        self._tables = [
            plan(steps[rays.path == path], rays.gains[rx, tx, rays.path == path])
            for rx, tx, path in np.ndindex(self.shape)
        ]

    def gains(self, start: int, count: int) -> Samples:
        """Path gains at samples start ... start + count - 1: complex64 [rx, tx, path, count].

        The bits do not depend on how a range is split into calls, nor on the thread count.
        """
        start = _whole("start", start, 0, LAST_SAMPLE)
        count = _whole("count", count, 0, LAST_SAMPLE - start)
        out = np.empty((len(self._tables), count), np.complex64)
        pieces = [(row, at) for row in range(len(out)) for at in range(0, count, _PIECE)]

        def fill(queue: Iterable[tuple[int, int]]) -> None:
            for row, at in queue:
                sum_cisoids(self._tables[row], start + at, out[row, at : at + _PIECE])

        queue = iter(pieces)  # shared, so a thread that is held up does not hold up the call
        helpers = [
            _pool(os.getpid(), self.threads - 1).submit(fill, queue)
            for _ in range(min(self.threads, out.size // _PIECE) - 1)
        ]
        fill(queue)
        for helper in helpers:
            helper.result()
        return out.reshape(*self.shape, count)

    def apply(self, x: ArrayLike, start: int = 0) -> Samples:
        """Pass x[tx, n] through the channel from sample `start`: complex64 [rx, n]."""
        signal = np.asarray(x, np.complex64)
        if signal.ndim != 2 or len(signal) != self.shape[1]:
            raise InputError.at(
                "x", f"got shape {signal.shape}; allowed: ({self.shape[1]}, samples)"
            )
        if self.delays_s.any():
            raise InputError("only a channel whose paths all have delay 0 can be applied")
        out = np.empty((self.shape[0], signal.shape[1]), np.complex64)
        block = _PIECE * self.threads
        for at in range(0, signal.shape[1], block):
            piece = signal[:, at : at + block]
            gains = self.gains(start + at, piece.shape[1])
            np.sum(gains * piece[:, None], axis=(1, 2), out=out[:, at : at + block])
        return out

    def stream(self, start: int = 0) -> "Stream":
        return Stream(self, _whole("start", start, 0, LAST_SAMPLE))


class Stream:
    """Applies a channel block by block. The output lags the input by `latency` samples."""

    latency = 0

    def __init__(self, channel: Channel, start: int) -> None:
        self._channel = channel
        self.position = start

    def process(self, x: ArrayLike) -> Samples:
        """The next block: [tx, n] -> [rx, n]."""
        out = self._channel.apply(x, self.position)
        self.position += out.shape[1]
        return out

    def flush(self) -> Samples:
        """The last `latency` samples of the output."""
        return self.process(np.zeros((self._channel.shape[1], self.latency)))
