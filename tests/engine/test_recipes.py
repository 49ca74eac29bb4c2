"""The command and the Python that a page shows are run, and must give the page's own result."""

import os
import subprocess
import sys

import flask
import numpy as np
import pytest

from spikelens import core
from spikelens.core.io.event_tables import read_events
from spikelens.workspace.cleaning.tasks import Clean
from spikelens.workspace.engine.job import run_here
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.engine.signals import open_signal
from spikelens.workspace.onsets.tasks import DetectOnsets
from spikelens.workspace.recipes import Computation, command_line, recipe
from spikelens.workspace.recordings.demo import AddDemo
from spikelens.workspace.spikes.tasks import DetectSpikes

FILE = "it's a night.edf"


@pytest.fixture
def stored(workspace, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulation = core.simulate_recording(
        duration=60, sfreq=128, include=["spikes", "blinks", "steps"]
    )
    core.write_recording(simulation.recording, FILE)
    id = workspace.recordings.add(core.read_recording(FILE), "Night", source=FILE)
    workspace.recordings.set_bads(id, ["P3"])
    return id


def repeated(workspace, params, signal):
    return run_both(recipe(workspace, Computation.of(params, signal)))


def run_both(text):
    """Run the shell's form, then return the Python's `result`."""
    if os.name != "posix":
        pytest.skip("the command is quoted for a POSIX shell")
    start = f'set -e; spikelens() {{ "{sys.executable}" -m spikelens.cli "$@"; }}\n'
    subprocess.run(["sh", "-c", start + text.shell], check=True)
    *computing, writing = text.python.splitlines()
    names = {}
    exec("\n".join([*computing, writing.replace(", '", ", 'python-")]), names)
    return names["result"]


def test_cleaning_then_detection(workspace, stored):
    channels = workspace.recordings.open(stored).ch_names[:14]
    cleaning = {"detrend": {"order": 3, "window": None}, "reref": {"enabled": False}}
    task = Clean(Selection(stored, channels), core.CleanParams.from_dict(cleaning))
    cleaned = run_here(workspace, task).id
    asked = DetectSpikes(Selection(stored, channels, cleaned), core.DetectParams(threshold=0.3))
    found = workspace.runs.events(run_here(workspace, asked).id)
    spikes = [event for event in found if event.label == "spike"]

    repeated(workspace, asked.params, asked.signal)
    signal = open_signal(workspace, Selection(stored, cleaned=cleaned)).read()
    np.testing.assert_allclose(core.read_recording("cleaned_raw.fif").read(), signal, atol=1e-9)
    assert len(spikes) > 3
    for file in ("spikes.tsv", "python-spikes.tsv"):
        again = read_events(file)
        assert [event.channel for event in again] == [event.channel for event in spikes]
        np.testing.assert_allclose(
            [(e.onset, e.score) for e in again], [(e.onset, e.score) for e in spikes], atol=2e-3
        )


def test_scattering(workspace, stored):
    params, signal = core.ScatterParams(p=3, j1=5, reduction="max"), Selection(stored, ["T7"])
    result = repeated(workspace, params, signal)
    own = core.scatter(open_signal(workspace, signal), params)
    with np.load("features.npz") as file:
        for lx in (result.lx, file["lx"]):
            np.testing.assert_allclose(lx, own.lx, atol=1e-3 * own.lx.max())


def test_decomposition(workspace, stored):
    cleaned, _ = repeated(workspace, core.DecomposeParams(rank=4, seed=1), Selection(stored))
    np.testing.assert_allclose(
        core.read_recording("decomposed_raw.fif").read(), cleaned.read(), atol=1e-8
    )
    assert np.abs(cleaned.read() - core.read_recording(FILE).read()).max() > 3e-5


def test_onsets_of_a_simulated_demo(workspace, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"])
    (id,) = run_here(workspace, AddDemo("scalp", request="")).result.imported
    task = DetectOnsets(Selection(id), core.OnsetParams(sustain=6))
    (seizure,) = workspace.runs.events(run_here(workspace, task).id)
    result = repeated(workspace, task.params, task.signal)
    assert [*result.onset, read_events("onsets.tsv")[0].onset] == pytest.approx(
        [seizure.onset] * 2, abs=0.01
    )


def test_a_browser_on_windows_gets_the_quotes_of_powershell():
    words = ["spikelens", "detect", FILE, "--channels=C3,C4", "--threshold=0.3", "-o", "a.tsv"]
    with flask.Flask("test").test_request_context(headers={"User-Agent": "(Windows NT 10.0)"}):
        assert command_line(words) == (
            "spikelens detect 'it''s a night.edf' '--channels=C3,C4' '--threshold=0.3' -o a.tsv"
        )
