import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spikelens.core import InputError, Recording
from spikelens.core.events import Event
from spikelens.core.io.mne_bridge import from_raw, to_raw
from spikelens.core.io.store import read_extremes, write_store

N_TIMES, SEGMENTS = 70_001, ((0, 5000), (9000, 70_001))
DATA = np.random.default_rng(0).normal(size=(3, N_TIMES)).astype(np.float32)
DATA[:, 5000:9000] = 0
DATA[1, 43_210] = 99
EVENT = Event(1.5, 0.2, "<b>é</b>", ("C4",))
RECORDING = Recording.from_array(
    DATA, 100, ["C3", "C4", "EKG"], segments=SEGMENTS, annotations=(EVENT,)
)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")
    return folder, write_store(RECORDING, folder)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    st.integers(0, N_TIMES),
    st.integers(0, 9000),
    st.lists(st.integers(0, 2), min_size=1, max_size=3),
)
def test_any_window_reads_back_exactly(stored, start, length, picks):
    assert np.array_equal(
        stored[1].read(start, start + length, picks), DATA[picks, start : start + length]
    )


def test_channels_gaps_and_annotations_survive_the_store_and_mne(stored):
    for copy in (stored[1], from_raw(to_raw(stored[1]))):
        assert [channel.type for channel in copy.channels] == ["eeg", "eeg", "ecg"]
        assert (copy.gaps, copy.n_stored, copy.annotations) == (
            [(50, 40)],
            N_TIMES - 4000,
            (EVENT,),
        )


@pytest.mark.parametrize("n_bins", [10, 100, 1000])
def test_the_pyramid_holds_each_bins_extremes(stored, n_bins):
    edges, low, high = read_extremes(stored[0], 3, 0, N_TIMES, n_bins)
    masked = DATA.copy()
    masked[:, 5000:9000] = np.nan
    np.testing.assert_array_equal(low, np.fmin.reduceat(masked, edges, axis=1))
    np.testing.assert_array_equal(high, np.fmax.reduceat(masked, edges, axis=1))
    assert np.nanmax(high) == 99


def test_chunks_cover_what_was_recorded_and_cross_no_gap():
    chunks = list(RECORDING.chunks(3000, pad=500))
    assert sum(chunk.stop - chunk.start for chunk in chunks) == RECORDING.n_stored
    assert all(chunk.last <= 5000 or chunk.first >= 9000 for chunk in chunks)


def test_a_store_that_was_cut_short_says_so(tmp_path):
    stored = write_store(RECORDING, tmp_path)
    with open(tmp_path / "samples.f32", "r+b") as file:
        file.truncate(100_000)
    with pytest.raises(InputError, match="cut short"):
        stored.read()
