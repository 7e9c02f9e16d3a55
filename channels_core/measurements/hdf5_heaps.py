"""A check of an HDF5 file's heaps of strings. On a damaged one the library loops for ever."""

from channels_core.errors import InputError

_SIGNATURE, _HEAP, _HEAD = b"\x89HDF\r\n\x1a\n", b"GCOL\1", 16


def check_heaps(data: bytes) -> None:
    """Each object in a global heap must lead on to the next, within the heap."""
    origin = data.index(_SIGNATURE)
    block = data[origin : origin + 16].ljust(16, b"\0")
    width = min(block[14] if block[8] < 2 else block[10], 8)  # of a length

    def length(at: int) -> int:
        return int.from_bytes(data[at + 8 : at + 8 + width], "little")

    start, steps = -1, 0
    while (start := data.find(_HEAP, start + 1)) >= 0:
        at, end = start + _HEAD, start + length(start)
        while at + _HEAD <= end <= len(data):
            is_free_space = data[at : at + 2] == b"\0\0"
            step = length(at) if is_free_space else _HEAD + length(at) + -length(at) % 8
            at, steps = at + step, steps + 1
            if not step or at > end or steps * _HEAD > len(data):
                raise InputError(f"is a damaged HDF5 file: the heap at byte {start} is broken")
