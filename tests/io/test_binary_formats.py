"""Variants of the binary formats, written here with known values."""

from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pybv
import pytest
import scipy.io
from numpy.testing import assert_allclose

from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.core.io.params import ReadParams
from spikelens.core.io.questions import NeedsAnswer
from spikelens.core.io.reading import read_recording

NAMES = ["Fp1", "Cz", "O2"]


def assert_holds(recording, microvolts, sfreq=250, names=NAMES):
    assert (recording.sfreq, recording.ch_names) == (sfreq, names)
    assert_allclose(recording.read() * 1e6, microvolts, atol=0.06)


@pytest.fixture
def vhdr(microvolts, tmp_path):
    pybv.write_brainvision(
        data=microvolts * 1e-6,
        sfreq=250,
        ch_names=NAMES,
        fname_base="a",
        folder_out=tmp_path,
        events=np.array([[100, 3]]),
    )
    return tmp_path / "a.vhdr"


def edit(path, *pairs):
    text = path.read_text("utf-8")
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, "utf-8")


def test_brainvision_opens_from_any_of_its_files(vhdr, microvolts):
    for suffix in (".vhdr", ".eeg", ".vmrk"):
        recording = read_recording(vhdr.with_suffix(suffix))
        assert_holds(recording, microvolts)
        assert [(e.onset, e.label) for e in recording.annotations] == [(0.4, "Stimulus/S  3")]


def test_brainvision_files_that_were_renamed_together(vhdr, microvolts):
    for suffix in (".vhdr", ".eeg", ".vmrk"):
        vhdr.with_suffix(suffix).rename(vhdr.with_name(f"b{suffix.upper()}"))
    assert_holds(read_recording(vhdr.parent), microvolts)


def test_vamp_has_a_hidden_channel(vhdr, microvolts):
    (10 * np.vstack([microvolts, np.ones(1000)])).T.astype("<f4").tofile(vhdr.with_suffix(".eeg"))
    assert_holds(read_recording(vhdr.rename(vhdr.with_suffix(".ahdr"))), microvolts)


@pytest.mark.parametrize("orientation", ["MULTIPLEXED", "VECTORIZED"])
def test_brainvision_as_text(orientation, vhdr, microvolts):
    edit(vhdr, ("=BINARY", "=ASCII"), ("=MULTIPLEXED", f"={orientation}"))
    rows = microvolts if orientation == "VECTORIZED" else microvolts.T
    np.savetxt(vhdr.with_suffix(".eeg"), 10 * rows)
    assert_holds(read_recording(vhdr), microvolts)


def test_a_missing_companion_is_named(vhdr):
    vhdr.with_suffix(".vmrk").unlink()
    assert "a.vmrk is missing" in read_recording(vhdr).warnings[0]
    vhdr.with_suffix(".eeg").rename(vhdr.with_name("other.eeg"))
    with pytest.raises(InputError, match=r"companion file a\.eeg"):
        read_recording(vhdr)
    with pytest.raises(InputError, match=r"other\.vhdr"):
        read_recording(vhdr.with_name("other.eeg"))


def eeglab(data):
    return {
        "data": data,
        "srate": 250,
        "nbchan": 3,
        "pnts": 1000,
        "trials": 1,
        "chanlocs": tuple({"labels": name} for name in NAMES),
        "event": ({"type": "go", "latency": 101}, {"type": "boundary", "latency": 500.5}),
    }


def write_mat(path, variables, version, write):
    def for_scipy(value):
        if isinstance(value, dict):
            return {key: for_scipy(inner) for key, inner in value.items()}
        if isinstance(value, tuple):
            return np.array([tuple(v.values()) for v in value], [(key, "O") for key in value[0]])
        if isinstance(value, list):
            cell = np.empty(len(value), object)
            cell[:] = value
            return cell
        return value

    if version == "7.3":
        return write.mat73(path, variables)
    scipy.io.savemat(path, for_scipy(variables), appendmat=False, do_compression=version == "7")
    return path


@pytest.mark.parametrize("version", ["6", "7", "7.3"])
@pytest.mark.parametrize("layout", ["struct", "fields and fdt"])
def test_eeglab(layout, version, write, microvolts, tmp_path):
    microvolts.T.astype("<f4").tofile(tmp_path / "a.fdt")
    variables = {"EEG": eeglab(microvolts)} if layout == "struct" else eeglab("a.fdt")
    recording = read_recording(write_mat(tmp_path / "a.set", variables, version, write))
    assert_holds(recording, microvolts)
    assert recording.annotations[0] == Event(0.4, 0, "go")
    assert recording.segments == ((0, 500), (500, 1000))


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_fieldtrip_trials_lie_end_to_end(version, write, microvolts, tmp_path):
    data = {
        "label": NAMES,
        "trial": [microvolts[:, :600], microvolts[:, 600:]],
        "time": [np.arange(600) / 250, np.arange(400) / 250],
        "hdr": {"Fs": 250, "label": NAMES, "chanunit": ["uV"] * 3},
    }
    recording = read_recording(write_mat(tmp_path / "a.mat", {"ft": data}, version, write))
    assert_holds(recording, microvolts)
    assert recording.segments == ((0, 600), (600, 1000))


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_plain_matlab_with_rate_names_and_unit_beside_it(version, write, microvolts, tmp_path):
    variables = {"rec": {"x": microvolts.T, "Fs": 250, "labels": NAMES, "unit": "uV"}}
    recording = read_recording(write_mat(tmp_path / "a.mat", variables, version, write))
    assert_holds(recording, microvolts)
    assert not recording.warnings


@pytest.mark.parametrize("turn", [np.array, np.transpose, np.asfortranarray])
def test_an_array_either_way_round(turn, microvolts, tmp_path):
    np.save(tmp_path / "a.npy", turn(microvolts))
    with pytest.raises(NeedsAnswer, match=r"--sfreq.*--unit") as asked:
        read_recording(tmp_path / "a.npy")
    assert asked.value.preview[1][0] == f"{microvolts[0, 0]:g}"
    recording = read_recording(tmp_path / "a.npy", ReadParams(sfreq=250, unit="uV"))
    assert_holds(recording, microvolts, names=["1", "2", "3"])
    assert "3 channels" in recording.warnings[0]


def test_a_nearly_square_array_is_a_question(tmp_path):
    np.save(tmp_path / "a.npy", np.ones((64, 100)))
    with pytest.raises(NeedsAnswer, match="--orientation"):
        read_recording(tmp_path / "a.npy", ReadParams(sfreq=250))
    answered = read_recording(tmp_path / "a.npy", ReadParams(sfreq=250, orientation="columns"))
    assert answered.read().shape == (100, 64)


def test_an_array_in_tesla_is_meg(microvolts, tmp_path):
    np.save(tmp_path / "a.npy", microvolts)
    recording = read_recording(tmp_path / "a.npy", ReadParams(sfreq=250, unit="fT"))
    assert {(c.type, c.unit) for c in recording.channels} == {("mag", "T")}
    assert_allclose(recording.read() * 1e15, microvolts)


def test_of_two_likely_arrays_the_user_chooses(microvolts, tmp_path):
    path = tmp_path / "a.npz"
    np.savez_compressed(path, before=-microvolts, after=microvolts, sfreq=250, ch_names=NAMES)
    with pytest.raises(NeedsAnswer, match="--variable") as asked:
        read_recording(path)
    assert asked.value.choices == {"variable": ["before", "after"]}
    assert_holds(read_recording(path, ReadParams(variable="after", unit="uV")), microvolts)


def test_parquet_with_a_column_of_times(microvolts, tmp_path):
    times = np.datetime64("2024-03-01T10:00", "ms") + 4 * np.arange(1000)
    columns = {f"{name} (uV)": row for name, row in zip(NAMES, microvolts, strict=True)}
    pq.write_table(pa.table({"when": times, **columns}), tmp_path / "a.parquet")
    recording = read_recording(tmp_path / "a.parquet")
    assert_holds(recording, microvolts)
    assert recording.start_time == datetime(2024, 3, 1, 10, tzinfo=UTC)


@pytest.mark.parametrize(
    ("dtype", "options"),
    [("<i2", {}), ("<i4", {}), ("<i4", {"declared": 1000}), ("<i2", {"run": 40})],
)
def test_neuroscan_of_either_width(dtype, options, write, microvolts, tmp_path):
    path = write.cnt(tmp_path / "a.cnt", np.rint(10 * microvolts), dtype, **options)
    recording = read_recording(path)
    assert_holds(recording, microvolts, 500, ["E0", "E1", "E2"])
    assert recording.annotations == (Event(0.2, 0, "7"),)


def test_nwb_with_conversions_and_time_stamps(write, microvolts, tmp_path):
    gains = np.array([1.0, 2.0, 4.0])
    series = {
        "data": (microvolts.T - 5) / gains * 10,
        "attrs": {"conversion": 1e-7, "offset": 5e-6},
        "channel_conversion": gains,
        "timestamps": 60 + np.r_[0:500, 1000:1500] / 250,
    }
    path = write.nwb(tmp_path / "a.nwb", {"acquisition/ieeg": series, "processing/lfp": series})
    recording = read_recording(path)
    assert (recording.sfreq, recording.gaps) == (250, [(2, 2)])
    assert recording.ch_names == ["LH1", "LH2", "LH3"]
    assert_allclose(recording.read(1000) * 1e6, microvolts[:, 500:], atol=1e-6)
    assert recording.start_time == datetime(2024, 3, 1, 10, 1, tzinfo=UTC)


def test_xdf_takes_the_eeg_among_its_streams(write, microvolts, tmp_path):
    streams = [
        ("eyes", "Gaze", 60, np.ones((9, 2)), 10 + np.arange(9) / 60),
        ("amp", "EEG", 250, microvolts.T, [10.0, *[None] * 999]),
        ("task", "Markers", 0, ["go"], [11.0]),
    ]
    recording = read_recording(write.xdf(tmp_path / "a.xdf", streams))
    assert_holds(recording, microvolts, names=["E0", "E1", "E2"])
    assert recording.annotations == (Event(1, 0, "go"),)
    assert read_recording(tmp_path / "a.xdf", ReadParams(variable="eyes")).sfreq == 60


def test_persyst_keeps_its_pauses(microvolts, tmp_path):
    np.rint(microvolts.T * 10).astype("<i2").tofile(tmp_path / "a.dat")
    (tmp_path / "a.lay").write_text(
        "[FileInfo]\nFile=D:\\EEG\\a.dat\nSamplingRate=250\nCalibration=0.1\nWaveformCount=3\n"
        "DataType=0\n[SampleTimes]\n0=86399\n500=11\n[Comments]\n3.0,0,0,100,spike, left\n"
    )
    recording = read_recording(tmp_path / "a.lay")
    assert recording.gaps == [(2, 10)]
    assert recording.annotations == (Event(13, 0, "spike, left"),)


@pytest.fixture
def raw(microvolts):
    return mne.io.RawArray(microvolts * 1e-6, mne.create_info(NAMES, 250, "eeg"), verbose="error")


def test_compressed_fif(raw, microvolts, tmp_path):
    raw.save(tmp_path / "a_raw.fif.gz", verbose="error")
    assert_holds(read_recording(tmp_path / "a_raw.fif.gz"), microvolts)


def test_split_fif_is_one_recording_and_misses_its_part(raw, microvolts, tmp_path):
    parts = raw.save(tmp_path / "a_raw.fif", split_size=2**20 + 9000, verbose="error")
    assert len(parts) > 1
    assert_holds(read_recording(tmp_path), microvolts)
    parts[-1].unlink()
    assert f"{parts[-1].name}, which is missing" in read_recording(parts[0]).warnings[0]


def test_a_cut_fif_gives_its_whole_buffers(raw, microvolts, tmp_path):
    (path,) = raw.save(tmp_path / "a_raw.fif", verbose="error")
    path.write_bytes(path.read_bytes()[:-4000])
    recording = read_recording(path)
    assert_holds(recording, microvolts[:, :500])
    assert "cut short" in recording.warnings[0]


def test_fif_starts_at_its_first_sample(raw, tmp_path):
    raw.set_meas_date(0).set_annotations(mne.Annotations(3, 0, "go"))
    recording = read_recording(raw.crop(2).save(tmp_path / "a_raw.fif", verbose="error")[0])
    assert (recording.start_time.timestamp(), recording.annotations[0].onset) == (2, 1)


def test_fif_epochs(raw, microvolts, tmp_path):
    mne.make_fixed_length_epochs(raw, 2, verbose="error").save(
        tmp_path / "a-epo.fif", verbose="error"
    )
    recording = read_recording(tmp_path / "a-epo.fif")
    assert_holds(recording, microvolts)
    assert recording.segments == ((0, 500), (500, 1000))


def test_bids_side_files(write, microvolts, tmp_path):
    own = [edfio.EdfAnnotation(1, None, "go")]
    write.edf(tmp_path / "sub-01_task-a_run-1_ieeg.edf", microvolts, units="", annotations=own)
    (tmp_path / "sub-01_task-a_channels.tsv").write_text(
        "name\ttype\tunits\tstatus\nFp1\tSEEG\tµV\tgood\nCz\tSEEG\tµV\tbad\nO2\tECG\tµV\tn/a\n",
        "utf-8",
    )
    events = "onset\tduration\ttrial_type\n1\t0\tgo\n2.5\tn/a\tstop\n"
    (tmp_path / "sub-01_task-a_run-1_events.tsv").write_text(events)
    (tmp_path / "sub-01_task-a_run-2_events.tsv").write_text(events.replace("stop", "other"))
    recording = read_recording(tmp_path)
    assert_holds(recording, microvolts)
    assert [(c.type, c.bad) for c in recording.channels] == [
        ("seeg", False),
        ("seeg", True),
        ("ecg", False),
    ]
    assert [event.label for event in recording.annotations] == ["go", "stop"]


def test_a_marker_may_hold_a_plain_comma(vhdr):
    edit(vhdr.with_suffix(".vmrk"), ("S  3", "spike, left"))
    marks = read_recording(vhdr).annotations
    assert [(e.onset, e.label) for e in marks] == [(0.4, "Stimulus/spike, left")]


def test_a_marker_cut_within_its_position_is_not_misplaced(vhdr):
    markers = vhdr.with_suffix(".vmrk")
    markers.write_bytes(markers.read_bytes().rpartition(b",101,")[0] + b",10")
    recording = read_recording(vhdr)
    assert not recording.annotations
    assert "cut short" in recording.warnings[0]


def test_a_brainvision_pause_ends_a_segment(vhdr, microvolts):
    vhdr.with_suffix(".vmrk").write_text(
        "[Marker Infos]\nMk1=New Segment,,1,1,0,20260101100000000000\n"
        "Mk2=New Segment,,501,1,0,20260101100012000000\nMk3=Stimulus,S  1,751,1,0\n"
    )
    recording = read_recording(vhdr)
    assert_holds(recording, microvolts)
    assert recording.segments == ((0, 500), (500, 1000))
    assert [event.onset for event in recording.annotations] == [2.0, 3.0]
    assert "paused for 10.0 s" in recording.warnings[0]


@pytest.mark.parametrize("code_page", ["gbk", "shift_jis"])
def test_microvolts_in_an_asian_code_page(code_page, vhdr, microvolts):
    vhdr.write_bytes(vhdr.read_text(encoding="utf-8").replace("µ", "μ").encode(code_page, "ignore"))
    assert "μV".encode(code_page) in vhdr.read_bytes()
    assert_holds(read_recording(vhdr), microvolts)
