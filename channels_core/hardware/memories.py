"""The contents of a sum-of-cisoids generator's memories."""

from channels_core.hardware.quantise import FixedPointGenerator
from channels_core.memory_files import Memory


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
