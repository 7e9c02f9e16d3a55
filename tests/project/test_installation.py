"""The product installed outside the checkout.

Each installation is a new environment that borrows the dependencies from this one, so that the
tests need no download of them.
"""

import json
import os
import pwd
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

import pytest

from tests.support.platform import ROOT, Platform, clean_environment
from tests.support.tools import missing, require

DEPENDENCIES = Path(sysconfig.get_path("purelib"))
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
NO_DOWNLOAD = ["--no-deps", "--no-index", "--no-build-isolation"]


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree, committed."""
    path, git = tmp_path_factory.mktemp("repository"), require("git")
    unwanted = shutil.ignore_patterns(".git", ".venv", ".fadeworks", ".*_cache", "__pycache__")
    shutil.copytree(ROOT, path, ignore=unwanted, dirs_exist_ok=True)
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "All", "--no-gpg-sign"]):
        subprocess.run([git, *author, *step], cwd=path, check=True)
    return path


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    out = tmp_path_factory.mktemp("wheel")
    subprocess.run([*PIP, "wheel", *NO_DOWNLOAD, "-w", out, repository], check=True)
    (built,) = out.iterdir()
    return built


def install(source, place, python=sys.executable, dependencies=DEPENDENCIES):
    subprocess.run([python, "-m", "venv", "--without-pip", place / "env"], check=True)
    (site,) = place.glob("env/lib/*/site-packages")
    target = [*PIP, "--python", place / "env/bin/python"]
    (site / "borrowed.pth").write_text(f"{dependencies}\n")
    subprocess.run([*target, "install", *NO_DOWNLOAD, "--ignore-installed", source], check=True)
    assert (site / "fadeworks_frontend/templates").is_dir()
    return [str(place / "env/bin/fadeworks")]


def use(command, place, **options):
    options = {"cwd": place, "env": clean_environment()} | options
    # Each installation compiles its kernels anew, which is quicker without optimising them.
    options["env"] |= {"NUMBA_OPT": "0", "FADEWORKS_CACHE_DIR": str(place / "cache")}
    (place / "s.json").write_text('{"model": "flat"}')
    report = json.loads(subprocess.check_output([*command, "run", "s.json", "--json"], **options))
    assert {check["status"] for check in report["checks"]} == {"pass"}
    subprocess.check_output(
        [*command, "bundle", "s.json", "--out", "b.zip", "--set", "synthesise=false"], **options
    )
    with zipfile.ZipFile(place / "b.zip") as bundle:
        assert {"sim/run.sh", "rtl/fadeworks_soc.v"} <= set(bundle.namelist())
    with Platform(place / "data", command, **options) as platform:
        api = platform.api("ann", "radio")
        assert api.wait(api.submit(api.scenario("radio")))["verdict"] == "pass"
        for path in ("sign-in/", "static/fadeworks/style.css", "static/plotly/plotly.min.js"):
            assert len(api.request("GET", f"{platform.address}/{path}").content) > 500


def test_a_git_url_installs_what_the_wheel_holds(repository, wheel, tmp_path):
    command = install(f"git+{repository.as_uri()}", tmp_path)
    (site,) = tmp_path.glob("env/lib/*/site-packages")
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if ".dist-info/" not in name]
        assert len(names) > 400
        assert [name for name in names if (site / name).read_bytes() != archive.read(name)] == []
    (tmp_path / "s.json").write_text('{"model": "flat"}')
    printed = subprocess.check_output(
        [*command, "run", "s.json", "--json"], cwd=tmp_path, env=clean_environment()
    )
    assert {check["status"] for check in json.loads(printed)["checks"]} == {"pass"}


def test_from_a_wheel_as_a_normal_user(wheel, tmp_path):
    if os.geteuid() != 0:
        use(install(wheel, tmp_path), tmp_path)
        return
    nobody = pwd.getpwnam("nobody")
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        # Root's Python and packages may be in a private directory, so nobody gets copies.
        place, base = Path(name), Path(sys.base_prefix)
        python = Path(sys.executable).resolve()
        if not all(parent.stat().st_mode & 1 for parent in python.parents):
            if not python.is_relative_to(base):
                missing("no Python that another user can run")
            unwanted = shutil.ignore_patterns("site-packages", "test", "*.a")
            shutil.copytree(base, place / "python", symlinks=True, ignore=unwanted)
            python = place / "python" / python.relative_to(base)
        unwanted = shutil.ignore_patterns("playwright", "mypy*", "*fadeworks*", "moto", "cfnlint")
        shutil.copytree(DEPENDENCIES, place / "packages", ignore=unwanted)
        command = install(wheel, place, python, place / "packages")
        os.chown(place, nobody.pw_uid, nobody.pw_gid)
        environment = clean_environment(HOME=name, LD_LIBRARY_PATH=str(place / "python/lib"))
        identity = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        use(command, place, env=environment, **identity)
