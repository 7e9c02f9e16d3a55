"""Work on one path at a time: spatial mixing, and the route that a fast-fading signal takes."""

import numpy as np

from channels_core.arrays import Samples, Singles
from channels_core.kernels.jit import kernel

_RUN = 512  # samples at a time, which stay in the first-level cache


@kernel()
def mix(matrix: Samples, sources: Samples, out: Samples, first: int) -> None:
    """out[link, first:] = matrix @ sources, with the same bits wherever a sample falls."""
    parts = np.empty((len(sources), 2, _RUN), np.float32)
    real, imag = np.empty(_RUN, np.float32), np.empty(_RUN, np.float32)
    for start in range(0, sources.shape[1], _RUN):
        count = min(_RUN, sources.shape[1] - start)
        parts[:] = 0
        for source in range(len(sources)):
            for i in range(count):
                value = sources[source, start + i]
                parts[source, 0, i], parts[source, 1, i] = value.real, value.imag
        for link in range(len(matrix)):
            real[:], imag[:] = 0, 0
            for source, weight in enumerate(matrix[link]):
                x, y, u, v = parts[source, 0], parts[source, 1], weight.real, weight.imag
                for i in range(_RUN):
                    real[i] = real[i] + u * x[i] - v * y[i]
                    imag[i] = imag[i] + u * y[i] + v * x[i]
            for i in range(count):
                out[link, first + start + i] = complex(real[i], imag[i])


@kernel()
def add_path(taps: Singles, signal: Samples, lead: int, gains: Samples, out: Samples) -> None:
    """Add gains[rx, n] times the sum of taps[k] signal[lead + n - k] to out[rx, n]."""
    delayed = np.empty(_RUN, np.complex64)
    floats, sums = signal.view(np.float32), delayed.view(np.float32)
    for start in range(0, out.shape[1], _RUN):
        count = min(_RUN, out.shape[1] - start)
        sums[:] = 0
        for k, tap in enumerate(taps):
            shift = lead + start - k
            low, high = max(0, -shift), min(count, signal.size - shift)
            if low < high:
                source, target = floats[2 * (shift + low) :], sums[2 * low : 2 * high]
                for i in range(target.size):
                    target[i] += tap * source[i]
        for rx in range(len(out)):
            gain, total = gains[rx, start:], out[rx, start:]
            for i in range(count):
                total[i] += gain[i] * delayed[i]
