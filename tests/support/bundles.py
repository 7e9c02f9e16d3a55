"""Making, unpacking and running FPGA bundles."""

import io
import json
import subprocess
import zipfile

from channels_core.hardware.choosing import choose_core
from channels_core.hardware.settings import BundleSettings
from tests.support.tools import require


def quick(**settings):
    """Without the half minute that synthesis takes."""
    return BundleSettings(**{"synthesise": False} | settings)


def core_of(scenario, **settings):
    return choose_core(scenario, scenario.ray_table(), quick(**settings))[0]


def statuses(findings):
    """The checks that did not pass."""
    return {check.name: check.status for check in findings.checks if check.status != "pass"}


def unpack(bundle, directory):
    with zipfile.ZipFile(io.BytesIO(bundle.archive)) as archive:
        archive.extractall(directory)
    return directory


def manifest_of(directory):
    return json.loads((directory / "manifest.json").read_text())


def run_script(directory):
    return subprocess.run(
        ["sh", directory / "sim/run.sh"], capture_output=True, text=True, check=False
    )


def verilator(directory, *arguments):
    top, sources = manifest_of(directory)["top_module"], sorted(directory.glob("rtl/*.v"))
    command = [require("verilator"), "-Wall", "--top-module", top, *arguments]
    relative = [each.relative_to(directory) for each in sources]
    return subprocess.run(
        [*command, *relative], cwd=directory, capture_output=True, text=True, check=False
    )


def lint(directory):
    result = verilator(directory, "--lint-only")
    return result.stderr or "failed" * result.returncode


def words(path):
    return [int(word, 16) for word in path.read_text().split()]
