"""The manual's snippets run. Those marked bash need a server or a network, and are left out."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from channels_core.models.catalogue import parse_scenario
from docs.make_reference import reference
from tests.support.platform import ROOT, clean_environment

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def snippets(language):
    pattern = re.compile(f"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [
        pytest.param(s, id=page.stem) for page in PAGES for s in pattern.findall(page.read_text())
    ]


def test_the_reference_is_current():
    assert (ROOT / "docs/reference.md").read_text() == reference(), "run make reference"


@pytest.mark.parametrize("snippet", snippets("json"))
def test_a_document_is_valid(snippet):
    document = json.loads(snippet)
    assert parse_scenario(document).model == document["model"]


@pytest.mark.parametrize("snippet", snippets("python"))
def test_python_runs(snippet):
    assert (
        subprocess.run([sys.executable, "-W", "error", "-c", snippet], check=False).returncode == 0
    )


@pytest.mark.parametrize("snippet", snippets("sh"))
def test_commands_run(snippet, tmp_path, icarus):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = clean_environment(PATH=f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    done = subprocess.run(["sh", "-ec", snippet], cwd=tmp_path, env=environment, check=False)
    assert done.returncode == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]+)#?([\w-]*)\)", page.read_text()):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall("^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
