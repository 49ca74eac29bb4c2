"""What tests in every folder share."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def real(relative):
    """The path of a reference recording; the test is skipped where there is none."""
    path = SHARED / "data" / relative
    if not path.exists():
        pytest.skip(f"the reference data ../shared/data/{relative} is absent")
    return path


def spikelens(*words):
    """Run the command in a process of its own."""
    command = [sys.executable, "-m", "spikelens.cli", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)
