"""What the side files of a BIDS data set add to a recording."""

import json

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from spikelens.core.io.reading import find_recordings, read_recording


@pytest.fixture
def edf(write, microvolts, tmp_path):
    (folder := tmp_path / "study/sub-01/ses-a/eeg").mkdir(parents=True)
    (tmp_path / "study/dataset_description.json").write_text("{}")
    return write.edf(folder / "sub-01_ses-a_task-rest_run-1_eeg.edf", microvolts)


def table(path, *rows):
    path.write_text("".join("\t".join(row.split()) + "\n" for row in rows))


@pytest.mark.parametrize(
    ("up", "name", "applies"),
    [
        (0, "sub-01_channels.tsv", True),
        (1, "sub-01_ses-a_task-rest_channels.tsv", True),
        (3, "task-rest_channels.tsv", True),
        (3, "channels.tsv", True),
        (1, "sub-01_task-other_channels.tsv", False),
        (0, "sub-01_run-10_channels.tsv", False),
        (4, "task-rest_channels.tsv", False),
    ],
)
def test_side_files_are_inherited_within_the_data_set(up, name, applies, edf):
    table(edf.parents[up] / name, "name type status", "Cz ECG good", "O2 EEG bad")
    _, second, third = read_recording(edf).channels
    assert (second.type == "ecg", third.bad) == (applies, applies)


def test_the_nearest_side_file_wins(edf):
    table(edf.parents[3] / "task-rest_events.tsv", "onset trial_type", "1 far")
    table(edf.parents[1] / "sub-01_events.tsv", "onset trial_type", "2 near")
    assert [event.label for event in read_recording(edf).annotations] == ["near"]


def test_the_table_says_which_channels_are_bad(microvolts, tmp_path):
    raw = mne.io.RawArray(microvolts * 1e-6, mne.create_info(3, 250, "eeg"), verbose="error")
    raw.info["bads"] = ["0", "1"]
    (path,) = raw.save(tmp_path / "sub-01_eeg.fif", verbose="error")
    table(tmp_path / "sub-01_channels.tsv", "name status", "0 good", "1 n/a", "2 bad")
    assert [channel.bad for channel in read_recording(path).channels] == [False, True, True]


@pytest.mark.parametrize("faulty", ["NaN 0 start", "soon 0 start", "1 -1 start"])
def test_a_faulty_row_of_events_costs_only_itself(faulty, edf):
    table(edf.with_name("sub-01_events.tsv"), "onset duration trial_type", faulty, "2 1 seizure")
    recording = read_recording(edf)
    assert [(event.onset, event.label) for event in recording.annotations] == [(2, "seizure")]
    assert "were skipped: line 2" in " ".join(recording.warnings)


@pytest.mark.parametrize(
    ("about", "expected"),
    [
        (None, (-0.03, 0.08, 0.01)),
        ({"EEGCoordinateUnits": "cm", "EEGCoordinateSystem": "CapTrak"}, (-0.3, 0.8, 0.1)),
        ({"EEGCoordinateUnits": "mm", "EEGCoordinateSystem": "EEGLAB"}, (-0.08, -0.03, 0.01)),
    ],
)
def test_electrodes_are_placed_in_their_own_unit_and_frame(about, expected, edf):
    name = "sub-01_ses-a_space-X_{}"
    rows = "name x y z", "FP1 -30 80 10", "Cz 0 0 90", "O2 n/a n/a n/a"
    table(edf.with_name(name.format("electrodes.tsv")), *rows)
    if about:
        edf.with_name(name.format("coordsystem.json")).write_text(json.dumps(about))
    recording = read_recording(edf)
    assert_allclose(recording.channels[0].position, expected)
    assert ("positions are in mm" in " ".join(recording.warnings)) == (about is None)


def test_links_into_a_datalad_store_are_followed(edf):
    table(events := edf.with_name("sub-01_events.tsv"), "onset trial_type", "2 seizure")
    (store := edf.parents[3] / ".git/annex/objects").mkdir(parents=True)
    for number, file in enumerate((edf, events)):
        file.symlink_to(file.rename(store / f"MD5E-{number}{file.suffix}"))
    assert find_recordings(edf.parent) == [edf]
    assert len(read_recording(edf.parent).annotations) == 1
    events.resolve().unlink()
    assert "link to a file that is not there" in " ".join(read_recording(edf).warnings)
    assert np.isfinite(read_recording(edf).read()).all()
