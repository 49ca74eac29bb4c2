"""The default detector, on simulated recordings and on transients planted in noise."""

import functools
from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy import signal

from spikelens.core.errors import InputError
from spikelens.core.io.mne_bridge import to_raw
from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import Channel
from spikelens.core.simulation.api import simulate_recording
from spikelens.core.spikes import detector, scoring
from spikelens.core.spikes.api import detect_spikes
from spikelens.core.spikes.detector import find_spikes
from spikelens.core.spikes.params import DetectParams

PEAKS = np.array([5.0, 11.3, 16.1, 23.7, 29.2, 34.9])
CONTACTS = ["LH1", "LH2", "LH3", "LH4"]


def background(sfreq=256.0, duration=40.0, seed=0):
    noise = np.random.default_rng(seed).normal(size=(4, round(duration * sfreq)))
    noise = signal.sosfilt(signal.butter(1, 4, fs=sfreq, output="sos"), noise)
    return 20e-6 * noise / noise.std()


def planted(sfreq=256.0, peaks=PEAKS, duration=40.0):
    """Spikes of -250 µV and 40 ms at half height on LH2, each with a slow wave."""
    data = background(sfreq, duration)
    for peak in peaks:
        lag = np.arange(data.shape[1]) / sfreq - peak
        wave = 0.5 ** ((lag / 0.02) ** 2) + 0.35 * 0.5 ** (((lag - 0.22) / 0.07) ** 2)
        data -= 250e-6 * np.outer([0.1, 1, 0.6, 0], wave)
    return data


def depth(data, sfreq=256.0, **details):
    return Recording.from_array(data, sfreq, CONTACTS[: len(data)], **details)


def spikes(recording, **params):
    return [e for e in find_spikes(recording, DetectParams(**params)) if e.label == "spike"]


def onsets(events):
    return np.array([event.onset for event in events])


def unlabelled(event):
    return replace(event, label="", details={**event.details, "run": None})


def f1(found, truth):
    hits = sum(np.any(np.abs(onsets(found) - time) < 0.1) for time in onsets(truth))
    return 2 * hits / (len(found) + len(truth))


@functools.cache
def simulated(kind, *parts):
    return simulate_recording(kind, duration=120, seed=3, include=parts)


@pytest.mark.parametrize("sfreq", [100.0, 173.61, 256.0, 1000.0, 5000.0])
def test_each_discharge_gives_one_measured_event_at_any_rate(sfreq):
    found = spikes(depth(planted(sfreq), sfreq))
    assert onsets(found) == pytest.approx(PEAKS, abs=0.012)
    assert {event.channel for event in found} == {"LH2"}
    assert all("LH3" in event.channels and "LH4" not in event.channels for event in found)
    assert np.median([e.details["amplitude"] for e in found]) == pytest.approx(250e-6, rel=0.15)
    assert np.median([e.details["width"] for e in found]) == pytest.approx(0.08, rel=0.2)
    assert {event.details["polarity"] for event in found} == {-1}


@pytest.mark.parametrize("kind", ["scalp", "depth", "meg"])
def test_simulated_spikes_are_found_among_artefacts(kind):
    made = simulated(kind, "spikes", "blinks", "muscle", "drift", "steps", "line_noise")
    assert f1(spikes(made.recording), made.events("spike")) >= 0.85


@pytest.mark.parametrize("kind", ["scalp", "depth", "meg"])
def test_artefacts_alone_give_at_most_one_detection_a_minute(kind):
    made = simulated(kind, "blinks", "muscle", "heartbeat", "drift", "steps", "line_noise")
    assert len(spikes(made.recording)) <= 2


def test_noise_gives_nothing():
    assert spikes(depth(background(duration=120))) == []


@pytest.mark.parametrize("name", ["pop", "spindle", "alpha", "muscle"])
def test_look_alikes_are_not_spikes(name):
    time = np.arange(256) / 256
    wave = {
        "pop": np.exp(-time / 0.08),
        "spindle": 0.6 * np.sin(2 * np.pi * 13 * time) * np.hanning(256),
        "alpha": 0.6 * np.sin(2 * np.pi * 9.5 * time) * np.hanning(256),
        "muscle": 0.3 * np.diff(np.random.default_rng(1).normal(size=257)) * np.hanning(256),
    }[name]
    data = background()
    for peak in PEAKS:
        data[1, round(peak * 256) :][:256] += 200e-6 * wave
    assert spikes(depth(data)) == []


def test_the_heartbeat_is_told_by_its_pace_without_an_ecg():
    data = background(duration=60)
    beats = np.cumsum(np.random.default_rng(2).normal(0.85, 0.02, 69))
    lag = np.arange(data.shape[1])[:, None] / 256 - beats
    qrs = np.sum(0.5 ** ((lag / 0.014) ** 2) - 0.3 * 0.5 ** (((lag - 0.035) / 0.014) ** 2), axis=1)
    assert len(spikes(depth(data + 120e-6 * np.outer([1, 0.7, -0.4, 0.8], qrs)))) <= 1


def test_events_that_keep_time_with_the_ecg_are_not_spikes():
    data = planted()
    lag = np.arange(data.shape[1])[:, None] / 256 - PEAKS
    names = [*CONTACTS, "ECG"]
    for delay, expected in ((0.0, 0), (-0.25, 0), (0.4, len(PEAKS))):
        lead = 1e-3 * np.sum(0.5 ** (((lag - delay) / 0.012) ** 2), axis=1) + background(seed=5)[0]
        assert len(spikes(Recording.from_array(np.vstack([data, lead]), 256, names))) == expected


def test_two_discharges_that_meet_a_heartbeat_by_chance_are_kept():
    lag = np.arange(40 * 256)[:, None] / 256 - np.arange(0.5, 40, 0.9)
    lead = 1e-3 * np.sum(0.5 ** ((lag / 0.012) ** 2), axis=1) + background(seed=5)[0]
    data = np.vstack([planted(peaks=[5.0, 23.0]), lead])
    assert len(spikes(Recording.from_array(data, 256, [*CONTACTS, "ECG"]))) == 2


def test_a_single_clear_spike_on_a_single_channel_is_found():
    found = spikes(depth(planted(peaks=[70.0], duration=180)[1:2]))
    assert onsets(found) == pytest.approx([70.0], abs=0.012)


def test_a_bipolar_montage_is_searched_and_reported_in_its_own_channels():
    made = simulated("scalp", "spikes", "blinks")
    chains = ["Fp1 F7 T7 P7 O1", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fp2 F8 T8 P8 O2"]
    pairs = [pair for c in chains for pair in zip(c.split(), c.split()[1:], strict=False)]
    data = [-np.diff(made.recording.read(picks=made.recording.find(p)), axis=0)[0] for p in pairs]
    found = spikes(Recording.from_array(data, 256, ["-".join(pair) for pair in pairs]))
    assert f1(found, made.events("spike")) >= 0.85
    foci = {event.channel for event in made.events("spike")}
    assert np.mean([bool(foci & set(event.channel.split("-"))) for event in found]) > 0.8


def test_the_threshold_changes_labels_and_nothing_else():
    recording = simulated("depth", "spikes", "muscle").recording
    low, high = (find_spikes(recording, DetectParams(threshold=value)) for value in (0.0, 1.0))
    assert {event.label for event in low} == {"spike"}
    assert [unlabelled(e) for e in low] == [unlabelled(e) for e in high]
    assert all((event.label == "spike") == (event.score == 1) for event in high)


@pytest.mark.parametrize(("gain", "offset"), [(1e-9, 0.0), (1e6, 0.0), (1.0, 0.06)])
def test_scores_do_not_depend_on_unit_or_offset(gain, offset):
    plain, scaled = spikes(depth(planted())), spikes(depth(gain * planted() + offset))
    assert [e.score for e in scaled] == pytest.approx([e.score for e in plain], abs=1e-3)


def test_block_borders_leave_no_trace(monkeypatch):
    peaks = np.r_[np.arange(5.3, 700, 13.7), 60.0, 300.0, 600.0]
    recording = depth(0.7 * planted(peaks=peaks, duration=700) + background(256, 700, 7))
    whole = find_spikes(recording)
    monkeypatch.setattr(detector, "_COPIES", 1e9)
    monkeypatch.setattr(scoring, "_STRIDE", 30.0)
    pieces = find_spikes(recording)
    assert len(whole) > 40
    assert list(onsets(pieces)) == list(onsets(whole))
    assert [e.score for e in pieces] == pytest.approx([e.score for e in whole], abs=2e-3)


def test_times_stay_true_across_a_gap_and_its_edges_are_not_spikes():
    data = planted()
    data[:, 18 * 256 : 21 * 256] = 0
    data[:, 21 * 256 :] += 0.01
    found = spikes(depth(data, segments=((0, 18 * 256), (21 * 256, 40 * 256))))
    assert onsets(found) == pytest.approx(PEAKS, abs=0.012)


def test_missing_samples_and_flat_channels_do_no_harm():
    data = planted()
    data[0], data[3] = np.nan, 0.002
    data[1, 19 * 256 : 21 * 256] = np.nan
    assert onsets(spikes(depth(data))) == pytest.approx(PEAKS, abs=0.012)


def test_a_long_drop_out_gives_no_events(monkeypatch):
    data = planted(duration=400)
    data[:, 45 * 256 : 390 * 256] = 0
    monkeypatch.setattr(detector, "_COPIES", 1e9)
    assert onsets(spikes(depth(data))) == pytest.approx(PEAKS, abs=0.012)


def test_bad_channels_are_not_searched():
    assert spikes(depth(planted()).with_bads(["LH1", "LH2", "LH3"])) == []


@pytest.mark.parametrize(
    ("recording", "cause"),
    [
        (depth(np.ones((2, 5000))), "flat or missing"),
        (depth(np.full((2, 5000), np.nan)), "flat or missing"),
        (depth(np.ones((1, 100))), "needs at least 1 s"),
        (depth(np.ones((1, 1000)), 50.0), "at least 80 Hz"),
        (Recording.from_array(np.ones(999), 256, [Channel("ECG", "ecg")]), "no good EEG"),
    ],
)
def test_what_cannot_be_searched_is_refused_with_the_cause(recording, cause):
    with pytest.raises(InputError, match=cause):
        find_spikes(recording)


def test_the_public_function_takes_an_array_or_a_raw_and_returns_annotations():
    from_array = detect_spikes(planted(), DetectParams(kind="depth"), sfreq=256)
    from_raw = detect_spikes(to_raw(depth(planted())))
    assert isinstance(from_raw, mne.Annotations)
    assert from_raw.onset == pytest.approx(PEAKS, abs=0.012)
    assert from_array.onset == pytest.approx(from_raw.onset)
    assert from_raw.ch_names[0][0] == "LH2"
    assert from_raw.extras[0]["score"] > 0.5


@pytest.mark.parametrize("method", ["lx", "paper"])
def test_the_other_methods_find_clear_spikes_and_name_their_focus(method):
    found = spikes(depth(planted()), method=method)
    nearest = [found[np.abs(onsets(found) - peak).argmin()] for peak in PEAKS]
    assert onsets(nearest) == pytest.approx(PEAKS, abs=0.15)
    assert {event.details["focus"] for event in nearest} == {"LH2"}


@pytest.mark.parametrize("method", ["lx", "paper"])
def test_only_its_own_method_takes_scattering_parameters(method):
    with pytest.raises(InputError, match=rf"{method}\.p has no effect unless the method is"):
        DetectParams.from_dict({f"{method}.p": 3})
