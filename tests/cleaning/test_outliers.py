import numpy as np
import pytest
from scipy import signal

from spikelens.core.cleaning.api import clean
from spikelens.core.cleaning.inpainting import inpaint, regress
from spikelens.core.cleaning.outliers import find_outliers
from spikelens.core.cleaning.params import CleanParams, InpaintParams, OutlierParams
from spikelens.core.cleaning.reference import robust_mean
from spikelens.core.io.event_tables import read_events
from spikelens.core.io.reading import read_recording
from spikelens.core.simulation import waveforms
from spikelens.core.simulation.api import simulate_recording
from support import real

SFREQ = 256


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def glitches(data, sfreq, rng):
    """Six a channel, of 60 to 300 ms and 5 to 15 SD."""
    planted = np.zeros(data.shape)
    for row, size in zip(planted, data.std(axis=1), strict=True):
        for start in rng.choice(int(len(row) / sfreq) - 1, 6, replace=False) + rng.random(6) / 2:
            span = slice(int(start * sfreq), int((start + rng.uniform(0.06, 0.3)) * sfreq))
            row[span] = rng.choice([-1, 1]) * rng.uniform(5, 15) * size
    return planted


def test_glitches_in_real_eeg_are_flagged_and_rebuilt(rng):
    recording = read_recording(real("blinks/eeglab_data.set"))
    truth = signal.sosfiltfilt(signal.butter(4, 1, "high", fs=128, output="sos"), recording.read())
    planted = glitches(truth, 128, rng)
    result = clean(truth + planted, CleanParams().only(["outliers", "inpaint"]), sfreq=128)
    assert result.mask.read()[planted != 0].mean() > 0.95
    assert rms(result.signal - truth) < 0.15 * rms(planted)
    assert clean(truth, sfreq=128).report["replaced"] < 0.01


@pytest.mark.parametrize("kind", ["as is", "average reference", "drifting", "tesla"])
def test_glitches_in_simulated_eeg_are_flagged_and_rebuilt(eeg, rng, kind):
    planted = glitches(eeg, SFREQ, rng)
    if kind == "drifting":
        eeg += np.linspace(0, 1, eeg.shape[1]) * rng.uniform(-2e-3, 2e-3, (len(eeg), 1))
    if kind == "tesla":
        eeg, planted = 1e-8 * eeg, 1e-8 * planted
    if kind == "average reference":
        eeg -= eeg.mean(axis=0)
    flags = find_outliers(eeg + planted, SFREQ)
    rebuilt, replaced = inpaint(eeg + planted, flags, SFREQ)
    assert flags[planted != 0].mean() > 0.99
    assert flags[planted == 0].mean() < 0.005
    assert rms(rebuilt - eeg) < 0.1 * rms(planted)
    np.testing.assert_array_equal(rebuilt[~replaced], (eeg + planted)[~replaced])


@pytest.mark.parametrize(
    "shape",
    [np.ones(1), waveforms.pop(SFREQ), signal.windows.tukey(60, 0.3), np.hanning(400)],
    ids=["blip", "pop", "soft offset", "slow swing"],
)
def test_other_shapes_of_glitch_are_flagged(eeg, shape):
    waveforms.add_at(eeg[8], 20 * eeg[8].std() * shape, 5000)
    flags = find_outliers(eeg, SFREQ)
    assert flags[8, 5000 + np.flatnonzero(shape > 0.3)].all()
    assert not np.delete(flags, 8, axis=0).any()


def test_spikes_on_a_single_channel_are_kept_but_not_as_published(eeg, rng):
    peaks = []
    for start in range(500, 15_000, 700):
        row, wave = rng.integers(len(eeg)), waveforms.spike(SFREQ, rng.uniform(0.03, 0.15))
        waveforms.add_at(eeg[row], rng.uniform(4, 25) * eeg[row].std() * wave, start)
        peaks.append((row, start + np.abs(wave).argmax()))
    assert not find_outliers(eeg, SFREQ).any()
    published = find_outliers(eeg, SFREQ, OutlierParams(threshold=2, keep_spikes=False))
    assert all(published[peak] for peak in peaks)


@pytest.mark.parametrize("kind", ["scalp", "depth", "meg"])
def test_spikes_seizures_and_blinks_are_no_outliers(kind):
    simulated = simulate_recording(kind, duration=90, include=["spikes", "seizure", "blinks"])
    report = clean(simulated.recording).report
    assert (report["flagged"], report["steps"]) == (0, [])


@pytest.mark.parametrize(("name", "averaged"), [("planted-depth-1", 0), ("planted-scalp-1", 1)])
def test_planted_spikes_keep_their_height_through_the_default_pipeline(name, averaged):
    recording = read_recording(real(f"spikes/{name}.edf"))
    before, after = recording.read(), clean(recording).signal.read()
    before -= averaged * before.mean(axis=0)
    kept = []
    for spike in read_events(real(f"spikes/{name}.tsv")):
        if spike.label == "spike":
            peak = round(spike.onset * recording.sfreq)
            place = recording.ch_names.index(spike.channel), slice(peak - 12, peak + 12)
            kept.append(np.ptp(after[place]) / np.ptp(before[place]))
    assert min(kept) > 0.9


def test_one_inverse_covariance_gives_the_regression_for_every_pattern(rng):
    data = rng.standard_normal((7, 7)) @ rng.standard_normal((7, 400))
    bad = rng.random(data.shape) < 0.25
    bad[:, 100:200] = (np.arange(7) < 2)[:, None]
    filled = regress(data, bad, np.linalg.inv(data @ data.T))
    for time, pattern in enumerate(bad.T):
        weights = np.linalg.lstsq(data[~pattern].T, data[pattern].T)[0]
        np.testing.assert_allclose(filled[pattern, time], data[~pattern, time] @ weights, atol=1e-8)


def test_inpainting_recovers_a_mixture_of_few_sources(rng):
    truth = rng.standard_normal((12, 3)) @ rng.standard_normal((3, 6000))
    data = truth + 1e-3 * rng.standard_normal(truth.shape)
    data[2, 1000:1100] = data[5, 1050:1200] = np.nan
    rebuilt, replaced = inpaint(data, np.zeros(data.shape, bool), SFREQ)
    np.testing.assert_array_equal(replaced, np.isnan(data))
    assert rms((rebuilt - truth)[replaced]) < 0.1 * rms(truth)


def test_where_too_few_channels_are_good_nothing_is_invented(eeg):
    bad = np.zeros(eeg.shape, bool)
    bad[:15, 2000:2050] = True
    rebuilt, replaced = inpaint(eeg, bad, SFREQ)
    assert not replaced.any()
    np.testing.assert_array_equal(rebuilt, eeg)
    np.testing.assert_array_equal(inpaint(eeg, bad, SFREQ, InpaintParams(min_good=10))[1], bad)


def test_the_reference_is_the_plain_mean_where_all_are_good(eeg):
    result = eeg - robust_mean(eeg, np.zeros(eeg.shape, bool), SFREQ)
    np.testing.assert_allclose(result, eeg - eeg.mean(axis=0), atol=1e-18)


def test_a_glitch_does_not_reach_the_reference_even_with_that_stage_alone(eeg, rng):
    eeg += rng.uniform(-20e-3, 20e-3, (len(eeg), 1))  # electrodes' offsets
    data = eeg.copy()
    data[3, 4000:4050] += 5e-3
    result = clean(data, CleanParams().only(["reref"]), sfreq=SFREQ)
    error = result.signal - (eeg - eeg.mean(axis=0))
    assert np.abs(np.delete(error, 3, axis=0)).max() < 5e-6
    assert error[3, 4000:4050] == pytest.approx(5e-3, abs=5e-6)
    assert not result.mask.read().any()
