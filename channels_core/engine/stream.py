"""A channel applied block by block."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from channels_core.arrays import Samples
from channels_core.engine.arguments import signal
from channels_core.engine.delays import DelayFilter
from channels_core.errors import InputError


class Stream:
    """The output lags the input by `latency` samples, because a delay between two samples looks
    a little ahead. It starts with that many zeros, and `flush` gives its end."""

    def __init__(
        self,
        run: Callable[[Samples, int, int, int], Samples],
        filters: Sequence[DelayFilter],
        antennas: int,
        start: int,
    ) -> None:
        self.latency = max(0, -min(each.first for each in filters))
        self.position = start  # the sample number of the next input
        self._run, self._start, self._ended = run, start, False
        self._memory = max(each.stop for each in filters) - 1 + self.latency
        self._filled = self._memory
        self._buffer = np.zeros((antennas, self._memory), np.complex64)

    @property
    def recent(self) -> Samples:
        """The latest input: at least all that the last block of output was made from."""
        return self._buffer[:, : self._filled]

    def _append(self, block: Samples) -> None:
        count = block.shape[1]
        if self._filled + count > self._buffer.shape[1]:
            # With room to spare, a long delay is not copied for every short block.
            kept = self._buffer[:, self._filled - self._memory : self._filled]
            if 2 * self._memory + count > self._buffer.shape[1]:
                self._buffer = np.zeros((len(kept), 2 * self._memory + count), np.complex64)
            self._buffer[:, : self._memory] = kept
            self._filled = self._memory
        self._buffer[:, self._filled : self._filled + count] = block
        self._filled += count

    def process(self, x: ArrayLike) -> Samples:
        """The next block: [tx, n] -> [rx, n]."""
        if self._ended:
            raise InputError("the stream has been flushed: start another with channel.stream()")
        block = signal(x, len(self._buffer))
        self._append(block)
        self.position += block.shape[1]
        count = max(0, min(block.shape[1], self.position - self.latency - self._start))
        lead, first = self._filled - self.latency - count, self.position - self.latency - count
        out = self._run(self._buffer, lead, first, count)
        return np.pad(out, ((0, 0), (block.shape[1] - count, 0))) if count < block.shape[1] else out

    def flush(self) -> Samples:
        """The last `latency` samples of the output. This ends the stream."""
        out = self.process(np.zeros((len(self._buffer), self.latency)))
        self._ended = True
        return out
