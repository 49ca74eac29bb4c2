import numpy as np
import pytest
from scipy import signal

from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.core.io.reading import read_recording
from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import Channel
from spikelens.core.trends import writing
from spikelens.core.trends.rates import spike_rates
from spikelens.core.trends.stored import FREQS, Columns, Trends, semilog
from support import real

SFREQ, SECONDS = 200, 120
NAMES = "Fp1 F7 T3 T5 O1 F3 C3 P3 Fp2 F8 T4 T6 O2 F4 C4 P4".split()  # noqa: SIM905
PAIR = ["C3-P3", "C4-P4"]
TIMES = np.arange(SECONDS * SFREQ) / SFREQ
EACH_SECOND = Columns(0, 1, SECONDS)


def noise(n_channels, size=10e-6):
    return size * np.random.default_rng(0).standard_normal((n_channels, len(TIMES)))


def sine(hertz, peak_to_peak):
    return peak_to_peak / 2 * np.sin(2 * np.pi * hertz * TIMES)


@pytest.fixture
def trends_of(tmp_path):
    def compute(data, names=PAIR, **details):
        writing.write_trends(Recording.from_array(data, SFREQ, names, **details), tmp_path)
        return Trends(tmp_path)

    return compute


def test_the_spectrogram_is_scipys_in_decibels(trends_of):
    data = noise(2) + sine(7, 80e-6)
    freqs, _, power = signal.spectrogram(1e6 * data[0], SFREQ, "hann", 2 * SFREQ, SFREQ)
    expected = 10 * np.log10(power[np.isin(freqs, FREQS)]).mean(axis=1)
    found = trends_of(data).spectrogram("Left", Columns(0, SECONDS, 1))[:, 0]
    np.testing.assert_allclose(found[1:], expected[1:], atol=0.7)


def test_a_rhythm_shows_at_its_time_and_frequency_in_its_own_chain_only(trends_of):
    data = noise(16)
    data[NAMES.index("T4")] += sine(5, 200e-6) * (TIMES >= 60) * (TIMES < 80)
    trends = trends_of(data, NAMES)
    seen = {
        region: np.flatnonzero(trends.spectrogram(region, EACH_SECOND)[FREQS == 5][0] > 20)
        for region in trends.about.sides + trends.about.chains
    }
    assert len(seen) == 6
    assert {region for region, seconds in seen.items() if seconds.size} == {
        "Right",
        "Right temporal",
    }
    assert seen["Right"][[0, -1]] == pytest.approx([60, 80], abs=1)


def test_aeeg_gives_the_size_from_peak_to_peak_within_its_band(trends_of):
    left = sine(6, 1) * np.where(TIMES % 8 < 4, 60e-6, 8e-6)
    right = sine(6, 25e-6) + sine(0.3, 300e-6) + sine(50, 300e-6) + 0.05
    margins = trends_of(np.array([left, right])).margins(Columns(30, 60, 1))[..., 0]
    np.testing.assert_allclose(margins, [[8, 60], [25, 25]], rtol=0.06)
    np.testing.assert_allclose(semilog(np.array([0, 5, 10, 100])), [0, 0.5, 1, 2])


def test_asymmetry_is_signed_and_a_dead_electrode_makes_none(trends_of):
    data = np.tile(noise(8), (2, 1))
    data[:8, TIMES >= 60] *= 3
    data[NAMES.index("T3"), TIMES < 40] = 0
    asymmetry = trends_of(data, NAMES).asymmetry(EACH_SECOND)
    np.testing.assert_allclose(asymmetry[1:55], 0, atol=0.01)
    np.testing.assert_allclose(asymmetry[65:], 0.5, atol=0.01)


def test_suppression_is_the_share_of_time_under_ten_microvolts(trends_of):
    bursts = sine(8, 1) * np.where(TIMES % 10 < 3, 60e-6, 9e-6)
    shares = trends_of(np.array([bursts, sine(11, 11e-6)])).suppression(Columns(10, 100, 1))
    assert shares[:, 0] == pytest.approx([0.7, 0], abs=0.06)


def test_gaps_and_flat_stretches_are_blank_and_not_suppression(trends_of):
    data = noise(2)
    data[0, TIMES >= 100] = 0
    data[:, TIMES >= 60] += 0.05
    trends = trends_of(data, segments=((0, 30 * SFREQ), (60 * SFREQ, len(TIMES))))
    left, right = trends.suppression(EACH_SECOND)
    assert np.flatnonzero(np.isnan(right)).tolist() == [0, *range(30, 61)]
    assert np.isnan(left[100:]).all()
    assert np.nanmax([left, right]) == 0
    assert np.nanmax(trends.margins(EACH_SECOND)[1]) < 15


def test_neither_blocks_nor_columns_leave_a_trace(trends_of, monkeypatch):
    whole = trends_of(noise(2)).spectrogram("Right", EACH_SECOND)
    monkeypatch.setattr(writing, "_BLOCK", 6.3)
    trends = trends_of(noise(2))
    np.testing.assert_allclose(trends.spectrogram("Right", EACH_SECOND), whole, atol=0.02)
    pooled = trends.spectrogram("Right", Columns.over(20, 140, 12))
    np.testing.assert_allclose(pooled[:, :10], whole[:, 20:].reshape(40, 10, 10).mean(2), atol=0.02)
    assert np.isnan(pooled[:, 10:]).all()


@pytest.mark.parametrize(
    ("names", "sides", "unit"),
    [
        (["C3", "C4"], ["Left", "Right"], "µV"),
        (["C3", "ECG"], ["All channels"], "µV"),
        ([Channel(f"MEG{n}", "mag", "T") for n in (1, 2)], ["All channels"], "fT"),
    ],
)
def test_other_sensors_get_what_their_names_allow(trends_of, names, sides, unit):
    about = trends_of(noise(2), names).about
    assert (about.sides, about.chains, about.unit) == (sides, [], unit)


def test_a_rate_too_low_for_the_spectrogram_is_refused(tmp_path):
    with pytest.raises(InputError, match="at least 50 Hz, not 32"):
        writing.write_trends(Recording.from_array(noise(1), 32), tmp_path)


def test_spikes_are_counted_by_focus_over_recorded_time():
    spikes = [Event(t, channels=("T3",)) for t in np.arange(1, 90, 5)]
    spikes += [Event(t, channels=("F8",), details={"focus": "T4"}) for t in (200, 210)]
    rates = spike_rates(spikes, Columns(0, 60, 4), [(0, 90), (180, 240)])
    assert list(rates) == ["T3", "T4"]
    np.testing.assert_allclose(list(rates.values()), [[12, 12, np.nan, 0], [0, 0, np.nan, 2]])
    many = [Event(1, channels=(name,)) for name in NAMES]
    assert spike_rates(many, Columns(0, 60, 1), [(0, 60)])["Elsewhere"] == [13]


def test_a_real_right_temporal_seizure_lifts_the_right_sides_aeeg(tmp_path):
    writing.write_trends(read_recording(real("clinical/siena/siena-PN00-2.edf")), tmp_path)
    trends = Trends(tmp_path)
    before, during = Columns(10, 40, 1), Columns(75, 20, 1)
    assert trends.margins(during)[1, 0] > 2 * trends.margins(before)[1, 0]
    assert trends.asymmetry(during) < trends.asymmetry(before) - 0.05
