"""Memory contents, and the files that FPGA tools load them from."""

from collections.abc import Sequence
from dataclasses import dataclass

from channels_core.hardware.quantise import FixedPointGenerator, QFormat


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


def memories(generator: FixedPointGenerator) -> list[Memory]:
    """Everything that the generator's Verilog loads."""
    path = generator.datapath
    scaled = f"; the last counts {2**path.last_shift} times" if path.last_shift else ""
    return [
        Memory(
            "step",
            "Phase advance per sample, in turns",
            generator.step_format,
            path.steps.tolist(),
            wraps=True,
        ),
        Memory(
            "phase",
            "Phase at sample 0, in turns",
            generator.phase_format,
            path.phases.tolist(),
            wraps=True,
        ),
        Memory(
            "gain", f"Amplitude of each cisoid{scaled}", generator.gain_format, path.gains.tolist()
        ),
        *(
            Memory(
                f"cos{power}", f"Cosine coefficient of power {power}", generator.cosine_format, row
            )
            for power, row in enumerate(path.cosine.tolist())
        ),
    ]
