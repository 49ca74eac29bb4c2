"""What the lanes and the panels say of a channel."""

import numpy as np
import pytest
from planted_transients import SFREQ, SPIKES, planted

from spikelens import core
from spikelens.core.recording import Recording
from spikelens.core.scattering import detector, features
from spikelens.core.scattering.params import ScatterParams
from spikelens.core.scattering.reading import clusters_of, dominant, states_of
from spikelens.workspace.engine.home import Workspace
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.scattering.analysis import analyse, first_view
from spikelens.workspace.scattering.lanes import ScatteringLanes, Setting
from spikelens.workspace.viewer.layers import Window


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """C3 holds spikes, and P3 the same with one huge glitch."""
    data = planted()[[1, 0, 0]] + np.array([[0], [0], [0.2]]) * planted(seed=1)[1]
    data[2, 4280] += 0.05
    workspace = Workspace(tmp_path_factory.mktemp("data"))
    recording = Recording.from_array(data, SFREQ, ["O1", "C3", "P3"])
    return workspace, workspace.recordings.add(recording, "Planted")


def lanes(stored, title, check=lambda: None, params=None, **fields):
    source = ScatteringLanes("C3", None, params or ScatterParams(), "all", None, **fields)
    layers = source.layers(stored[0], Window(stored[1], 10, 30, 2000, check))
    return [lane for lane in layers if title in lane.title]


def at(lane, time):
    values = np.atleast_2d(lane.values)
    return values[:, int((time - lane.start) / (lane.stop - lane.start) * values.shape[1])]


def test_the_middle_rows_show_a_spike_and_the_scale_does_not_follow_p(stored):
    (usual,), (high,) = (lanes(stored, "Lx, by", params=ScatterParams(p=p)) for p in (2, 6))
    np.testing.assert_array_equal(high.row_scales, usual.row_scales)
    assert (at(usual, SPIKES[3]) / usual.row_scales)[6:12].min() > 0.5
    assert np.median(at(usual, SPIKES[3] + 2) / usual.row_scales) < 0.05
    assert np.nansum(high.values) < 0.7 * np.nansum(usual.values)


def test_a_pinned_setting_locks_the_scale_of_another_bank(stored):
    pinned = Setting(ScatterParams())
    before, now = lanes(stored, "Lx, by", params=ScatterParams(q1=4, q2=1), pinned=pinned)
    assert before.title.startswith("Pinned") and now.rows == before.rows[::2]
    np.testing.assert_allclose(now.row_scales, before.row_scales[::2])


def test_a_new_bank_is_first_drawn_from_the_windows_surroundings(tmp_path):
    workspace = Workspace(tmp_path)
    id = workspace.recordings.add(Recording.from_array(planted(120)[:1], SFREQ, ["C3"]), "Long")
    params, before = ScatterParams(q1=3), ScatterParams()
    first, full = (lanes((workspace, id), "", params=params, moved_from=m) for m in (before, None))
    assert first[1].title.endswith("(preview)") and not first[2].names and full[2].names
    np.testing.assert_allclose(at(first[0], SPIKES[3]), at(full[0], SPIKES[3]), atol=0.1)
    assert not np.array_equal(first[1].row_scales, full[1].row_scales)


def test_a_lower_j_is_cut_from_the_cached_transform_and_needs_no_preview(stored, monkeypatch):
    params, source = ScatterParams(j1=6, j2=5, p=3), Selection(stored[1], ["C3"])
    wanted = core.scatter(stored[0].recordings.open(stored[1]).select(["C3"]), params)
    assert analyse(stored[0], source, 0, ScatterParams()).excess
    monkeypatch.setattr(features, "transform", None)
    analysis = analyse(stored[0], source, 0, params)
    assert analysis.preview(0, 1) is analysis
    np.testing.assert_allclose(analysis.representation.lx, wanted.lx, atol=2e-3 * wanted.lx.max())


def test_bands_are_divided_and_named(stored):
    (lane,) = lanes(stored, "Lx, by", params=ScatterParams(bands=2))
    assert lane.dividers == [(0, "λ1 6.2 Hz to 71 Hz"), (16, "λ1 0.39 Hz to 4.4 Hz")]


@pytest.mark.parametrize("method", ["lx", "paper"])
def test_the_score_lane_peaks_at_the_detectors_own_scores(stored, monkeypatch, method):
    monkeypatch.setattr(detector, "STRETCH", 20)
    params = ScatterParams(p=3)
    (lane,) = lanes(stored, "core of C3", params=params, method=method)
    one = stored[0].recordings.open(stored[1]).select(["C3"])
    found = core.detect_spikes(one, core.DetectParams(method=method, **{method: params}))
    inside = [spike for spike in found if 11 < spike["onset"] < 29]
    assert len(inside) >= 4
    for spike in inside:
        peak = max(at(lane, spike["onset"] + lag)[0] for lag in np.arange(-0.1, 0.1, 0.01))
        assert peak == pytest.approx(spike["extras"]["score"], abs=1e-3)


def test_a_request_that_was_given_up_stops_before_the_transform(stored):
    def gone():
        raise ConnectionAbortedError

    with pytest.raises(ConnectionAbortedError):
        lanes(stored, "Lx", gone, ScatterParams(q1=5))


def test_clusters_and_states_point_at_the_spikes(stored):
    analysis = analyse(stored[0], Selection(stored[1], ["C3"]), 0, ScatterParams())
    found, reduced = analysis.coefficients, analysis.representation
    clusters, states = clusters_of(found, reduced), states_of(found, reduced, analysis.states)
    assert sum(c.share for c in clusters) == pytest.approx(1) == sum(s.share for s in states)
    (brief,) = (cluster for cluster in clusters if cluster.low <= 4.5 and cluster.high >= 4.4)
    for time in [*brief.moments, *states[-1].moments]:
        assert abs(SPIKES - time).min() < 0.3
    assert dominant(found, reduced) is None


def test_a_glitch_is_named_as_dominant_and_does_not_choose_the_first_view(stored):
    analysis = analyse(stored[0], Selection(stored[1], ["P3"]), 0, ScatterParams())
    event = dominant(analysis.coefficients, analysis.representation)
    assert event.time == pytest.approx(21.4, abs=0.05) and event.share > 0.9
    channel, time = first_view(stored[0], Selection(stored[1]))
    assert channel == "C3" and abs(SPIKES - time).min() < 0.1
