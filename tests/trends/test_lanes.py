import numpy as np
import pytest

from dashboard import drawn
from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import Channel
from spikelens.core.simulation import waveforms
from spikelens.workspace.engine.job import run_here
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.trends import lanes
from spikelens.workspace.trends.tasks import ComputeTrends
from spikelens.workspace.viewer.layers import Window
from spikelens.workspace.viewer.scene import Scene

KINDS = (lanes.Spectrograms, lanes.AmplitudeEEG, lanes.Asymmetry, lanes.Suppression)


def stored(server, channels, size):
    data = size * waveforms.background(np.random.default_rng(0), 2, 600 * 64, 64)
    id = server.add(Recording.from_array(data, 64, channels))
    run = run_here(server.workspace, ComputeTrends(Selection(id)))
    return id, [kind(run.id) for kind in KINDS]


def test_trends_span_the_recording_and_a_click_opens_that_page(server, page):
    id, sources = stored(server, ["C3-P3", "C4-P4"], 20e-6)
    page.goto(f"{server.url}/recordings?rec={id}")
    drawn(page)
    scene = Scene(id, overview=sources).to_wire()
    page.evaluate("(data) => SpikeLens.setProps('viewer-scene', {data})", scene)
    titles = "SpikeLens.viewer.state.about.layers.flatMap((layer) => layer.title ?? [])"
    page.wait_for_function(f"{titles}.length === 4")
    firsts = [title.split()[0] for title in page.evaluate(titles)]
    assert firsts == ["Spectrogram,", "aEEG,", "Asymmetry,", "Time"]
    x = page.evaluate("SpikeLens.viewer.state.picture.overview.x(400)")
    page.locator(".viewer-overview").click(position={"x": x, "y": 35})
    page.wait_for_function("SpikeLens.viewer.state.view.start > 100")
    assert page.evaluate("SpikeLens.viewer.state.view.start") == pytest.approx(395, abs=6)


def test_meg_has_no_lanes_in_microvolts(server):
    id, sources = stored(server, [Channel(f"MEG{n}", "mag", "T") for n in (1, 2)], 3e-13)
    window = Window(id, 0, 600, 300)
    (lane,) = (lane for source in sources for lane in source.layers(server.workspace, window))
    assert lane.unit == "dB re 1 fT²/Hz"
    assert lane.limits[0] < np.nanmedian(lane.values) < lane.limits[1]
