"""Golden vectors: what the bit-true model says the Verilog must produce."""

import numpy as np

from channels_core.hardware.quantise import FixedPointGenerator
from channels_core.kernels.fixed_point import evaluate_cosine
from channels_core.memory_files import Memory, QFormat

PROBES_PER_SEGMENT = 8


def golden_vectors(generator: FixedPointGenerator) -> list[Memory]:
    """The output, and two views of what a short stretch of output can hide.

    Slow fading visits few segments of the cosine, so every segment is probed on its own; at
    offset -1 each coefficient's last bit shows. The low bits of a phase take many samples to
    reach the output, so the accumulators are compared at the end.
    """
    path, samples = generator.datapath, generator.settings.vector_samples
    real, imag, overflow = generator.words(np.arange(samples, dtype=np.uint64)).T.tolist()
    limit = 2 ** (path.word_bits - 1)
    probes = np.linspace(-limit, limit - 1, PROBES_PER_SEGMENT).astype(np.int64)
    offsets = np.tile(probes, generator.segments)
    segments = np.repeat(np.arange(generator.segments), PROBES_PER_SEGMENT)
    cosines = evaluate_cosine(path.cosine, path.word_bits, segments, offsets)
    offset_format = QFormat(path.word_bits, path.word_bits - 1)
    final = generator.phases_after(samples).tolist()
    return [
        Memory("out_i", "In-phase output from sample 0", generator.output_format, real),
        Memory("out_q", "Quadrature output from sample 0", generator.output_format, imag),
        Memory("overflow", "Whether the sample saturated", QFormat(1, 0, signed=False), overflow),
        Memory(
            "final_phase",
            "Accumulators after the last sample",
            generator.phase_format,
            final,
            wraps=True,
        ),
        Memory("probe_offset", "Offsets probed in every segment", offset_format, probes.tolist()),
        Memory(
            "probe_cosine", "The cosine at each probe", generator.cosine_format, cosines.tolist()
        ),
    ]
