"""The hardware engineer's choices."""

from typing import Literal

from channels_core.specs.base import Spec, Whole, field

# Segments and degree whose polynomial error lies under each datapath's own rounding.
_POLYNOMIALS = {16: (32, 2), 18: (64, 2), 24: (256, 2), 32: (256, 3)}


class BundleSettings(Spec, title="FPGA bundle"):
    """Word lengths and test vectors of a bundle."""

    word_bits: Literal[16, 18, 24, 32] = field(
        16,
        title="Datapath width",
        help="Of gains, polynomial coefficients and the output.",
        unit="bits",
    )
    phase_bits: Whole = field(
        48,
        title="Phase width",
        help="The frequency resolution is the sample rate over 2 to this power.",
        unit="bits",
        ge=16,
        le=64,
    )
    segments: Literal[8, 16, 32, 64, 128, 256, 512, 1024] | None = field(
        None,
        title="Segments",
        help="Pieces of the cosine over a whole turn. By default 32, 64, 256 and 256 for the "
        "four datapath widths.",
    )
    degree: Whole | None = field(
        None,
        title="Polynomial degree",
        help="Each degree costs two multipliers. By default 2, or 3 for a 32-bit datapath.",
        ge=1,
        le=3,
    )
    integer_bits: Whole | None = field(
        None,
        title="Output integer bits",
        help="With the sign. By default enough never to saturate, up to 4 (18 dB over the RMS "
        "level).",
        unit="bits",
        ge=1,
        le=8,
    )
    vector_samples: Whole = field(
        1024,
        title="Golden samples",
        help="Output samples that the test bench compares.",
        ge=16,
        le=65536,
    )

    @property
    def polynomial(self) -> tuple[int, int]:
        """Segments and degree."""
        segments, degree = _POLYNOMIALS[self.word_bits]
        return self.segments or segments, self.degree or degree
