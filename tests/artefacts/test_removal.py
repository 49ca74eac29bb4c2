"""What is removed and what is kept, on simulated and on real recordings."""

import functools
import json
from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy import signal

from spikelens.core.artefacts import labels, storage
from spikelens.core.artefacts.api import decompose
from spikelens.core.artefacts.comparison import relative_rmse
from spikelens.core.artefacts.excerpts import take_excerpts
from spikelens.core.artefacts.fitting import fit
from spikelens.core.artefacts.params import DecomposeParams
from spikelens.core.artefacts.removal import without
from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.core.io.reading import read_recording
from spikelens.core.recording import Recording
from spikelens.core.simulation import waveforms
from spikelens.core.simulation.api import simulate_recording
from support import real, spikelens

SFREQ = 128
QUICK = DecomposeParams(iterations=15)


@functools.cache
def simulated(*include, kind="scalp"):
    return simulate_recording(kind, duration=40, sfreq=SFREQ, seed=1, include=include)


@functools.cache
def fitted():
    recording = simulated("blinks", "line_noise").recording.pick(range(19))
    return recording, fit(recording, QUICK)


def holding(data, like):
    return Recording.from_array(data, like.sfreq, like.channels)


def cleaned(recording, **changes):
    return decompose(recording, QUICK.updated(changes))[0].read()


def error(data, simulation):
    rows = simulation.clean.find(["eeg"])
    return relative_rmse(data[rows], simulation.clean.read(picks=rows))


def test_blinks_are_found_without_names_under_drift_and_in_any_unit():
    made = simulated("blinks")
    data, truth = made.recording.read()[:-1], made.clean.read()[:-1]
    drift = 0.03 + 2e-3 * waveforms.drift(np.random.default_rng(0), *data.shape, SFREQ)
    result, _ = decompose(-1e6 * (data + drift), QUICK, sfreq=SFREQ)
    assert relative_rmse(result / -1e6 - drift, truth) < relative_rmse(data, truth) / 2


@pytest.mark.parametrize("kind", ["scalp", "depth"])
def test_a_recording_without_blinks_comes_back_unchanged(kind):
    recording = simulated("spikes", "seizure", kind=kind).recording
    result, report = decompose(recording, QUICK)
    assert (report["removed"], report["not_found"]) == ([], ["blinks"])
    np.testing.assert_array_equal(result.read(), recording.read())


def test_nothing_changes_away_from_blinks_or_on_the_ecg():
    made = simulated("blinks")
    change = cleaned(made.recording) - made.recording.read()
    times = np.arange(change.shape[1]) / SFREQ
    far = np.abs(times[:, None] - [e.onset for e in made.events("blink")]).min(axis=1) > 1.3
    assert far.mean() > 0.3
    assert not change[:, far].any()
    assert not change[-1].any()


@pytest.mark.parametrize(("mains", "sfreq"), [(50.0, 128), (60.0, 128), (49.9, 500)])
def test_line_noise_with_a_phase_for_each_channel_falls_by_20_db(mains, sfreq):
    clean = simulate_recording(duration=30, sfreq=sfreq, include=()).clean
    rng, times = np.random.default_rng(0), np.arange(clean.n_times) / sfreq
    hum = sum(
        rng.uniform(10e-6, 40e-6, (len(clean.channels), 1))
        * np.sin(2 * np.pi * freq * times + rng.uniform(0, 6, (len(clean.channels), 1)))
        for freq in np.arange(mains, sfreq / 2, mains)
    )
    left = cleaned(holding(clean.read() + hum, clean), remove="line") - clean.read()
    assert 20 * np.log10(np.linalg.norm(hum) / np.linalg.norm(left)) > 20


@pytest.mark.parametrize("label", ["heartbeat", "muscle", "eyes"])
def test_other_artefacts_are_labelled_and_lessened(label):
    clean, rng = simulated().clean.pick(range(19)), np.random.default_rng(0)
    left, front = (np.array([c.position[axis] for c in clean.channels]) for axis in (0, 1))
    course = np.zeros(clean.n_times)
    if label == "heartbeat":
        field, course = left / left.max(), waveforms.heartbeat(rng, clean.n_times, SFREQ)
    elif label == "muscle":
        field = np.exp((left - left.max()) / 0.015)
        for second in range(3, 38, 7):
            waveforms.add_at(course, waveforms.muscle(rng, SFREQ), second * SFREQ)
    else:
        field = left * np.exp((front - front.max()) / 0.04)
        field /= field.max() / 2
        for second in range(3, 38, 5):
            waveforms.add_at(course, (-1) ** second * np.ones(SFREQ // 2), second * SFREQ)
    artefact = 80e-6 * np.outer(field, course)
    remaining = cleaned(holding(clean.read() + artefact, clean), remove=label) - clean.read()
    assert np.linalg.norm(remaining) < 0.6 * np.linalg.norm(artefact)


@pytest.mark.parametrize(
    ("sizes", "reason"),
    [
        ({"F7": 1, "F8": -1, "Fp1": 0.4, "Fp2": -0.4}, "opposite signs left and right"),
        ({"Fp1": 1, "Fp2": 0.9, "Fz": 0.4, "EOG": -0.5}, "opposite on Fp1 and the EOG"),
        ({"Fp1": 0.3, "Fp2": 0.3, "EOG": 1}, "strongest on the EOG"),
        ({"Fp1": 1, "Fp2": 0.9, "Fz": 0.4, "EOG": 0.5}, None),
        ({"O1": 1, "O2": -1}, None),
    ],
)
def test_a_slow_field_is_an_eye_movement_by_where_it_lies(sizes, reason):
    clean = simulated().clean
    eog = replace(clean.channels[-1], name="EOG", type="eog")
    recording = replace(clean, channels=(*clean.channels[:-1], eog))
    excerpts, freqs = take_excerpts(recording, QUICK), np.array([1.0, 2.0, 10.0])
    field = np.array([sizes.get(c.name, 0.0) for c in excerpts.channels]) / excerpts.scales
    found = labels.as_eye_movement(field, np.array([1.0, 1.0, 0.2]), freqs, excerpts)
    assert reason in found if reason else found is None
    assert labels.as_eye_movement(field, np.array([0.2, 0.2, 1.0]), freqs, excerpts) is None


@pytest.mark.parametrize("removal", ["selective", "oblique", "nullspace"])
def test_windows_read_alone_are_those_of_the_whole(removal):
    recording, model = fitted()
    result = without(recording, model, [0, 1, len(model.components) - 1], removal)
    pieces = [result.read(start, start + 1111) for start in range(0, result.n_times, 1111)]
    np.testing.assert_allclose(np.hstack(pieces), result.read(), atol=1e-10)


def test_the_null_space_projection_is_equation_6():
    recording, model = fitted()
    field = model.components[0].field[:, None]
    data = recording.read() / model.scales[:, None]
    expected = (np.eye(19) - field @ np.linalg.pinv(field)) @ data * model.scales[:, None]
    found = without(recording, model, [0], "nullspace").read()
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_nothing_crosses_a_gap():
    recording, model = fitted()
    data, segments = recording.read(), ((0, 2000), (2300, recording.n_times))
    results = []
    for offset in (0.0, 1.0):
        data[:, 2000:] += offset
        broken = replace(holding(data, recording), segments=segments)
        results.append(without(broken, model, [0, 1]).read())
    np.testing.assert_array_equal(results[0][:, :2000], results[1][:, :2000])
    np.testing.assert_array_equal(results[1][:, 2000:2300], data[:, 2000:2300])


def test_missing_samples_and_flat_and_bad_channels_stay_as_they_are():
    made = simulated("blinks")
    data = made.recording.read()
    data[8, 500:600], data[9], data[10] = np.nan, 3e-3, np.nan
    result = cleaned(holding(data, made.clean).with_bads([made.clean.ch_names[11]]))
    np.testing.assert_array_equal(np.isnan(result), np.isnan(data))
    np.testing.assert_array_equal(result[9:12], data[9:12])
    truth = made.clean.read()
    assert relative_rmse(result[:2], truth[:2]) < relative_rmse(data[:2], truth[:2]) / 2


@pytest.mark.parametrize("method", ["rules", "cp", "rcp", "tucker", "parafac2"])
def test_one_frontal_channel_is_enough(method):
    made = simulated("blinks")
    one, truth = made.recording.pick([0]), made.clean.read(picks=[0])
    assert relative_rmse(cleaned(one, method=method), truth) < relative_rmse(one.read(), truth) / 2


def test_a_stretch_marked_bad_takes_no_part_in_the_fit_but_is_written():
    made = simulated("blinks")
    data, mark = made.recording.read(), Event(10.0, 6.0, "BAD_movement")
    fields = []
    for size in (0.0, 2e-3):
        data[:, 10 * SFREQ : 16 * SFREQ] += size * np.random.default_rng(0).random((len(data), 768))
        recording = replace(holding(data, made.clean), annotations=(mark,))
        fields.append([c.field for c in fit(recording, QUICK, measure=()).components])
    np.testing.assert_allclose(*fields, atol=1e-9)
    result, report = decompose(recording, QUICK)
    assert "skipped 6 s (BAD_movement)" in report["coverage"]
    assert (result.segments, result.annotations) == (recording.segments, (mark,))


def test_a_share_is_the_power_that_removing_the_component_takes():
    recording, model = fitted()
    before = mne.filter.filter_data(recording.read().astype(float), SFREQ, 1, None, verbose=0)
    for index, removal in [(0, "selective"), (1, "selective"), (2, "nullspace")]:
        removed = recording.read() - without(recording, model, [index], removal).read()
        removed = mne.filter.filter_data(removed.astype(float), SFREQ, 1, None, verbose=0)
        share = model.components[index].effect(removal).share
        assert share == pytest.approx(np.sum(removed**2) / np.sum(before**2), rel=0.15)
    hum = model.components[1].effect("selective").density
    assert model.effect_freqs[hum.argmax()] == 50


def test_a_seed_repeats_a_fit_and_a_stored_one_removes_the_same(tmp_path):
    recording, model = fitted()
    storage.save(fit(recording, QUICK), tmp_path / "model.json")
    again, every = storage.load(tmp_path / "model.json"), range(len(model.components))
    assert again.channels == model.channels
    np.testing.assert_allclose(
        *(without(recording, each, every).read(0, 500) for each in (model, again)), atol=1e-12
    )


def test_stored_components_of_an_unknown_form_are_refused_with_the_remedy(tmp_path):
    (tmp_path / "model.json").write_text('{"kind": "Riders", "least": 1}')
    with pytest.raises(InputError, match="Decompose again"):
        storage.load(tmp_path / "model.json")


def test_a_day_is_fitted_on_excerpts_and_cleaned_where_it_is_read():
    made, read = simulated("blinks"), []
    data = made.recording.read()

    def source(start, stop, picks):
        read.append(stop - start)
        return data[list(picks)][:, np.arange(start, stop) % data.shape[1]]

    day = replace(
        made.recording, n_times=2160 * data.shape[1], source=source, segments=(), unusable=()
    )
    result, report = decompose(day, QUICK.updated({"fit_duration": 90}))
    last = result.read(day.n_times - data.shape[1])
    assert report["fitted_seconds"] == 90
    assert sum(read) < 600 * SFREQ
    assert error(last, made) < error(data, made) / 2


def test_progress_rises_and_can_cancel():
    shares = []

    def progress(share, message):
        shares.append(share)
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit(simulated("blinks").recording, QUICK, progress)
    assert shares == sorted(shares)
    assert shares[-1] < 0.6


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"memory": 10}, r"needs about \d+ MB.*Reduce fit_duration to \d+ s"),
        ({"method": "cmtf"}, "needs both EEG and MEG"),
        ({"remove": "sneezes"}, "Cannot remove 'sneezes'"),
        ({"fmin": 20, "fmax": 30}, "at least twice"),
    ],
)
def test_what_cannot_work_is_refused_before_any_reading(changes, message):
    unreadable = replace(simulated().recording, source=None)
    with pytest.raises(InputError, match=message):
        fit(unreadable, QUICK.updated(changes))


@pytest.mark.parametrize(
    ("data", "message"), [(np.ones((3, 1000)), "flat"), (np.eye(3, 100), "too short")]
)
def test_useless_data_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        decompose(data, sfreq=SFREQ)


def test_components_are_chosen_by_label_or_number():
    _, model = fitted()
    assert model.choose("Blink, line-noise, 4") == [0, 1, 3]
    assert model.choose("none") == []
    with pytest.raises(InputError, match="no component 40"):
        model.choose("40")


def test_the_command_leaves_8_per_cent_of_real_blinks_and_changes_3(tmp_path):
    path, out, report = real("blinks/eeglab_data.set"), tmp_path / "o_raw.fif", tmp_path / "r.json"
    done = spikelens("decompose", path, "--remove", "blinks", "-o", out, "--report", report)
    assert done.returncode == 0, done.stderr
    assert json.loads(report.read_text())["removed"] == [1]
    highpass = signal.butter(4, 1, "highpass", fs=128, output="sos")
    before, after = (signal.sosfiltfilt(highpass, read_recording(f).read()) for f in (path, out))
    slow = signal.sosfiltfilt(signal.butter(4, [1, 10], "band", fs=128, output="sos"), before[0])
    peaks = signal.find_peaks(slow, 75e-6, distance=64)[0]
    around = peaks[:, None] + np.arange(-32, 33)
    far = np.abs(np.arange(len(slow))[:, None] - peaks).min(axis=1) > 96
    assert np.ptp(after[0, around].mean(axis=0)) < 0.08 * np.ptp(before[0, around].mean(axis=0))
    assert relative_rmse(after[:, far], before[:, far]) < 0.03
