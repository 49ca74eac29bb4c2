"""What a release offered still works, and what it stored still opens."""

import subprocess
import sys

import pytest

from support import SHARED

RELEASED = SHARED / "released"


@pytest.mark.parametrize(
    ("script", "pattern"), [("surface.py", "*-surface.txt"), ("reopen.py", "*-stored.tar.gz")]
)
def test_every_release(script, pattern, tmp_path):
    records = sorted(RELEASED.glob(pattern))
    if not records:
        pytest.skip("the records of the releases, ../shared/released, are absent")
    for record in records:
        command = [sys.executable, RELEASED / script, record]
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
        assert done.returncode == 0, done.stdout + done.stderr
