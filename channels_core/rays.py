"""The ray table: all that a physical model has to say about a channel."""

import hashlib
import json
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from channels_core.arrays import Complexes, Floats, Integers, Words
from channels_core.errors import InputError


class _Stored(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    rays_version: Literal[1]
    scenario: dict[str, Any]
    method: str
    delays_s: list[float]
    doppler_hz: list[float]
    path: list[int]
    line_of_sight: list[bool]
    gains_real: list[list[list[float]]]
    gains_imag: list[list[list[float]]]
    sha256: str = ""

    def digest(self) -> str:
        rays = self.model_dump(exclude={"scenario", "sha256"})
        return hashlib.sha256(json.dumps(rays, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class RayTable:
    """Path p of link (rx, tx) is the sum of gains[rx, tx, n] exp(2 pi j doppler_hz[n] t) over
    the rays n with path[n] == p."""

    gains: Complexes  # [rx, tx, ray]
    doppler_hz: Floats  # [ray]
    path: Integers  # [ray], an index into delays_s
    line_of_sight: np.typing.NDArray[np.bool_]  # [ray]
    delays_s: Floats  # [path]
    method: str  # the parameter method that placed the rays
    scenario: dict[str, Any] = field(default_factory=dict)  # the document they were designed for

    def __post_init__(self) -> None:
        per_ray = (self.doppler_hz, self.path, self.line_of_sight)
        if self.gains.ndim != 3 or any(a.shape != self.gains.shape[2:] for a in per_ray):
            raise InputError("a ray table needs gains[rx, tx, ray] and one entry per ray elsewhere")
        if not self.gains.size or set(self.path.tolist()) != set(range(self.delays_s.size)):
            raise InputError("a ray table needs a ray on every path and a delay for every ray")
        for array in (self.gains, self.delays_s, *per_ray):
            array.setflags(write=False)

    def to_document(self) -> dict[str, Any]:
        """Plain JSON data from which `from_document` restores every bit."""
        # Adding zero drops the sign of -0.0, which PostgreSQL's JSON would not keep.
        stored = _Stored(
            rays_version=1,
            scenario=self.scenario,
            method=self.method,
            delays_s=(self.delays_s + 0.0).tolist(),
            doppler_hz=(self.doppler_hz + 0.0).tolist(),
            path=self.path.tolist(),
            line_of_sight=self.line_of_sight.tolist(),
            gains_real=(self.gains.real + 0.0).tolist(),
            gains_imag=(self.gains.imag + 0.0).tolist(),
        )
        return stored.model_dump() | {"sha256": stored.digest()}

    @classmethod
    def from_document(cls, document: object) -> Self:
        try:
            stored = _Stored.model_validate(document)
        except ValidationError as error:
            first = error.errors()[0]
            where = ".".join(str(part) for part in first["loc"]) or "the document"
            raise InputError(f"not a ray table: {where}: {first['msg']}") from None
        if stored.sha256 != stored.digest():
            raise InputError("the ray table does not match its SHA-256: it was edited or damaged")
        return cls(
            gains=np.array(stored.gains_real) + 1j * np.array(stored.gains_imag),
            doppler_hz=np.array(stored.doppler_hz),
            path=np.array(stored.path, np.int64),
            line_of_sight=np.array(stored.line_of_sight, bool),
            delays_s=np.array(stored.delays_s),
            method=stored.method,
            scenario=stored.scenario,
        )


def phase_steps(doppler_hz: Floats, sample_rate_hz: float, bits: int = 64) -> Words:
    """Phase advance per sample in 2^-bits turns, as two's complement words.

    The division is exact: in floating point it would be off by 1e-5 turns at sample 10^12.
    """
    per_hertz = 2**bits / Fraction(sample_rate_hz)
    return np.array([round(Fraction(f) * per_hertz) % 2**bits for f in doppler_hz], np.uint64)


def direct_sum(steps: Words, gains: Complexes, indices: Words) -> Complexes:
    """A sum of cisoids with a sine and cosine per term: slow, and exact to double precision."""
    total = np.zeros(indices.size, complex)
    for step, gain in zip(steps, gains, strict=True):
        total += gain * np.exp((2j * np.pi / 2.0**64) * (indices * step).view(np.int64))
    return total
