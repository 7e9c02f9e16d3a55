"""Outside programs that some tests need."""

import fcntl
import os
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import pytest

_APT = ["apt-get", "-qq", "-o", "DPkg::Lock::Timeout=120"]


@cache
def _install(package):
    """Try Debian's package, where that needs no password."""
    prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if not all(shutil.which(program) for program in ("apt-get", *prefix[:1])):
        return
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    for step in (["update"], ["install", "-y", "--no-install-recommends", package]):
        subprocess.run(
            [*prefix, *_APT, *step], env=environment, stdin=subprocess.DEVNULL, check=False
        )


def missing(reason):
    """Skip with a notice in the summary; under CI, where nothing may be skipped, fail."""
    if os.environ.get("CI", "").lower() in ("true", "1"):
        pytest.fail(f"{reason}, and CI may not skip")
    pytest.skip(reason)


def require(package, *programs):
    """The path of the first of these programs, installed if need be and if possible."""

    def found():
        return next(filter(None, map(shutil.which, programs or [package])), None)

    # Test processes take turns, so that none uses a program that another is still installing.
    with open(Path(tempfile.gettempdir(), f"fadeworks-tools-{os.getuid()}.lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not found():
            _install(package)
    return found() or missing(f"{package} is not installed and could not be installed")
