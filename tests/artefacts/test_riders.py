"""Spikes on and beside blinks keep their height, or their blink is left and listed."""

import functools

import numpy as np
import pytest
from scipy import signal

from spikelens.core.artefacts import riders, search
from spikelens.core.artefacts.api import decompose
from spikelens.core.artefacts.fitting import fit
from spikelens.core.artefacts.params import DecomposeParams
from spikelens.core.artefacts.removal import without
from spikelens.core.artefacts.stage import remove_artefacts
from spikelens.core.artefacts.survey import survey_blinks
from spikelens.core.io.reading import read_recording
from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import positions
from spikelens.core.simulation import waveforms
from spikelens.core.simulation.api import simulate_recording
from support import real

SFREQ = 128
#: The factorisation has no part in the removal of blinks.
QUICK = DecomposeParams(rank=1, iterations=1, n_freqs=4)


@functools.cache
def simulated():
    return simulate_recording(duration=40, sfreq=SFREQ, seed=1, include=("blinks",))


@functools.cache
def without_spikes():
    return decompose(simulated().recording, QUICK)[0].read()


def holding(data, like):
    return Recording.from_array(data, like.sfreq, like.channels)


@pytest.mark.parametrize("lag", [-0.3, 0.35, 1.5])
def test_frontal_spikes_beside_blinks_keep_their_height(lag):
    made = simulated()
    spikes, wave = np.zeros((len(made.clean.channels), made.clean.n_times)), waveforms.spike(SFREQ)
    rows = made.clean.find(["Fp1", "F3", "F7", "Fz", "Fp2"])
    peaks = [round((e.onset + lag) * SFREQ) for e in made.events("blink")[:-1]]
    for peak in peaks:
        for row, size in zip(rows, (1.0, 0.7, 0.6, 0.4, 0.4), strict=True):
            waveforms.add_at(spikes[row], -120e-6 * size * wave, peak - len(wave) // 2)
    kept = (
        decompose(holding(made.recording.read() + spikes, made.clean), QUICK)[0].read()
        - without_spikes()
    )
    assert np.mean(kept[rows[0], peaks] / spikes[rows[0], peaks]) == pytest.approx(1, abs=0.1)


def with_riders(made, field, lag=0.0):
    """A spike on every other blink: the recording, the spikes' samples, and their time course."""
    wave, course = -120e-6 * waveforms.spike(SFREQ), np.zeros(made.clean.n_times)
    peaks = np.array([round((e.onset + lag) * SFREQ) for e in made.events("blink")[::2]])
    for peak in peaks:
        waveforms.add_at(course, wave, peak - len(wave) // 2)
    return holding(made.recording.read() + np.outer(field, course), made.clean), peaks, course


@pytest.mark.parametrize(
    ("name", "width", "lag"),
    [("Fp1", 0.045, 0.12), ("Fp1", 0.08, 0.0), ("F8", 0.03, 0.0), ("P3", 0.045, 0.0)],
)
def test_each_spike_on_a_blink_keeps_its_height_or_the_blink_is_left_and_listed(name, width, lag):
    made = simulated()
    places, (row,) = positions(made.clean.channels), made.clean.find([name])
    field = np.nan_to_num(np.exp(-np.linalg.norm(places - places[row], axis=1) / width))
    mixed, peaks, course = with_riders(made, field, lag)
    result, report = decompose(mixed, QUICK)
    kept = (result.read() - without_spikes())[row, peaks] / course[peaks]
    alone = np.abs(peaks[:, None] / SFREQ - report["blinks_left"]).min(axis=1, initial=9) < 0.3
    assert kept[~alone] == pytest.approx(1, abs=0.2)
    np.testing.assert_allclose(*(r.read()[row, peaks[alone]] for r in (result, mixed)), atol=6e-6)
    assert len(report["blinks_left"]) == alone.sum()
    assert name == "Fp1" or not alone.any()


def test_a_focus_that_fires_on_every_real_blink_is_not_learnt_as_part_of_them():
    recording = read_recording(real("trials/eegmmidb/S007R04.edf")).crop(0, 50 * 160)
    params, places = QUICK, positions(recording.channels)
    times = fit(recording, params, measure=()).blink_times
    distances = np.linalg.norm(places - places[recording.find(["Fp1"])], axis=1)
    course, wave = np.zeros(recording.n_times), -120e-6 * waveforms.spike(160)
    for time in times:
        waveforms.add_at(course, wave, round(time * 160) - len(wave) // 2)
    spikes = np.outer(np.exp(-0.5 * (distances / 0.045) ** 2), course)
    left = decompose(holding(recording.read() + spikes, recording), params)[1]["blinks_left"]
    assert len(times) > 10
    assert np.mean(np.abs(times[:, None] - left).min(axis=1, initial=9) < 0.3) > 0.9


def test_blinks_left_alone_are_listed_beyond_the_fitted_stretches():
    made = simulated()
    field = np.zeros(len(made.clean.channels))
    field[made.clean.find(["Fp1", "F3", "F7", "Fz", "Fp2"])] = 1.0, 0.5, 0.5, 0.3, 0.3
    mixed, peaks, _ = with_riders(made, field)
    long = holding(np.hstack([made.recording.read()] * 2 + [mixed.read()]), made.clean)
    _, report = remove_artefacts(long, QUICK.updated({"fit_duration": 30}))
    assert report["blinks_left"] == pytest.approx(80 + peaks / SFREQ, abs=0.1)


@pytest.mark.parametrize(
    ("rows", "factor"), [(range(19), 1), (range(19), 4), ([0], 1), ([0, 1], 2)]
)
def test_a_spike_with_the_blinks_very_field_is_told_by_its_shape(rows, factor):
    made = simulated()
    blinks = made.recording.read() - made.clean.read()
    field = blinks[:, np.abs(blinks[0]).argmax()]
    mixed, peaks, _ = with_riders(made, field / field[0])
    data = signal.resample_poly(mixed.read(picks=rows), factor, 1, axis=1)
    faster = Recording.from_array(data, factor * SFREQ, mixed.pick(rows).channels)
    assert decompose(faster, QUICK)[1]["blinks_left"] == pytest.approx(peaks / SFREQ, abs=0.15)


def test_a_rare_spike_on_real_blinks_is_kept_or_listed_and_clean_blinks_go():
    recording = read_recording(real("blinks/eeglab_data.set"))
    model, rng = fit(recording, QUICK, measure=()), np.random.default_rng(0)
    places, spikes = positions(recording.channels), np.zeros((32, recording.n_times))
    peaks = np.round(SFREQ * model.blink_times[:12]).astype(int)
    rows = rng.choice(recording.find(["FPz", "F3", "Fz", "F4", "FC5", "T8", "Cz"]), len(peaks))
    for row, peak in zip(rows, peaks, strict=True):
        field = np.exp(-np.linalg.norm(places - places[row], axis=1) / rng.uniform(0.03, 0.06))
        wave = -rng.uniform(100e-6, 200e-6) * waveforms.spike(SFREQ, rng.uniform(0.04, 0.1))
        waveforms.add_at(spikes, np.outer(np.nan_to_num(field), wave), peak - len(wave) // 2)
    mixed = holding(recording.read() + spikes, recording)
    kept = np.subtract(*(without(r, model, [0]).read()[rows, peaks] for r in (mixed, recording)))
    left = survey_blinks(mixed, model, [0]).left
    alone = np.abs(peaks[:, None] / SFREQ - left).min(axis=1, initial=9) < 0.3
    assert not len(model.blinks_left)
    assert (kept / spikes[rows, peaks])[~alone] == pytest.approx(1, abs=0.2)
    assert alone.mean() <= 0.5


def test_blinks_that_reach_the_amplifiers_limit_do_not_pass_for_spikes():
    model = fit(
        read_recording(real("trials/eegmmidb/S003R12.edf")).crop(0, 40 * 160), QUICK, measure=()
    )
    assert len(model.blinks_left) < 0.1 * len(model.blink_times)


@pytest.mark.parametrize("sfreq", [64, 100, 256, 1000])
def test_windows_are_the_signal_at_the_networks_times_and_lay_out_as_they_were(sfreq):
    def wave(times):
        return np.sin(2 * np.pi * 7 * times) + np.cos(2 * np.pi * 19 * times)

    times, samples = np.arange(4 * sfreq) / sfreq, np.array([1.5 * sfreq, 2 * sfreq], int)
    hum = np.sin(2 * np.pi * 60 * times) * (sfreq > 120)
    near = riders.windows((wave(times) + hum)[None], samples, riders.TIMES, sfreq)
    np.testing.assert_allclose(near[..., 0], wave(times[samples, None] + riders.TIMES), atol=0.03)
    (back,) = riders.laid_out(near.swapaxes(1, 2), samples, len(times), sfreq)
    inside = (times > 1.2) & (times < 2.4)
    np.testing.assert_allclose(back[inside], wave(times[inside]), atol=0.05)
    assert not back[(times < 1) | (times > 2.6)].any()


def test_the_search_gives_the_posterior_mean_of_a_gaussian_family():
    rng, count = np.random.default_rng(0), len(search.WIDTHS)
    family = np.linalg.qr(rng.normal(size=(8, 2)))[0] * [0.5, 0.1]
    bands, filters = rng.normal(0, 0.5, (count, 1, 9, 8)), rng.normal(size=(8, 3))
    found = search.Search(np.tile(np.eye(8), (count, 1, 1)), np.tile(family, (count, 1, 1, 1)))
    sizes, _ = found.findings(bands.astype(np.float32), filters, np.ones(8))
    prior = search._SIZE**2 * family @ family.T
    expected = bands @ np.linalg.solve(prior + np.eye(8), prior) @ filters
    np.testing.assert_allclose(sizes[..., :3], expected, atol=1e-4)
