"""NumPy's .npy. Only its header goes through NumPy's reader, so nothing is ever unpickled."""

import math
from functools import partial
from tokenize import TokenError
from typing import IO

import numpy as np
from numpy.lib import format as npy

from channels_core.errors import InputError
from channels_core.recordings.recording import (
    REAL_WARNING,
    Cursor,
    Recording,
    Strand,
    channel_axis,
    from_strands,
    size_of,
)


def read_npy(file: IO[bytes], channels: int) -> Recording:
    file.seek(0)
    try:
        old = npy.read_magic(file) == (1, 0)
        shape, fortran, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
            file
        )
    except (ValueError, TypeError, SyntaxError, TokenError) as error:
        raise InputError(f"not a .npy file: {str(error)[:100]}") from None
    if dtype.kind not in "iufc" or min(shape, default=0) < 0:
        raise InputError(f"got an array of {str(dtype)[:60]}; allowed: complex or real numbers")
    origin, size = file.tell(), math.prod(shape) * dtype.itemsize
    if (found := size_of(file) - origin) != size:
        raise InputError(f"its header promises {size} bytes of samples, and it holds {found}")
    shape = (1, *shape) if len(shape) == 1 and channels == 1 else shape
    axis, is_complex = channel_axis(shape, channels), dtype.kind == "c"
    part = np.zeros(0, dtype).real.dtype
    if axis == fortran:  # one antenna after the other
        starts = [origin + size // channels * channel for channel in range(channels)]
        slots = [slice(2 * channel, 2 * channel + 1 + is_complex) for channel in range(channels)]
    else:
        starts, slots = [origin], [slice(None, None, 1 if is_complex else 2)]
    strands = [
        Strand(partial(Cursor, file, a), part, s) for a, s in zip(starts, slots, strict=True)
    ]
    recording = from_strands("npy", strands, channels, shape[1 - axis], scaled=False)
    recording.warnings += [] if is_complex else [REAL_WARNING]
    return recording
