"""The real worker, in which a job misbehaves as its scenario's name says.

A file NAME-ATTEMPT in the directory GATES holds that attempt between storing its files and saving
their rows, for as long as it exists. The worker says that it is there in NAME-ATTEMPT.reached.
"""

import ctypes
import os
import resource
import time
from pathlib import Path
from unittest.mock import patch

from fadeworks_workers.app import app  # sets Django up

# isort: split
from fadeworks_workers import files, runner, slot

__all__ = ["app"]
_LIMITS = {
    "hog": {"FADEWORKS_JOB_MEMORY_GIB": "0.6"},
    "hang": {"FADEWORKS_JOB_SECONDS": "1"},
    "endless": {"FADEWORKS_JOB_SECONDS": "2"},
    "nearly-full": {"FADEWORKS_DISK_RESERVE_GIB": "1e9"},
    "overdue": {"FADEWORKS_SHORT_SECONDS": "0.1"},
}
_run, _store, _watch = runner.run, files.store, slot.watch


def _name(attempt):
    return attempt.job.revision.name if attempt.job.revision else ""


def _stall():
    ctypes.PyDLL(None).sleep(600)  # native code that holds the interpreter's lock


def run(attempt, directory):
    match _name(attempt):
        case "crash":
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            os.abort()
        case "hog":
            _ballast = b"x" * 700_000_000
            _stall()
        case "hang":
            _stall()
        case "full":
            (directory / "gains.npy.partial").symlink_to("/dev/full")
        case "nearly-full":
            (directory / "begun").touch()
            _stall()
    _run(attempt, directory)


def store(attempt, paths):
    artifacts = _store(attempt, paths)
    gate = Path(os.environ["GATES"], f"{_name(attempt)}-{attempt}")
    if gate.exists():
        (note := Path(f"{gate}.note")).write_text(Path(os.environ["FADEWORKS_DATA_DIR"]).name)
        note.rename(f"{gate}.reached")
    while gate.exists():
        time.sleep(0.02)
    return artifacts


def watch(child, attempt, scratch):
    with patch.dict(os.environ, _LIMITS.get(_name(attempt), {})):
        return _watch(child, attempt, scratch)


runner.run, files.store, slot.watch = run, store, watch
