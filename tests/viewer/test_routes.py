import base64

import numpy as np
import pytest

from spikelens.core import Recording
from spikelens.core.events import Event
from spikelens.workspace.viewer.layers import MapLane, Marks, Window
from spikelens.workspace.viewer.scene import Scene


@pytest.fixture
def window(workspace, connect):
    def ask(shown, start, stop, **view):
        plain = {"width": 1000, "montage": "recorded", "highpass": 0, "lowpass": 0, "notch": 0}
        body = {
            **plain,
            "firstRow": 0,
            "nRows": 30,
            "scene": shown.to_wire(),
            "start": start,
            "stop": stop,
            **view,
        }
        frame = connect(workspace).post("/api/view/window", json=body).json
        rows = [row for trace in frame.get("traces", ()) for row in trace["rows"]]
        return frame, np.array([np.frombuffer(base64.b64decode(row), "<f4") for row in rows])

    return ask


def test_a_page_holds_the_samples_in_microvolts(workspace, window, noise):
    id = workspace.recordings.add(noise, "Noise")
    frame, data = window(Scene(id, channels=["C4"]), 2, 4)
    assert [row["label"] for row in frame["rows"]] == ["C4"] and (
        frame["start"],
        frame["stop"],
    ) == (2, 4)
    assert np.ptp(data[0] - 1e6 * noise.read(512, 1025)[1]) < 1e-3


@pytest.mark.parametrize("seconds", [60, 12_000])
def test_a_single_sample_stays_visible_however_long_the_window(workspace, window, seconds):
    data = np.zeros((2, 256 * seconds), np.float32)
    data[1, round(0.7 * data.shape[1])] = 5e-4
    id = workspace.recordings.add(Recording.from_array(data, 256, ["C3", "C4"]), "Long")
    _, shown = window(Scene(id), 0, seconds)
    assert shown.shape == (2, 2000) and shown.max(axis=1) == pytest.approx([0, 500])
    assert shown[1].argmax() / 2000 == pytest.approx(0.7, abs=0.002)


def test_hundreds_of_channels_come_a_screenful_at_a_time(workspace, window):
    id = workspace.recordings.add(Recording.from_array(np.ones((300, 256)), 256), "Wide")
    frame, _ = window(Scene(id), 0, 1, reveal="200")
    assert (frame["total"], len(frame["rows"]), frame["rows"][15]["label"]) == (300, 30, "200")


def test_layers_are_cut_to_the_window_and_keep_their_peaks():
    values = np.zeros((2, 100_000))
    values[1, 25_000] = 1
    lane = MapLane("Lx", values, 0, 1000).encode(Window("", 200, 300, 100))
    pixels = np.frombuffer(base64.b64decode(lane["data"]), np.uint8).reshape(lane["shape"])
    assert pixels.shape == (2, 100) and np.argwhere(pixels == 255).tolist() == [[1, 50]]
    marks = Marks([Event(n / 10, channels=(str(n % 7),)) for n in range(10_000)])
    assert len(marks.encode(Window("", 0, 1000, 500))["events"]) == 500
    assert len(marks.encode(Window("", 10.01, 20.01, 500))["events"]) == 100


def test_brain_channels_stand_above_triggers(workspace, window):
    recording = Recording.from_array(np.ones((4, 256)), 256, ["Status", "C3", "ECG", "C4"])
    frame, _ = window(Scene(workspace.recordings.add(recording, "Mixed")), 0, 1)
    assert [row["label"] for row in frame["rows"]] == ["C3", "C4", "Status", "ECG"]
