"""Files as devices and tools write them, against MNE and pyxdf."""

import shutil
import struct
import zipfile
from pathlib import Path

import mne
import numpy as np
import pytest
import pyxdf
from numpy.testing import assert_allclose

from spikelens.core.errors import InputError
from spikelens.core.io.reading import read_recording
from support import real

#: Files whose samples MNE reads rightly.
SAME_AS_MNE = {
    "edf/eeglab_test.edf": {},
    "edf/chtypes_edf.edf": {},
    "edf/subsecond_starttime.edf": {},
    "edf/test_utf8_annotations.edf": {},
    "edf/DERIVED_latin1_annotation.edf": {"encoding": "latin1"},
    "edf/MB0400FU.EDF": {},
    "bdf/test.bdf": {},
    "gdf/MI128.gdf": {},
    "brainvision/testbva.vhdr": {},
    "brainvision/test_old_layout_latin1_software_filter.vhdr": {},
    "eeglab/test_raw_chanloc.set": {},
    "eeglab/test_raw_2021.set": {},
    "fif/neuromag122_test_file-raw.fif": {},
    "nihon_kohden/MB0400FU.EEG": {},
    "persyst/sub-pt1_ses-02_task-monitor_acq-ecog_run-01_clip2.lay": {},
    "nicolet/test_nicolet_raw.data": {"ch_type": "eeg"},
    "cnt/scan41_short.cnt": {"data_format": "int16"},
    "cnt/test-ref.cnt": {},
    "egi/test_egi.raw": {},
    "kit/test_umd-raw.sqd": {},
}
OWN_READERS = {"scan41_short.cnt": "read_raw_cnt", "test_egi.raw": "read_raw_egi"}


@pytest.mark.parametrize("name", SAME_AS_MNE)
def test_samples_and_annotations_agree_with_mne(name):
    path = real(f"formats/{name}")
    reader = getattr(mne.io, OWN_READERS.get(path.name, "read_raw"))
    raw = reader(path, **SAME_AS_MNE[name], verbose="error")
    recording, expected = read_recording(path), raw.get_data()
    scale = np.abs(expected).max(axis=1, keepdims=True) + 1e-30
    assert recording.sfreq == raw.info["sfreq"]
    assert_allclose(recording.read() / scale, expected / scale, atol=1e-5)
    if name == "edf/MB0400FU.EDF":  # MNE takes the times in this maker's lists for texts
        marks = [(event.onset, event.label) for event in recording.annotations]
        assert marks == [(0, "Segment: REC START ALLE EEG"), (1.14, "A1+A2 OFF")]
        return
    assert sorted(e.label for e in recording.annotations) == sorted(raw.annotations.description)
    assert_allclose([e.onset for e in recording.annotations], raw.annotations.onset, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "n_channels", "sfreq", "n_stored", "n_annotations"),
    [
        ("edf/short_psg.edf", 7, 100, 30000, 0),
        ("edf/duplicate_channel_labels.edf", 3, 250, 2500, 0),
        ("bdf/test_generator_datarec_generator_2.bdf", 5, 500, 15000, 0),
        ("brainvision/test.vmrk", 32, 1000, 7900, 13),
        ("eeglab/test_epochs_onefile.set", 2, 50, 32, 7),
        ("mat/fieldtrip_raw_v7.mat", 125, 400, 2001, 0),
        ("xdf/clock_resets.xdf", 8, 100, 27815, 175),
        ("xdf/minimal.xdf", 3, 10, 9, 9),
        ("csv/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt", 8, 250, 22490, 0),
        ("csv/BrainFlow-RAW_ganglion.csv", 4, 200, 2790, 0),
        ("csv/muselsl_P300_2018-04-22.csv", 4, 256, 15360, 95),
        ("csv/emotiv_insight_Open_20s.csv", 5, 128, 5076, 4),
    ],
)
def test_sizes(name, n_channels, sfreq, n_stored, n_annotations):
    recording = read_recording(real(f"formats/{name}"))
    assert len(set(recording.ch_names)) == n_channels
    assert (recording.sfreq, recording.n_stored) == (sfreq, n_stored)
    assert len(recording.annotations) == n_annotations


@pytest.mark.parametrize(
    ("name", "gaps"),
    [
        ("edf/edfPlusD.edf", [(1, 1), (3, 1), (10, 2), (13, 2), (16, 3)]),
        ("egi/test_egi_multiepoch_paused.mff", [(1.304, 0.468), (8.66, 3.636)]),
        ("ctf/testdata_ctf_short_discontinuous.ds", [(1201 / 1200, 100 - 1201 / 1200)]),
    ],
)
def test_pauses_keep_their_true_times(name, gaps, capsys):
    assert_allclose(read_recording(real(f"formats/{name}")).gaps, gaps)
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("edf/SC4001EC-Hypnogram.edf", "154 annotations but no signals"),
        ("nwb/datatypes.nwb", "no ElectricalSeries"),
        ("csv/testmusemonitor.csv", "too low a sampling rate"),
        ("csv/OpenBCI_SDconverted-2014-10-22_17-39-29.txt", "--sfreq"),
    ],
)
def test_unusable_files_say_why(name, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(real(f"formats/{name}"))


def test_a_cut_kit_file_gives_no_zeros(tmp_path):
    original = real("formats/kit/test_umd-raw.sqd")
    (tmp_path / "a.sqd").write_bytes(original.read_bytes()[:60_000])
    part = read_recording(tmp_path / "a.sqd")
    assert "cut short" in part.warnings[0]
    assert (part.read() == read_recording(original).read(0, part.n_times)).all()


@pytest.mark.parametrize(
    "name", ["ctf/testdata_ctf_short_discontinuous.ds", "egi/test_egi_multiepoch_paused.mff"]
)
def test_a_zip_of_only_a_folders_contents(name, tmp_path):
    folder = real(f"formats/{name}")
    with zipfile.ZipFile(tmp_path / "renamed.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, file.name)
    assert len(read_recording(tmp_path / "renamed.zip").gaps) > 0


def test_nihon_kohden_blocks_lie_at_their_own_times(tmp_path):
    original = real("formats/nihon_kohden/MB0400FU.EEG")
    content = bytearray(original.read_bytes())
    (control,) = struct.unpack_from("<I", content, 146)
    second = content[struct.unpack_from("<I", content, control + 18)[0] :]
    second[24] += 1  # a minute later
    content[control + 17] = 2
    struct.pack_into("<I", content, control + 38, len(content))
    (tmp_path / "a.eeg").write_bytes(content + second)
    shutil.copyfile(original.with_suffix(".21E"), tmp_path / "a.21e")
    recording, single = read_recording(tmp_path / "a.eeg"), read_recording(original)
    assert (recording.gaps, recording.ch_names) == ([(29, 31)], single.ch_names)
    assert (recording.read(60 * 200) == single.read()).all()


def test_xdf_agrees_with_pyxdf():
    path = real("formats/xdf/clock_resets.xdf")
    markers, eeg = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    recording = read_recording(path)
    stored = np.concatenate([np.arange(*segment) for segment in recording.segments])
    assert_allclose(recording.read()[:, stored], eeg["time_series"].T)
    samples = stored[np.searchsorted(eeg["time_stamps"], markers["time_stamps"])]
    assert_allclose([e.onset for e in recording.annotations], samples / 100, atol=0.011)


def test_eeglab_positions_point_the_same_way_as_in_mne():
    path = real("blinks/eeglab_data.set")
    ours = np.array([channel.position for channel in read_recording(path).channels])
    theirs = np.array([c["loc"][:3] for c in mne.io.read_raw(path, verbose="error").info["chs"]])
    assert_allclose(ours / 0.095, theirs / np.linalg.norm(theirs, axis=1)[:, None], atol=1e-3)


@pytest.mark.parametrize(
    "name",
    [
        "bdf/test_bdf_stim_channel.bdf",
        "gdf/MI128.gdf",
        "brainvision/testbva.dat",
        "eeglab/test_raw_chanloc.fdt",
        "nihon_kohden/MB0400FU.EEG",
        "persyst/sub-pt1_ses-02_task-monitor_acq-ecog_run-01_clip2.dat",
        "nicolet/test_nicolet_raw.data",
        "cnt/eeglab_test.cnt",
        "xdf/eeglab_test.xdf",
    ],
)
def test_a_cut_file_gives_its_true_start_and_a_warning(name, tmp_path):
    original = real(f"formats/{name}")
    cut = Path(shutil.copytree(original.parent, tmp_path / "cut", copy_function=shutil.copyfile))
    (cut / original.name).write_bytes(original.read_bytes()[: original.stat().st_size * 3 // 4 + 1])
    whole, part = read_recording(original), read_recording(cut / original.name)
    assert 0 < part.n_times < whole.n_times
    assert_allclose(part.read(), whole.read(0, part.n_times))
    assert any("cut short" in warning for warning in part.warnings)


@pytest.mark.parametrize(
    "name",
    ["egi/test_egi.raw", "eeglab/test_raw_2021.set", "cnt/test-ref.cnt"],
)
def test_a_cut_file_that_cannot_be_read_in_part_is_refused(name, tmp_path):
    original = real(f"formats/{name}")
    (tmp_path / original.name).write_bytes(original.read_bytes()[: original.stat().st_size // 2])
    with pytest.raises(InputError, match="cut short"):
        read_recording(tmp_path / original.name)


@pytest.mark.parametrize("length", [0, 2000, -30])
def test_a_cut_file_of_egi_events_is_named(length, tmp_path):
    folder = tmp_path / "a.mff"
    original = real("formats/egi/test_egi_multiepoch_paused.mff")
    folder.mkdir()
    for file in filter(Path.is_file, original.iterdir()):
        content = file.read_bytes()
        (folder / file.name).write_bytes(content[:length] if "Events" in file.name else content)
    assert any("55513.xml is cut short" in note for note in read_recording(folder).warnings)
