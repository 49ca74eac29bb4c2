import numpy as np
import pytest
from scipy import ndimage, signal

from spikelens.core.cleaning import lowpass, ringing
from spikelens.core.cleaning.destep import remove_steps
from spikelens.core.cleaning.params import CleanParams, StepParams
from spikelens.core.cleaning.robust import moving_sums
from spikelens.core.cleaning.steps import best_split, find_steps
from spikelens.core.simulation import waveforms
from support import real

SFREQ = 256
SEARCHES = pytest.mark.parametrize("search", ["local", "recursive"])


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_the_best_split_minimises_the_summed_variance(rng):
    for _ in range(10):
        x = rng.standard_normal(60).cumsum()
        costs = [t * x[:t].var() + (60 - t) * x[t:].var() for t in range(1, 60)]
        assert best_split(x) == 1 + np.argmin(costs)


@SEARCHES
def test_planted_steps_are_found_to_the_sample(eeg, search):
    planted = [(2, 3000), (2, 9000), (7, 5001)]
    for (row, sample), size in zip(planted, [300e-6, -400e-6, 250e-6], strict=True):
        eeg[row, sample:] += size
    assert find_steps(eeg, SFREQ, StepParams(search=search)) == planted


@SEARCHES
@pytest.mark.parametrize(
    ("rate", "truth"),
    [(240, [34349, 40955, 42135, 48740, 53931]), (150, [1468, 5597, 6334, 10463, 13707])],
)
def test_the_phantom_has_five_steps_all_in_column_3(search, rate, truth):
    data = np.load(real(f"artefacts/litvak_phantom07_5ch_{rate}Hz.npy")).T
    _, steps = remove_steps(data, rate, CleanParams(steps=StepParams(search=search)))
    assert [step.row for step in steps] == [3] * 5
    assert [step.sample for step in steps] == pytest.approx(truth, abs=2)
    assert [step.size for step in steps] == pytest.approx([-153e-12] * 5, abs=3e-12)


def test_drift_glitches_pops_blinks_and_spikes_are_not_steps(eeg):
    eeg[0] += np.linspace(0, 20e-3, eeg.shape[1])
    eeg[1, 4000:4077] += 400e-6
    for row, shape in enumerate([waveforms.pop, waveforms.blink, waveforms.spike], 2):
        waveforms.add_at(eeg[row], 400e-6 * shape(SFREQ), 6000)
    assert find_steps(eeg, SFREQ) == []


def test_a_staircase_on_a_steep_drift_is_taken_apart(eeg):
    eeg[4] += np.linspace(0, 3e-3, eeg.shape[1])
    for sample in (5000, 5110, 5250):
        eeg[4, sample:] += 500e-6
    assert find_steps(eeg, SFREQ) == [(4, 5000), (4, 5110), (4, 5250)]


def test_the_threshold_decides_which_steps_count(rng):
    data = rng.standard_normal((1, 5000))
    data[0, 2500:] += 8
    assert find_steps(data, SFREQ, StepParams(threshold=6)) == [(0, 2500)]
    assert find_steps(data, SFREQ, StepParams(threshold=10)) == []


@pytest.mark.parametrize("kind", ["resonance", "butterworth", "zero-phase"])
def test_ringing_goes_and_no_new_step_is_made(eeg, kind):
    step = 1.0 * (np.arange(eeg.shape[1]) >= 7000)
    sections = signal.butter(6, 30, fs=SFREQ, output="sos")
    rung = {
        "resonance": np.r_[step[:7000], waveforms.ringing_step(SFREQ, len(step) - 7000, cycles=3)],
        "butterworth": signal.sosfilt(sections, step),
        "zero-phase": signal.sosfiltfilt(sections, step),
    }[kind]
    truth = eeg + 5e-3  # far from zero: the baseline must not be pulled there
    data = truth.copy()
    data[5] += 1.5e-3 * rung
    cleaned, steps = remove_steps(data, SFREQ)
    error, near = (cleaned - truth)[5], slice(6980, 7100)
    assert len(steps) == 1
    assert rms(error[near]) < 0.1 * rms(1.5e-3 * (rung - step)[near])
    assert abs(error[-1]) < 0.3 * eeg[5].std()
    np.testing.assert_array_equal(np.delete(cleaned, 5, 0), np.delete(truth, 5, 0))


def test_steps_and_ringing_are_switched_separately(eeg):
    data = eeg.copy()
    data[5, 7000:] += 1e-3 * waveforms.ringing_step(SFREQ, eeg.shape[1] - 7000, cycles=3)
    near = slice(7002, 7050)
    level = (remove_steps(data, SFREQ, CleanParams().only(["steps"]))[0] - eeg)[5]
    assert abs(level[-1]) < 5e-6 < 50e-6 < level[near].std()
    still = (remove_steps(data, SFREQ, CleanParams().only(["ringing"]))[0] - eeg)[5]
    assert still[near] == pytest.approx(1e-3, abs=20e-6)


def test_a_step_without_noise_is_removed_exactly():
    data = np.repeat([[2.0, 7.0]], 1000, axis=1)
    cleaned, _ = remove_steps(data, SFREQ)
    assert cleaned == pytest.approx(2.0, abs=1e-6)


@pytest.mark.parametrize("width", [1, 2, 3, 20, 45, 64])
def test_moving_sums_match_a_convolution_and_forget_a_huge_sample(width):
    data = np.random.default_rng(width).standard_normal((2, 300)).astype(np.float32)
    data[1, 5] = 1e9
    wanted = np.array([np.convolve(row, np.ones(width), "valid") for row in data])
    np.testing.assert_allclose(moving_sums(data, width), wanted, rtol=1e-5, atol=1e-5)


def test_a_small_step_counts_beside_a_passing_wave_but_not_beside_a_lasting_shift(rng):
    step = np.clip((np.arange(5000) - 2497) / 6, 0, 1)
    data = rng.standard_normal((2, 5000)) + np.outer([8, 0], step)
    passing = step * np.exp(-np.maximum(np.arange(5000) - 2503, 0) / 10)
    ((row, sample),) = find_steps(data + np.outer([0, 8], passing), SFREQ)
    assert row == 0 and abs(sample - 2500) <= 2
    assert find_steps(data + np.outer([0, 8], step), SFREQ) == []


def test_the_low_pass_model_is_a_butterworth_filter_run_both_ways():
    times = np.arange(-200, 200)
    wanted = signal.sosfiltfilt(signal.butter(5, 0.1, fs=1, output="sos"), 1.0 * (times >= 3))
    np.testing.assert_allclose(lowpass.response(times, 3, 0.1, 5), wanted, atol=1e-6)


def test_the_low_pass_model_leaves_less_of_a_windowed_sinc_than_sinusoids_do(eeg, monkeypatch):
    rung = ndimage.convolve1d(1.0 * (np.arange(4000) >= 2000), signal.firwin(41, 40, fs=SFREQ))

    def left(row):
        data = eeg[:, :4000].copy()
        data[row] += 12 * data[row].std() * rung
        return (remove_steps(data, SFREQ)[0] - eeg[:, :4000])[row, 1980:2020]

    with_low_pass = rms([left(row) for row in range(len(eeg))])
    monkeypatch.setattr(ringing, "_PENALTY", -1e9)
    assert with_low_pass < 0.75 * rms([left(row) for row in range(len(eeg))])
