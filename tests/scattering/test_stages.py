"""What the Transients page recomputes, and how much of a recording it takes on."""

import numpy as np
import pytest

from spikelens.core.errors import InputError
from spikelens.core.recording import Recording
from spikelens.core.scattering.params import ScatterParams
from spikelens.workspace.engine.home import Workspace
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.scattering.analysis import analyse


@pytest.fixture
def analysis(tmp_path):
    workspace = Workspace(tmp_path)
    data = np.random.default_rng(0).standard_normal((1, 100 * 1000)) * 1e-5
    id = workspace.recordings.add(Recording.from_array(data, 100, ["C3"]), "Noise")
    return lambda time=0, **params: analyse(
        workspace, Selection(id, ["C3"]), time, ScatterParams(**params)
    )


def test_each_stage_reruns_only_for_its_own_parameters(analysis):
    first = analysis()
    assert analysis(p=3).coefficients is first.coefficients
    assert analysis(p=3).representation is not first.representation
    assert analysis(p=3, reduction="max").excess is first.excess
    assert analysis(k=3).representation is first.representation
    assert analysis(k=3).states is not first.states
    assert analysis(q1=1).coefficients is not first.coefficients


@pytest.mark.parametrize(("time", "start"), [(0, 0), (200, 0), (500, 300), (999, 700)])
def test_the_stretch_surrounds_the_view_and_the_recipe_names_it(analysis, time, start):
    found = analysis(time)
    assert (found.start, found.stop) == (start, start + 300)
    assert found.recipe().shell.endswith(f"--start={start} --duration=300")
    assert f"crop({100 * start}, " in found.recipe().python


def test_a_large_bank_shortens_the_stretch_until_it_is_refused(analysis):
    assert 20 < analysis(q1=16, q2=16).stop < 150
    with pytest.raises(InputError, match="too many to show"):
        analysis(q1=16, q2=16, j1=10, j2=10, averaging=0.002)
