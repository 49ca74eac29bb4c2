import os

import pytest

pytest_plugins = ["fixtures_api", "fixtures_browser"]

# Two test processes share the cores, so BLAS threads would only wait on each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture
def workspace(tmp_path):
    """An empty workspace, as a server holds it."""
    from spikelens.workspace.engine.serving import serving

    with serving(tmp_path / "data") as workspace:
        yield workspace
