"""Runs each workload named on standard input in GNU Radio, and prints its samples per second.

The arguments are TDL-A's delays in seconds and its powers in dB.
"""

import sys
import time

from gnuradio import blocks, channels, gr

_RATE_HZ, _DOPPLER_HZ, _SINUSOIDS = 30.72e6, 100, 32
_LEAD, _TAPS = 4, 38  # its interpolating filter needs room on both sides of the delays


def _fader(name: str) -> tuple[object, int]:
    if name != "W3":
        return channels.fading_model(_SINUSOIDS, {"W1": 1e-2, "W2": 1e-5}[name], False, 0, 1), 2**18
    delays, powers = ([float(each) for each in column.split()] for column in sys.argv[1:])
    places = [_LEAD + delay * _RATE_HZ for delay in delays]
    amplitudes = [10 ** (power / 20) for power in powers]
    motion = (_SINUSOIDS, _DOPPLER_HZ / _RATE_HZ, False, 0, 1)
    return channels.selective_fading_model(*motion, places, amplitudes, _TAPS), 2**14


def main() -> None:
    for line in sys.stdin:
        (fader, count), graph, size = _fader(line.strip()), gr.top_block(), gr.sizeof_gr_complex
        source = blocks.vector_source_c([1 + 1j] * 1024, True)
        graph.connect(source, blocks.head(size, count), fader, blocks.null_sink(size))
        began = time.perf_counter()
        graph.run()
        print(count / (time.perf_counter() - began), flush=True)


if __name__ == "__main__":
    main()
