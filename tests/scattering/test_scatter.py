"""The method on recordings: the Python function, the command, the paper's detector, bad input."""

import json
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pytest
from planted_transients import SFREQ, SPIKES, planted

from spikelens.cli.main import main
from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.core.recording import Recording
from spikelens.core.scattering import archive, features
from spikelens.core.scattering.api import scatter
from spikelens.core.scattering.overview import transient_map
from spikelens.core.scattering.params import ScatterParams


def raw_of(data):
    return mne.io.RawArray(data, mne.create_info(["C3", "C4"], SFREQ, "eeg"), verbose="error")


def command(folder, data, *words):
    raw_of(data).save(folder / "in_raw.fif", overwrite=True, verbose="error")
    return main(["scatter", str(folder / "in_raw.fif"), "-o", str(folder / "out.npz"), *words])


def test_the_feature_vector_has_861_values_at_20_filters_a_layer():
    found = scatter(np.random.default_rng(0).standard_normal(8000), sfreq=1000)
    vector = found.vector()
    assert vector.shape == (250, 861)
    np.testing.assert_array_equal(vector[:, -20:], found.lx[0].T)
    np.testing.assert_allclose(vector[7, -40:-20], found.theta[0], rtol=1e-6)


@pytest.mark.parametrize("values", [{}, {"reduction": "max"}, {"median_window": 15}])
def test_lx_and_the_states_mark_planted_spikes(values):
    found = scatter(raw_of(planted()), ScatterParams(**values))
    away = abs(found.times[:, None] - SPIKES)
    fast = found.lx[0, found.freqs2 > 3].sum(axis=0)
    assert fast[away.argmin(axis=0)].min() > 4 * fast[away.min(axis=1) > 0.6].max()
    assert found.states[0, away.argmin(axis=0)].min() > np.median(found.states[0])
    assert found.theta[0].mean() > found.theta[1].mean() + 0.1


def test_bands_of_lambda1_are_reduced_apart():
    whole, banded = (
        scatter(planted(), ScatterParams(reduction="max", bands=n), sfreq=SFREQ) for n in (1, 3)
    )
    assert banded.theta.shape == (2, 3, 16)
    np.testing.assert_array_equal(banded.lx.max(axis=1), whole.lx)


def test_the_control_clusters_plain_coefficients_whatever_p():
    def labels(**values):
        return scatter(planted()[:1], ScatterParams(k=3, **values), sfreq=SFREQ).states

    control = labels(cluster_on="scattering")
    np.testing.assert_array_equal(labels(cluster_on="scattering", p=4), control)
    assert (labels() != control).any()


def test_nothing_is_filtered_across_a_gap_and_chunks_leave_no_trace(monkeypatch):
    data = planted()[:1]
    alone = scatter(data[:, :5000], ScatterParams(j1=6, j2=6), sfreq=SFREQ)
    data[:, 6001:] += 1.0
    monkeypatch.setattr(features, "_CHUNK", 1500)
    recording = Recording.from_array(data, SFREQ, segments=((0, 5000), (6001, 8000)))
    found = scatter(recording, ScatterParams(j1=6, j2=6))
    count = len(alone.times)
    assert found.times[count] == 6001 / SFREQ
    assert abs(found.s2[..., :count] - alone.s2).max() < 1e-3 * alone.s2.max()


def test_missing_samples_are_marked_and_kept_out_of_the_median():
    data = planted()
    whole = scatter(data, sfreq=SFREQ)
    data[1, 3000:] = np.nan
    found = scatter(data, sfreq=SFREQ)
    missing = found.times >= 15
    assert (found.states[1, missing] == -1).all() and not found.lx[1][:, missing].any()
    np.testing.assert_allclose(found.m[1, :6, 4:10], whole.m[1, :6, 4:10], rtol=0.3)


def test_a_week_is_refused_for_memory_and_told_how_to_stream():
    short = Recording.from_array(planted()[:1], SFREQ)
    week = replace(short, n_times=120_960_000, segments=(), source=None)
    with pytest.raises(InputError, match=r"too much for memory. Stream it to a file with out="):
        scatter(week)


@pytest.mark.parametrize(
    "values",
    [
        {"p": 3, "quantile": 0.37},
        {"median_window": 3, "bands": 2},
        {"reduction": "max", "cluster_on": "scattering", "k": 2},
    ],
)
def test_streaming_over_disk_gives_what_memory_gives(tmp_path, monkeypatch, values):
    data = planted() * 1e-8
    data[0, 2900:4700], data[1] = np.nan, 0
    params = ScatterParams(j1=5, j2=5, **values)
    monkeypatch.setattr(features, "_CHUNK", 1500)
    wanted = scatter(data, params, sfreq=SFREQ)
    monkeypatch.setattr(archive, "WORKING_BYTES", 0)
    found = scatter(data, params, sfreq=SFREQ, out=tmp_path / "long.npz")
    assert not isinstance(found.s2, np.ndarray) and [*tmp_path.iterdir()] == [tmp_path / "long.npz"]
    for name in ("times", "s0", "s1", "s2", "m", "theta", "lx"):
        array = getattr(wanted, name)
        np.testing.assert_allclose(getattr(found, name), array, atol=1e-5 * abs(array).max())
    assert (found.states == wanted.states).mean() > 0.99 and np.max(found.states) > 0


def test_streamed_features_do_not_hold_their_file_and_never_read_another(tmp_path):
    path = tmp_path / "features.npz"
    found = scatter(planted(12), sfreq=SFREQ, out=path)
    np.testing.assert_allclose(found.vector(1), scatter(planted(12), sfreq=SFREQ).vector(1))
    assert found.times[found.lx[0].sum(axis=0).argmax()] > 0
    if (maps := Path("/proc/self/maps")).exists():
        assert str(path) not in maps.read_text()
    found.save(tmp_path / "copy.npz")
    with np.load(tmp_path / "copy.npz") as copy:
        np.testing.assert_array_equal(copy["s1"], found.s1)
    scatter(planted(10), sfreq=SFREQ, out=path)
    with pytest.raises(InputError, match="removed or replaced"):
        found.lx[0]


def test_a_bad_stretch_keeps_its_frames_and_stays_out_of_the_background():
    data = planted()
    whole = scatter(data, sfreq=SFREQ)
    data[:, 4000:] *= 30
    marked = Recording.from_array(data, SFREQ, annotations=(Event(20, 20, "BAD_movement"),))
    found = scatter(marked)
    np.testing.assert_array_equal(found.times, whole.times)
    assert (found.states[:, found.times >= 20] == -1).all()
    np.testing.assert_allclose(found.m[1, :6, 4:10], whole.m[1, :6, 4:10], rtol=0.3)


def test_the_overview_singles_out_the_channel_with_transients():
    peaks = transient_map(Recording.from_array(planted(), SFREQ), [0, 1], 40)
    assert peaks[0, SPIKES[:-1].astype(int)].min() > 0.5 > peaks[1].max()


def test_the_command_writes_what_python_returns(tmp_path):
    assert command(tmp_path, planted(), "--p", "3", "--j2", "6") == 0
    wanted = scatter(raw_of(planted()), ScatterParams(p=3, j2=6))
    wanted.save(tmp_path / "saved.npz")
    with np.load(tmp_path / "out.npz") as written, np.load(tmp_path / "saved.npz") as saved:
        assert set(written) == {*saved, "provenance"}
        assert json.loads(str(written["provenance"]))["scatter"]["p"] == 3
        assert list(written["channels"]) == ["C3", "C4"]
        for name in ("times", "s0", "s1", "s2", "m", "theta", "lx"):
            array = getattr(wanted, name)
            np.testing.assert_allclose(written[name], array, atol=1e-4 * abs(array).max())


def test_a_stretch_keeps_its_true_times(tmp_path):
    assert (
        command(tmp_path, planted(), "--start", "10", "--duration", "15", "--channels", "C4") == 0
    )
    with np.load(tmp_path / "out.npz") as written:
        assert (written["times"][0], len(written["lx"])) == (10, 1)
        assert 24.9 < written["times"][-1] < 25


@pytest.mark.parametrize("value", [0.0, 3e-5, np.nan])
def test_a_dead_channel_is_named_and_only_dead_channels_are_refused(tmp_path, capsys, value):
    data = planted(10)
    data[1] = value
    assert command(tmp_path, data, "--channels", "C3,C4") == 0
    assert "so Lx is zero: C4" in capsys.readouterr().err
    before = (tmp_path / "out.npz").read_bytes()
    assert command(tmp_path, data, "--channels", "C4") == 1
    assert "flat or missing" in capsys.readouterr().err
    assert (tmp_path / "out.npz").read_bytes() == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--j1", "14"], "shorter than the longest wavelet"),
        (["--q2", "0"], "Q2"),
        (["--p", "-1"], "Exponent p"),
        (["--averaging", "9"], "longer than the signal"),
        (["--j1", "1", "--bands", "3"], "too few for 3 bands"),
        (["--start", "99"], "--start must be"),
        (["--duration", "nan"], "--duration must be"),
    ],
)
def test_impossible_parameters_are_refused_by_name(tmp_path, capsys, words, cause):
    assert command(tmp_path, planted(2), *words) == 1
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out.npz").exists()
