from itertools import pairwise

import numpy as np
import pytest
from scipy import signal

from spikelens.core.cleaning.api import clean
from spikelens.core.cleaning.discharges import Layout
from spikelens.core.cleaning.inpainting import inpaint, precision, regress, standardised
from spikelens.core.cleaning.outliers import find_outliers
from spikelens.core.cleaning.params import CleanParams, InpaintParams, OutlierParams
from spikelens.core.cleaning.pursuit import frame_length, set_aside
from spikelens.core.cleaning.reference import robust_mean
from spikelens.core.io.event_tables import read_events
from spikelens.core.io.reading import read_recording
from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import Channel
from spikelens.core.simulation import waveforms
from spikelens.core.simulation.api import simulate_recording
from support import real

SFREQ = 256
MEND = CleanParams().only(["outliers", "inpaint"])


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
    assert flags[planted == 0].mean() < 0.015
    assert rms(rebuilt - eeg) < 0.1 * rms(planted)
    np.testing.assert_array_equal(rebuilt[~replaced], (eeg + planted)[~replaced])


TIMES = np.linspace(0, 1, 100)
SHAPES = {
    "blip": np.ones(1),
    "pop": waveforms.pop(SFREQ),
    "soft offset": signal.windows.tukey(60, 0.3),
    "slow swing": np.hanning(400),
    "brief bump": np.hanning(20),
    "noise": np.random.default_rng(1).uniform(-1, 1, 100),
    "chirp": np.sin(40 * TIMES**2),
    "sawtooth": TIMES * 4 % 1,
}


@pytest.fixture(scope="module")
def scalp(resting):
    return Layout.of(resting.channels)


@pytest.mark.parametrize("name", SHAPES)
def test_any_shape_on_one_scalp_electrode_is_flagged(eeg, scalp, name):
    shape = SHAPES[name]
    waveforms.add_at(eeg[8], 10 * eeg[8].std() * shape, 5000)
    flags = find_outliers(eeg, SFREQ, layout=scalp)
    assert flags[8, 5000 + np.flatnonzero(np.abs(shape) > 0.3)].all()
    assert not np.delete(flags, 8, axis=0).any()


def plant_spikes(data, fields, rng, least=5):
    peaks = []
    for start in range(500, 15_000, 700):
        row, wave = rng.integers(len(data)), waveforms.spike(SFREQ, rng.uniform(0.03, 0.15))
        size = rng.uniform(least, 25) * data[row].std()
        waveforms.add_at(data, size * fields[row][:, None] * wave, start)
        peaks.append((row, start + np.abs(wave).argmax()))
    return tuple(np.transpose(peaks))


@pytest.mark.parametrize("placed", [True, False])
def test_on_the_scalp_it_is_the_field_that_spares_a_spike(eeg, scalp, placed):
    focal, alone, layout = eeg.copy(), eeg.copy(), scalp if placed else None
    field = np.exp(-0.5 * (scalp.apart / 0.04) ** 2)
    peaks = plant_spikes(focal, field, np.random.default_rng(2))
    plant_spikes(alone, np.eye(len(eeg)), np.random.default_rng(2), least=15)
    assert not find_outliers(focal, SFREQ, layout=layout)[peaks].any()
    assert find_outliers(alone, SFREQ, layout=layout)[peaks].mean() > (0.8 if placed else 0.5)
    assert find_outliers(focal, SFREQ, OutlierParams(threshold=2, keep_spikes=False))[peaks].all()


def test_spikes_with_no_field_are_flagged_from_5_sd_and_all_from_15(eeg, scalp):
    before = eeg.copy()
    peaks = plant_spikes(eeg, np.eye(len(eeg)), np.random.default_rng(2))
    sizes = np.abs(eeg - before)[peaks] / before.std(axis=1)[peaks[0]]
    flagged = find_outliers(eeg, SFREQ, layout=scalp)[peaks]
    assert flagged.mean() > 0.75
    assert flagged[sizes >= 15].all()


def test_a_lone_spike_is_kept_unless_a_faint_field_is_ruled_out(eeg, scalp):
    nearest = np.sort(scalp.apart, axis=1)[:, 1:3].mean(axis=1, keepdims=True)
    peaks = plant_spikes(eeg, 0.06 ** ((scalp.apart / nearest) ** 2), np.random.default_rng(3))
    assert find_outliers(eeg, SFREQ, layout=scalp)[peaks].mean() < 0.1


def test_in_depth_it_is_the_shape_that_spares_a_spike(rng):
    data = 50e-6 * waveforms.background(rng, 8, 60 * SFREQ, SFREQ)
    peaks = plant_spikes(data, np.eye(8), rng)
    names = ("pop", "soft offset", "slow swing", "noise")
    for row, name in enumerate(names):
        waveforms.add_at(data[row], 750e-6 * SHAPES[name], 780 + 2800 * row)
    contacts = [Channel(f"LH{n}", "seeg") for n in range(1, 9)]
    mask = clean(Recording.from_array(data, SFREQ, contacts), MEND).mask
    flags = mask.read()
    assert not flags[peaks].any()
    for row, name in enumerate(names):
        assert flags[row, 780 + 2800 * row + np.abs(SHAPES[name]).argmax()], name
    assert mask.reason(0).endswith("not a spike")


@pytest.mark.parametrize("kind", ["scalp", "depth", "meg"])
def test_spikes_seizures_and_blinks_are_no_outliers(kind):
    simulated = simulate_recording(kind, duration=90, include=["spikes", "seizure", "blinks"])
    _, mask, report = clean(simulated.recording)
    assert report["flagged"] < 0.001 and not report["steps"]
    flags, sfreq = mask.read(), simulated.recording.sfreq
    assert not any(flags[:, round(e.onset * sfreq)].any() for e in simulated.events("spike"))


def test_a_wave_that_all_channels_show_is_not_flagged_where_it_differs_a_little(eeg, scalp):
    sizes, alone = eeg.std(axis=1, keepdims=True), eeg.copy()
    for data in (eeg, alone):
        waveforms.add_at(data[8], 8 * sizes[8] * signal.windows.tukey(60, 0.3), 7030)
    shared = np.linalg.eigh(np.cov(eeg / sizes))[1][:, -1:] * sizes * np.sqrt(len(eeg))
    waveforms.add_at(eeg, 12 * np.sign(shared[8]) * shared * np.hanning(120), 7000)
    assert find_outliers(alone, SFREQ, layout=scalp)[8, 7060]
    assert not find_outliers(eeg, SFREQ, layout=scalp).any()


def test_a_real_wave_on_two_neighbours_stays_and_a_real_pop_goes():
    recording = read_recording(real("seizures/scalp-seizure.edf"))
    flags = clean(recording).mask.read()
    assert not flags[:, 9780:9880].any()  # at C4 and T4
    assert flags[recording.find(["P3"])[0], 25510:25530].all()


def test_pursuit_sets_aside_the_culprits_and_not_their_echoes(eeg):
    scores, _ = standardised(eeg, SFREQ)
    inverse = precision(scores, np.zeros(eeg.shape, bool), 0.03)
    scores[[3, 4, 8], 800:1000] += np.array([[30], [-8], [12]])
    aside = set_aside(scores, inverse, SFREQ)
    assert np.flatnonzero(aside[:, 900 // frame_length(SFREQ)]).tolist() == [3, 4, 8]


def test_the_mask_grows_as_the_threshold_falls_and_meets_the_published_one(eeg):
    for number, size in enumerate((2.7, 4, 7, 12)):
        waveforms.add_at(eeg[9], size * eeg[9].std() * np.hanning(80), 1000 + 3000 * number)
    masks = [find_outliers(eeg, SFREQ, OutlierParams(threshold=t)) for t in (15, 9, 5, 3, 1.5, 1)]
    for fewer, more in pairwise(masks):
        assert (more >= fewer).all() and more.sum() > fewer.sum()
    published = find_outliers(eeg, SFREQ, OutlierParams(threshold=2, keep_spikes=False))
    assert masks[-1].mean() == pytest.approx(published.mean(), rel=0.25)
    assert masks[-1][published].mean() > 0.7


def test_each_stretch_says_why_it_was_flagged(eeg, resting):
    waveforms.add_at(eeg[8], 10 * eeg[8].std() * np.hanning(80), 5000)
    eeg[2, 9000:9020] = np.nan
    bump, hole = clean(Recording.from_array(eeg, SFREQ, resting.channels), MEND).report["stretches"]
    assert (bump["channel"], bump["replaced"]) == (resting.ch_names[8], True)
    assert bump["onset"] + bump["duration"] / 2 == pytest.approx(5040 / SFREQ, abs=0.05)
    size, words = bump["reason"].split(" ", 1)
    assert (float(size), words) == (pytest.approx(10, rel=0.15), "SD, no field")
    assert (hole["reason"], hole["duration"]) == ("missing", 20 / SFREQ)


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
