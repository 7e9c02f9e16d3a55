"""Kernels release the GIL, and Python's threads share out their work."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

from channels_core.errors import InputError

Piece = TypeVar("Piece")


def default_threads() -> int:
    """FADEWORKS_THREADS if it is set, otherwise every core this process may use."""
    if chosen := os.environ.get("FADEWORKS_THREADS"):
        if not chosen.isdecimal() or not 1 <= int(chosen) <= 1024:
            raise InputError.at("FADEWORKS_THREADS", f"got {chosen!r}; allowed: 1 to 1024")
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(process_id: int, helpers: int) -> ThreadPoolExecutor:
    # Keyed on the process: a forked child inherits a pool but none of its threads.
    return ThreadPoolExecutor(helpers, thread_name_prefix=f"fadeworks-{process_id}")


def share_out(work: Callable[[Piece], None], pieces: Sequence[Piece], threads: int) -> None:
    """The threads draw from one queue, so one that is held up does not hold up the call."""
    queue = iter(pieces)

    def drain() -> None:
        for piece in queue:
            work(piece)

    helpers = [
        _pool(os.getpid(), threads - 1).submit(drain) for _ in range(min(threads, len(pieces)) - 1)
    ]
    try:
        drain()
    finally:
        wait(helpers)
    for helper in helpers:
        helper.result()
