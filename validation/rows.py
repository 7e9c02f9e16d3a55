"""One line of the validation page."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

DEVIATIONS = 4.5
LAST_DIGIT = "last printed digit"


@dataclass(frozen=True)
class Row:
    """Only `value` may come from the product. The rest is the same on every processor."""

    subject: str  # a name in a catalogue, a generator or a core
    what: str
    value: float
    _: KW_ONLY
    reference: float
    source: str
    tolerance: float
    basis: str  # where the tolerance comes from
    unit: str = ""
    known_miss: str = ""  # why the value is not expected to meet the reference

    @property
    def result(self) -> Literal["pass", "miss", "FAIL"]:
        """A known miss that meets its reference fails, since its reason is no longer true."""
        error = abs(self.value - self.reference)  # NaN is neither inside nor outside
        if self.known_miss:
            return "miss" if error > self.tolerance else "FAIL"
        return "pass" if error <= self.tolerance else "FAIL"
