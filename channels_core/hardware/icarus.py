"""Runs a bundle's own test bench, where Icarus Verilog is installed."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from channels_core.errors import FadeworksError

_POLL_S = 0.2
# The script dies when its standard input closes, so it cannot outlive us even after kill -9.
_ON_A_LEASH = """
exec 3<&0
(read -r _ <&3; kill -9 0) >/dev/null 2>&1 &
sh sim/run.sh </dev/null
status=$?
kill $!
wait
exit $status
"""


class VerificationError(FadeworksError):
    """The Verilog did not do what the bit-true model did."""


def simulate_verilog(files: Mapping[str, bytes], waiting: Callable[[], None]) -> str | None:
    """The simulator's name and version once it has matched; None if it is not installed.

    `waiting` is called now and then, and may raise to stop the simulation.
    """
    if not (shutil.which("iverilog") and shutil.which("vvp")):
        return None
    with tempfile.TemporaryDirectory(prefix="fadeworks-sim-") as directory:
        for name, content in files.items():
            path = Path(directory, name)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content)
        collar, leash = os.pipe()
        with (
            open(collar, "rb") as stdin,
            subprocess.Popen(
                ["sh", "-c", _ON_A_LEASH],
                cwd=directory,
                env=os.environ | {"TMPDIR": directory},
                stdin=stdin,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                process_group=0,
            ) as process,
            open(leash, "wb"),
        ):
            log = _wait(process, waiting)
    if process.returncode:
        raise VerificationError(f"The Verilog failed its test bench, so no bundle was made:\n{log}")
    banner = subprocess.run(["iverilog", "-V"], capture_output=True, text=True, check=False)
    return banner.stdout.partition("\n")[0].partition(" (")[0] or "Icarus Verilog"


def _wait(process: subprocess.Popen[str], waiting: Callable[[], None]) -> str:
    while True:
        with suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=_POLL_S)[0]
        waiting()
