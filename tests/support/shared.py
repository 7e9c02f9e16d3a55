"""Reference tables and instrument files that are not ours to keep in the project."""

import os
from pathlib import Path

import pytest

from tests.support.platform import ROOT


def shared(name):
    """From FADEWORKS_SHARED, or else from a folder named shared beside the checkout."""
    path = Path(os.environ.get("FADEWORKS_SHARED", ROOT.parent / "shared"), name)
    if not path.exists():
        pytest.skip(f"the outside file {name} is not here; set FADEWORKS_SHARED")
    return path
