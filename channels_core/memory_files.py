"""Fixed-point words, and the files that FPGA tools load them from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from channels_core.arrays import Floats, Integers


@dataclass(frozen=True)
class QFormat:
    """A word of `bits` bits whose value is its integer over 2^fraction_bits."""

    bits: int
    fraction_bits: int
    signed: bool = True

    def __str__(self) -> str:
        return f"{'' if self.signed else 'U'}Q({self.bits},{self.fraction_bits})"

    def quantise(self, values: Floats) -> Integers:
        return np.floor(values * 2.0**self.fraction_bits + 0.5).astype(np.int64)


@dataclass(frozen=True)
class Memory:
    name: str
    meaning: str
    format: QFormat
    words: Sequence[int]
    wraps: bool = False  # a phase, which only means something modulo one turn

    def _hex(self) -> list[str]:
        """Two's complement, masked to the width and padded to whole digits."""
        bits = self.format.bits
        return [f"{word % 2**bits:0{-(-bits // 4)}X}" for word in self.words]

    def to_mem(self) -> str:
        """For $readmemh and XPM memories: one word a line and nothing else."""
        return "".join(f"{word}\n" for word in self._hex())

    def to_coe(self) -> str:
        vector = ",\n".join(self._hex())
        return f"memory_initialization_radix=16;\nmemory_initialization_vector=\n{vector};\n"

    def to_mif(self) -> str:
        content = "".join(f"{address} : {word};\n" for address, word in enumerate(self._hex()))
        return (
            f"-- {self.meaning}, {self.format}\nWIDTH={self.format.bits};\n"
            f"DEPTH={len(self.words)};\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\n"
            f"CONTENT BEGIN\n{content}END;\n"
        )

    def to_c(self) -> str:
        """A C array. Datapath words are signed numbers; phase words are bit patterns."""
        if self.wraps:
            kind, entries = "uint64_t", [f"UINT64_C(0x{word})" for word in self._hex()]
        else:
            kind, entries = "int32_t", [str(word) for word in self.words]
        rows = (", ".join(entries[at : at + 3]) for at in range(0, len(entries), 3))
        body = "".join(f"    {row},\n" for row in rows)
        return (
            f"/* {self.meaning}, {self.format} */\n"
            f"static const {kind} fadeworks_{self.name}[{len(entries)}] = {{\n{body}}};\n"
        )
