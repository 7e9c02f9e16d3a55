"""Keeps the garbage collector away from what a process loads at its start."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """All made so far lives as long as the process, and is never walked again.

    Walking it slows a command by a third, and stalls every thread of a server.
    """
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if collecting:
            gc.enable()
