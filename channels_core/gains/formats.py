"""Gains as MATLAB, SigMF and CSV files, streamed from the .npy file in constant memory."""

import io
import json
import math
import struct
import tarfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.io import savemat

from channels_core.errors import InputError
from channels_core.gains.store import GainsReader, stored_bytes
from channels_core.models.base import Scenario
from channels_core.version import __version__

_MAT_INT8, _MAT_INT32, _MAT_UINT32, _MAT_SINGLE, _MAT_MATRIX = 1, 5, 6, 7, 14
_MAT_COMPLEX_SINGLE = 0x0800 | 7


def _mat_element(kind: int, data: bytes) -> bytes:
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def _mat(gains: GainsReader, scenario: Scenario) -> Iterator[bytes]:
    """Level 5. SciPy writes the header and the rate; it would hold the gains in memory twice."""
    head = io.BytesIO()
    savemat(head, {"sample_rate_hz": scenario.sample_rate_hz})
    yield f"MATLAB 5.0 MAT-file, written by Fadeworks {__version__}".ljust(116).encode()
    yield head.getvalue()[116:]
    description = (
        _mat_element(_MAT_UINT32, struct.pack("<II", _MAT_COMPLEX_SINGLE, 0))
        + _mat_element(_MAT_INT32, np.array(gains.shape, "<i4").tobytes())
        + _mat_element(_MAT_INT8, b"gains")
    )
    size = stored_bytes(gains.shape) // 2
    padding = bytes(-size % 8)
    yield struct.pack("<II", _MAT_MATRIX, len(description) + 2 * (8 + size + len(padding)))
    yield description
    for part in (np.real, np.imag):
        yield struct.pack("<II", _MAT_SINGLE, size)
        for _, block in gains.blocks():
            yield part(block).tobytes(order="F")
        yield padding


def _tar_header(name: str, size: int) -> bytes:
    member = tarfile.TarInfo(name)
    member.size = size
    return member.tobuf()


def _sigmf(gains: GainsReader, scenario: Scenario) -> Iterator[bytes]:
    """A SigMF archive, with one channel per link and path."""
    capture: dict[str, float] = {"core:sample_start": 0}
    if carrier_hz := getattr(scenario, "carrier_hz", None):
        capture["core:frequency"] = carrier_hz
    description = {
        "core:datatype": "cf32_le",
        "core:version": "1.2.5",
        "core:sample_rate": scenario.sample_rate_hz,
        "core:num_channels": math.prod(gains.shape[:-1]),
        "core:description": f"Channel gains. {scenario.summary()}, seed {scenario.seed}",
        "core:recorder": f"Fadeworks {__version__}",
    }
    meta = json.dumps({"global": description, "captures": [capture], "annotations": []}).encode()
    size = stored_bytes(gains.shape)
    yield _tar_header("gains/gains.sigmf-meta", len(meta)) + meta + bytes(-len(meta) % 512)
    yield _tar_header("gains/gains.sigmf-data", size)
    for _, block in gains.blocks():
        yield np.moveaxis(block, -1, 0).tobytes()
    yield bytes(-size % 512 + 1024)


def _csv(gains: GainsReader, scenario: Scenario) -> Iterator[bytes]:
    """Nine digits give a float32 back exactly."""
    links = [f"rx{rx}_tx{tx}_path{path}_" for rx, tx, path in np.ndindex(gains.shape[:-1])]
    names = [
        link + part for link in (links if len(links) > 1 else [""]) for part in ("real", "imag")
    ]
    yield (",".join(["time_s", *names]) + "\n").encode()
    row = "%r" + ",%.9g" * len(names) + "\n"
    for start, block in gains.blocks():
        count = block.shape[-1]
        values = np.ascontiguousarray(block.reshape(-1, count).T).view(np.float32)
        table = np.column_stack([(start + np.arange(count)) / scenario.sample_rate_hz, values])
        yield (row * count % tuple(table.ravel().tolist())).encode()


@dataclass(frozen=True)
class GainsFormat:
    label: str
    content_type: str
    stream: Callable[[GainsReader, Scenario], Iterator[bytes]]
    lowest_rate_hz: float = 0.0

    def check(self, scenario: Scenario) -> None:
        """Raise InputError if the format cannot describe this scenario's gains."""
        if scenario.sample_rate_hz < self.lowest_rate_hz:
            raise InputError.at(
                "sample_rate_hz",
                f"got {scenario.sample_rate_hz:g}; {self.label} allows "
                f"{self.lowest_rate_hz:g} Hz or more",
            )


FORMATS = {
    "mat": GainsFormat("MATLAB", "application/x-matlab-data", _mat),
    "sigmf": GainsFormat("SigMF", "application/x-tar", _sigmf, lowest_rate_hz=1),
    "csv": GainsFormat("CSV", "text/csv", _csv),
}
