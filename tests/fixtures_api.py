import numpy as np
import pytest

from spikelens.app import create_app
from spikelens.core import Recording
from spikelens.workspace.engine.access import Access


@pytest.fixture
def connect():
    """A client of a workspace's routes, without a browser."""

    def client(workspace, access=None):
        return create_app(workspace, access or Access()).server.test_client()

    return client


@pytest.fixture
def noise():
    data = 2e-5 * np.random.default_rng(0).normal(size=(3, 2560))
    return Recording.from_array(data, 256, ["C3", "C4", "ECG"])
