import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from spikelens.core.cleaning import blocks
from spikelens.core.cleaning.api import clean
from spikelens.core.cleaning.bad_channels import suggest_bads
from spikelens.core.cleaning.dictionary import dictionary_check, learn_dictionary
from spikelens.core.cleaning.levels import N_BINS, Levels
from spikelens.core.cleaning.mask import MASK_FILE, Mask, as_runs
from spikelens.core.cleaning.params import CleanParams
from spikelens.core.cleaning.pipeline import clean_recording
from spikelens.core.cleaning.spectra import power_spectra
from spikelens.core.cleaning.trail import PARTS, Trail
from spikelens.core.errors import InputError
from spikelens.core.io.mne_bridge import to_raw
from spikelens.core.io.store import open_store
from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import Channel
from spikelens.core.simulation.api import simulate_recording
from support import real

SFREQ = 256
PUBLISHED = CleanParams.from_dict(CleanParams.presets["As published"])
FILTERS = CleanParams.from_dict({"line.enabled": True, "bandpass.enabled": True})


@pytest.fixture(scope="module")
def simulated():
    return simulate_recording(duration=150, include=["spikes", "drift", "steps", "glitches"])


def test_all_stages_together_bring_back_the_signal_without_artefacts(simulated):
    signal, _, report = clean(simulated.recording)
    truth = clean(simulated.clean, CleanParams().only(["detrend", "reref"])).signal.read()
    assert (signal.read() - truth)[:19].std() < 0.1 * truth[:19].std()
    planted = simulated.events("step")
    assert [step["channel"] for step in report["steps"]] == [event.channel for event in planted]
    for step, event in zip(report["steps"], planted, strict=True):
        assert step["onset"] == pytest.approx(event.onset, abs=2 / SFREQ)
        assert step["size"] == pytest.approx(event.details["size"], rel=0.05)
    assert list(report["stages"]) == ["steps", "ringing", "detrend", "outliers", "inpaint", "reref"]
    assert json.loads(json.dumps(report, allow_nan=False)) == report


@pytest.mark.parametrize("params", [CleanParams(), FILTERS], ids=["default", "filtered"])
def test_the_store_holds_what_the_api_returns(simulated, tmp_path, params):
    stored = clean_recording(simulated.recording, params, tmp_path)
    in_memory = clean(simulated.recording, params)
    kept = open_store(tmp_path / "signal").read()
    np.testing.assert_allclose(kept, in_memory.signal.read(), atol=1e-9)
    np.testing.assert_array_equal(stored.mask.read(), in_memory.mask.read())
    np.testing.assert_array_equal(stored.mask.why, in_memory.mask.why)


def test_a_large_mask_is_read_as_needed_and_keeps_no_file_mapped(tmp_path):
    flags = np.random.default_rng(0).random((4, 80_000)) < 0.3
    runs = as_runs(flags, flags, [0, 1, 2, 3], 0)
    runs.tofile(tmp_path / MASK_FILE)
    mask = Mask.open(tmp_path, *flags.shape)
    np.testing.assert_array_equal(mask.read(70_000, 70_500), flags[:, 70_000:70_500])
    assert mask.count_before(500) == np.sum(runs["start"] < 500)
    assert not isinstance(mask.runs, np.ndarray)
    assert not isinstance(mask.runs[:5], np.memmap)


def test_the_trail_gives_the_signal_after_each_stage(simulated, tmp_path):
    raw = simulated.recording.crop(0, 70 * SFREQ).with_bads(["Cz"])
    clean_recording(raw, FILTERS, tmp_path)
    trail, stages = Trail(tmp_path, raw), []
    for part, more in PARTS.items():
        stages += [name for name in (*more, "outliers") if name in FILTERS.stages]
        if "inpaint" not in stages:
            stages.remove("outliers")
        expected = clean(raw, FILTERS.only(stages)).signal.read(900)
        np.testing.assert_allclose(trail.around(part)[1].read(900), expected, atol=1e-9)
    repaired, referenced = (signal.read() for signal in trail.around("reref"))
    difference = trail.raw_in_new_reference().read() - referenced
    np.testing.assert_allclose(difference, raw.read() - repaired, atol=1e-9)


@pytest.mark.parametrize("threshold", [1, 1.7, 6.3])
def test_stored_scores_give_the_mask_of_any_threshold(simulated, tmp_path, threshold):
    raw, params = simulated.recording, CleanParams().only(["detrend", "outliers"])
    clean_recording(raw, params, tmp_path)
    levels = Levels(tmp_path, raw.n_times)
    flags = clean(raw, params.updated({"outliers.threshold": threshold})).mask.read()[levels.picks]
    assert flags.any() and (levels.flags(threshold, 0, raw.n_times) != flags).sum() <= 2
    counts = flags.reshape(len(flags), N_BINS, -1).sum(axis=2)
    assert np.abs(levels.counts(threshold) - counts).sum() <= 2


def test_raws_and_arrays_come_back_as_such_and_are_left_alone(resting, eeg):
    raw, before = to_raw(resting.crop(0, eeg.shape[1])), eeg.copy()
    np.testing.assert_allclose(clean(raw).signal.get_data(), clean(eeg, sfreq=SFREQ).signal)
    np.testing.assert_array_equal(eeg, before)
    np.testing.assert_array_equal(raw.get_data(), before)


def test_other_and_bad_channels_pass_through(simulated):
    recording = simulated.recording.with_bads(["Cz"])
    untouched = recording.find(["Cz", "ECG"])
    after = clean(recording, FILTERS).signal
    np.testing.assert_array_equal(after.read(picks=untouched), recording.read(picks=untouched))


@pytest.mark.parametrize(
    ("channels", "why"),
    [
        ([Channel(f"M{n}", "mag", "T") for n in range(4)], "MEG has no reference"),
        (["Fp1-F7", "F7-T7", "T7-P7", "P7-O1"], "already bipolar"),
        ([f"LH{n}" for n in range(1, 9)], "so few contacts"),
        (["C3", "C4"], "too few channels"),
    ],
)
def test_some_channels_keep_their_reference_unless_told_otherwise(eeg, channels, why):
    recording = Recording.from_array(eeg[: len(channels)], SFREQ, channels)
    params = CleanParams().only(["reref"])
    signal, _, report = clean(recording, params)
    np.testing.assert_array_equal(signal.read(), recording.read())
    assert why in report["stages"]["reref"]
    forced = clean(recording, params.updated({"reref.scope": "all"})).signal.read()
    assert np.abs(forced.mean(axis=0)).max() < 1e-18


def test_block_borders_and_threads_leave_no_trace(resting, monkeypatch):
    data = resting.read() + np.linspace(0, 1e-3, resting.n_times)
    border = resting.n_times // 2
    data[2, border:] += 600e-6
    data[9, border - 20 : border + 20] += 400e-6
    monkeypatch.setenv("SPIKELENS_THREADS", "3")
    usual = clean(data, FILTERS, sfreq=SFREQ)
    monkeypatch.setenv("SPIKELENS_THREADS", "1")
    np.testing.assert_array_equal(clean(data, FILTERS, sfreq=SFREQ).signal, usual.signal)
    monkeypatch.setattr(blocks, "BLOCK_SECONDS", 1000)
    whole = clean(data, FILTERS, sfreq=SFREQ)
    assert [step["onset"] for step in usual.report["steps"]] == [border / SFREQ]
    np.testing.assert_array_equal(usual.mask.read(), whole.mask.read())
    assert np.abs(usual.signal - whole.signal).max() < 0.2 * resting.read().std()


def test_nothing_crosses_a_gap(resting):
    data = resting.read()
    data[4, 5000:] += 500e-6
    data[:, 14_000:16_000] = 0
    data[:, 16_000:] += 20e-3
    whole = Recording.from_array(data, SFREQ, segments=((0, 14_000), (16_000, data.shape[1])))
    signal, _, report = clean(whole, FILTERS)
    assert len(report["steps"]) == 1
    assert signal.segments == whole.segments
    assert not signal.read(14_000, 16_000).any()
    alone = clean(data[:, 16_000:], FILTERS, sfreq=SFREQ).signal
    np.testing.assert_allclose(signal.read(16_000), alone, atol=1e-10)


def test_memory_does_not_grow_with_duration(resting, tmp_path, monkeypatch):
    monkeypatch.setenv("SPIKELENS_THREADS", "1")
    short, data = resting.pick(range(4)), resting.read(picks=range(4))

    def peak(minutes):
        long = replace(
            short,
            n_times=minutes * 60 * SFREQ,
            segments=(),
            unusable=(),
            source=lambda a, b, picks: data[list(picks)].take(np.arange(a, b), axis=1, mode="wrap"),
        )
        tracemalloc.start()
        clean_recording(long, CleanParams(), tmp_path / str(minutes), pyramid=False)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(90) < 1.1 * peak(18)


def test_progress_rises_and_can_cancel(simulated):
    shares = []
    clean(simulated.recording, FILTERS, progress=lambda share, _: shares.append(share))
    assert shares == sorted(shares) and len(shares) > 5

    def cancel(share, _):
        if share > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        clean(simulated.recording, progress=cancel)


@pytest.mark.parametrize("params", [FILTERS, PUBLISHED], ids=["filtered", "published"])
@pytest.mark.parametrize("shape", [(1, 1), (3, 1), (3, 2), (1, 9), (4, 40), (40, 30), (1, 3000)])
def test_any_small_shape_gives_a_finite_result(rng, shape, params):
    for data in (1e-5 * rng.standard_normal(shape), np.zeros(shape), np.full(shape, 0.1)):
        signal, _, report = clean(data, params, sfreq=SFREQ)
        assert signal.shape == shape and np.isfinite(signal).all()
        json.dumps(report, allow_nan=False)


def test_flat_and_missing_channels_are_named_and_spoil_nothing(eeg):
    data = eeg.copy()
    data[0], data[1], data[2, 3000:3040], data[3, 50] = 0, np.nan, np.nan, np.inf
    cleaned, mask, report = clean(Recording.from_array(data, SFREQ, examined=True))
    signal = cleaned.read()
    assert not signal[0].any() and np.isnan(signal[1]).all()
    assert np.abs(signal[2:] - clean(eeg[2:], sfreq=SFREQ).signal).std() < 0.03 * eeg.std()
    assert mask.read(replaced=True).sum() == 41
    assert mask.read(replaced=False)[1].all()
    assert [bad["reason"] for bad in report["suggested_bads"]] == ["flat", "missing"]


def test_a_lone_channel_has_its_glitch_marked_and_left(eeg):
    eeg[0, 3000:3040] += 500e-6
    signal, mask, report = clean(eeg[0], CleanParams().only(["outliers", "inpaint"]), sfreq=SFREQ)
    np.testing.assert_array_equal(signal, eeg[0])
    assert mask.read(replaced=False)[0, 3000:3040].all()
    assert "left as recorded" in report["stages"]["inpaint"]


def test_impossible_requests_name_the_cause(resting):
    with pytest.raises(InputError, match="nothing to clean"):
        clean(resting.with_bads(resting.ch_names))
    with pytest.raises(InputError, match="nothing above 128 Hz"):
        clean(resting, FILTERS.updated({"bandpass.low": 200, "bandpass.high": None}))
    with pytest.raises(InputError, match="must start below its end"):
        FILTERS.updated({"bandpass.low": 80})


def test_the_band_pass_equals_one_filter_over_the_whole_recording(resting):
    data, params = resting.read(), FILTERS.only(["bandpass"])
    edges = ((0.5, "high"), (70, "low"))
    sections = np.vstack([signal.butter(4, *edge, fs=SFREQ, output="sos") for edge in edges])
    error = clean(data, params, sfreq=SFREQ).signal - signal.sosfiltfilt(sections, data)
    assert np.abs(error[:, 3000:-3000]).max() < 1e-4 * data.std()


@pytest.mark.parametrize("mains", [50, 60])
def test_the_mains_is_found_and_notched_with_its_harmonics(eeg, mains):
    turns = 2 * np.pi * mains * np.arange(eeg.shape[1]) / SFREQ
    hum = 50e-6 * (np.sin(turns) + 0.3 * np.sin(2 * turns))
    signal, _, report = clean(eeg + hum, FILTERS.only(["line"]), sfreq=SFREQ)
    assert report["notches"] == [mains, 2 * mains]
    assert (signal - eeg)[:, 500:-500].std() < 0.03 * hum.std()
    assert clean(eeg, FILTERS.only(["line"]), sfreq=SFREQ).report["notches"] == []


def test_the_components_stage_removes_blinks():
    simulated = simulate_recording(duration=60, include=["blinks"])
    params = CleanParams().only(["components"])
    signal, _, report = clean(simulated.recording, params)
    before, after = (r.read() - simulated.clean.read() for r in (simulated.recording, signal))
    assert after.std() < 0.5 * before.std()
    assert "blinks" in report["stages"]["components"]


def test_flat_noisy_and_uncorrelated_channels_are_suggested(resting, rng):
    assert suggest_bads(resting) == {}
    data = resting.read()
    data[1] *= 1e-3
    data[4] += 20 * data.std() * rng.standard_normal(data.shape[1])
    data[7] = data[7, ::-1].copy()
    names = resting.ch_names
    found = suggest_bads(Recording.from_array(data, SFREQ, names))
    assert found == {names[1]: "flat", names[4]: "noisy", names[7]: "uncorrelated"}


def test_a_mask_gives_back_its_flags_and_their_shares(rng):
    flags = np.repeat(rng.random((3, 1500)) < 0.2, 100, axis=1)
    flags[1, 1000:140_000] = True
    replaced = flags & (np.arange(3) != 2)[:, None]
    mask = Mask(as_runs(flags, replaced, [0, 1, 2], 0), *flags.shape)
    np.testing.assert_array_equal(mask.read(130_050, 145_000), flags[:, 130_050:145_000])
    np.testing.assert_array_equal(mask.read(replaced=True), replaced)
    shares = flags[:, 70:90_070].reshape(3, 40, -1).mean(axis=2)
    np.testing.assert_allclose(mask.shares(40, 70, 90_070), shares)


def test_spectra_are_welchs(resting):
    _, power = power_spectra(resting.crop(0, 10 * 2048))
    taper = np.hanning(2050)[1:-1]
    expected = signal.welch(resting.read(0, 10 * 2048), SFREQ, taper, noverlap=0)[1]
    np.testing.assert_allclose(power[:, 1:-1], expected[:, 1:-1], rtol=1e-6)


def test_the_dictionary_learns_a_planted_atom(rng):
    atom = np.hanning(20) * np.sin(np.arange(20))
    train = np.zeros(20_000)
    train[::97] = rng.uniform(1, 3, len(train[::97]))
    data = np.convolve(train, atom, "same")[None]
    assert (learn_dictionary(data).rebuilt - data).std() < 0.15 * data.std()


def test_the_dictionary_error_falls_on_the_phantom():
    data = np.load(real("artefacts/litvak_phantom07_5ch_240Hz.npy")).T
    raw = Recording.from_array(data, 240, [Channel(str(n), "mag", "T") for n in range(5)])
    before, after = dictionary_check(raw, clean(raw).signal).error
    assert after < 0.6 * before
