"""What is written from each reference file, as MNE and pyedflib read it back."""

import warnings

import mne
import mne_bids
import numpy as np
import pyedflib
import pytest
from numpy.testing import assert_allclose

from spikelens.cli.main import main
from spikelens.core import CleanParams, DetectParams
from spikelens.core.io.edf_fields import labels_for
from spikelens.core.io.mne_bridge import annotations_with_gaps
from spikelens.core.io.params import ReadParams
from spikelens.core.io.questions import NeedsAnswer, require_units
from spikelens.core.io.reading import find_recordings, read_recording
from spikelens.core.io.store import recorded
from spikelens.core.io.writing import write_recording
from spikelens.workspace.cohorts.channels import with_storable_names
from spikelens.workspace.cohorts.derivatives import data_type, write_results
from spikelens.workspace.cohorts.plan import Item, Settings
from support import SHARED, real

FOLDER = SHARED / "data" / "formats"
FILES = (
    [p.relative_to(FOLDER).as_posix() for p in find_recordings(FOLDER)] if FOLDER.exists() else []
)
#: These hold no usable signal; test_reference_files.py checks what is said of them.
UNUSABLE = ("edf/SC4001EC-Hypnogram.edf", "nwb/datatypes.nwb", "csv/testmusemonitor.csv")
_MOST_VALUES = 2_000_000
_PER_UNIT = {"uV": 1e-6, "mV": 1e-3}


@pytest.fixture(
    scope="module", params=[name for name in FILES if name not in UNUSABLE] or ["absent"]
)
def recording(request):
    path = real(f"formats/{request.param}")
    try:
        require_units(found := read_recording(path))
    except NeedsAnswer as question:
        answers = {"sfreq": 250, "unit": "uV"}
        found = read_recording(path, ReadParams(**{k: answers[k] for k in question.fields}))
    if len(found.channels) * found.n_times > _MOST_VALUES:  # CTF's pause of 99 s
        step = len(found.channels) * found.n_times // _MOST_VALUES + 1
        return found.pick(range(0, len(found.channels), step))
    return found


def same_marks(found, recording, tolerance):
    """`found` are onsets, durations and texts. MNE cuts what outlasts the recording."""
    ours = [(e.onset, e.duration, e.label or "n/a") for e in annotations_with_gaps(recording)]
    end = recording.duration - 0.5 / recording.sfreq
    inside = [mark for mark in found if mark[0] < end or mark[2] != "BAD_ACQ_SKIP"]
    assert sorted(label for *_, label in inside) == sorted(label for *_, label in ours)

    def times(marks):
        ordered = sorted(marks, key=lambda mark: (mark[2], mark[0]))
        return [(a, min(a + length, recording.duration)) for a, length, _ in ordered]

    assert_allclose(times(inside), times(ours), atol=tolerance)


def marks_of(raw):
    return [(a["onset"] - raw.first_time, a["duration"], a["description"]) for a in raw.annotations]


def test_fif_in_mne(recording, tmp_path):
    notes = " ".join(write_recording(recording, tmp_path / "a_raw.fif"))
    raw = mne.io.read_raw(tmp_path / "a_raw.fif", verbose="error")
    assert (raw.ch_names, raw.first_samp) == (recording.ch_names, recording.first_samp)
    assert raw.info["sfreq"] == pytest.approx(recording.sfreq, rel=1e-7)
    assert raw.get_channel_types() == [channel.type for channel in recording.channels]
    assert_allclose(raw.get_data(), recording.read(), rtol=1e-6, atol=1e-30)
    if "character codes" not in notes:
        same_marks(marks_of(raw), recording, 1.01 / recording.sfreq)
    assert read_recording(tmp_path / "a_raw.fif").start_time == recording.start_time


def test_edf_in_mne_and_pyedflib(recording, tmp_path):
    notes = " ".join(write_recording(recording, path := tmp_path / "a.edf"))
    raw, expected = mne.io.read_raw(path, stim_channel=None, verbose="error"), recording.read()
    with pyedflib.EdfReader(str(path)) as edf:
        names, start = edf.getSignalLabels(), edf.getStartdatetime()
        units = [_PER_UNIT.get(edf.getPhysicalDimension(n), 1) for n in range(len(names))]
        theirs = np.array([edf.readSignal(n) * unit for n, unit in enumerate(units)])
        assert_allclose(edf.getSampleFrequencies(), recording.sfreq, rtol=1e-6)
        marks = list(zip(*edf.readAnnotations(), strict=True))
    assert names == raw.ch_names == labels_for(recording.ch_names)
    assert names == recording.ch_names or "shortened or respelled" in notes
    assert raw.n_times == recording.n_times or "padded" in notes
    kept = np.isfinite(expected) & recorded(recording, 0, recording.n_times)
    known = np.ma.masked_array(expected, ~kept)
    step = np.maximum(known.ptp(axis=1) / 30_000, 1e-4 * np.abs(known).max(axis=1)).filled(0)
    for data in (theirs, raw.get_data()):
        assert (np.abs(data[:, : recording.n_times] - known).max(axis=1) <= step + 1e-10).all()
    if "missing samples" not in notes:
        same_marks(marks_of(raw), recording, 1e-4)
        plain = [(at, max(length, 0), text.partition("@@")[0]) for at, length, text in marks]
        same_marks(plain, recording, 1e-4)
    if recording.start_time and "written as unknown" not in notes:
        second = recording.start_time.replace(microsecond=0)
        assert raw.info["meas_date"].replace(microsecond=0) == second
        assert start.replace(microsecond=0) == second.replace(tzinfo=None)


def test_a_cohorts_files_in_mne_bids(recording, tmp_path):
    settings = Settings(ReadParams(), CleanParams(), DetectParams())
    item = Item(tmp_path, "source.edf", tmp_path, "sub-01_task-a", settings)
    stored, originals = with_storable_names(recording, data_type(item, recording) != "meg")
    files, _ = write_results(item, stored, [], {"stages": {}}, originals)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the optional files that are not there
        raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(files[1]), verbose="error")
    assert raw.ch_names == stored.ch_names
    assert set(raw.info["bads"]) == {channel.name for channel in stored.channels if channel.bad}
    brain = stored.brain_picks()
    assert [raw.get_channel_types()[i] for i in brain] == [stored.channels[i].type for i in brain]
    expected = stored.read(*stored.segments[0], brain)
    found = raw.get_data()[brain, slice(*stored.segments[0])]
    assert_allclose(found, expected, atol=1e-4 * np.abs(stored.read(picks=brain)).max(initial=0))


@pytest.mark.parametrize("channels", [[], ["--channels", "ref_meg,mag"]])
def test_ctf_compensation_still_works(channels, tmp_path):
    path = real("formats/fif/test_ctf_comp_raw.fif")
    assert main(["convert", str(path), "-o", str(tmp_path / "a_raw.fif"), *channels]) == 0
    results = []
    for file in (path, tmp_path / "a_raw.fif"):
        raw = mne.io.read_raw(file, preload=True, verbose="error")
        raw.apply_gradient_compensation(1, verbose="error")
        results.append(raw.get_data("mag", stop=200))
    assert_allclose(results[1], results[0], atol=1e-5 * np.abs(results[0]).max())


def test_compensation_without_its_references_is_said_to_be_lost(tmp_path):
    recording = read_recording(real("formats/fif/test_ctf_comp_raw.fif")).select(["mag"])
    assert "add ref_meg" in write_recording(recording, tmp_path / "a_raw.fif")[0]
