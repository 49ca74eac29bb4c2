import flask
import numpy as np
import pytest

from spikelens.core import Recording
from spikelens.workspace.engine.access import Access
from spikelens.workspace.engine.api import api
from spikelens.workspace.recordings import uploads  # noqa: F401  (its routes)
from spikelens.workspace.viewer import routes  # noqa: F401


@pytest.fixture
def connect():
    """A client of a workspace's routes, without Dash."""

    def client(workspace, access=None):
        server = flask.Flask("test")
        server.extensions["spikelens"] = workspace
        server.register_blueprint(api)
        server.add_url_rule("/", "home", lambda: "home")
        (access or Access()).guard(server)
        return server.test_client()

    return client


@pytest.fixture
def noise():
    data = 2e-5 * np.random.default_rng(0).normal(size=(3, 2560))
    return Recording.from_array(data, 256, ["C3", "C4", "ECG"])
