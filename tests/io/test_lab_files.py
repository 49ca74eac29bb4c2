"""Files as labs and their devices really make them."""

import shutil
import struct
import zipfile
from datetime import UTC, date, datetime, timedelta
from datetime import time as clock

import edfio
import h5py
import mne
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose

from spikelens.core.errors import InputError
from spikelens.core.io import limits
from spikelens.core.io.params import ReadParams
from spikelens.core.io.reading import find_recordings, read_recording
from support import real

START = datetime(2020, 3, 2, 10, 0, 0, tzinfo=UTC)


def marks(recording):
    return [(round(event.onset, 4), event.label) for event in recording.annotations]


def patched(path, at, content):
    whole = bytearray(path.read_bytes())
    whole[at : at + len(content)] = content
    path.write_bytes(whole)
    return path


def with_lists(write, microvolts, path, content):
    """An EDF+ whose second record has this after its time stamp."""
    write.edf(path, microvolts, annotations=[edfio.EdfAnnotation(1, None, "x" * 80)])
    at = path.read_bytes().index(b"+1\x14\x14\0") + 4
    return patched(path, at, content.ljust(86, b"\0"))


def test_annotation_lists_that_run_together(write, microvolts, tmp_path):
    content = b"+1.640000\x14Eyes closed\x14+2.900000\x150.5\x14Seizure\x14\0+3\x14-5\x14+2\x14"
    recording = read_recording(with_lists(write, microvolts, tmp_path / "a.edf", content))
    assert marks(recording) == [(1.64, "Eyes closed"), (2.9, "Seizure"), (3, "-5"), (3, "+2")]
    assert recording.annotations[1].duration == 0.5


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("发作开始", "gbk"),
        ("Приступ", "cp1251"),
        ("ГЛАЗА ОТКРЫТЫ", "cp1251"),
        ("てんかん発作", "shift_jis"),
        ("발작 시작", "cp949"),
        ("癲癇發作", "big5"),
        ("Oczy zamknięte, ból głowy", "cp1250"),
        ("Κρίση", "cp1253"),
        ("Réveil, Anfälle", "cp1252"),
        ("7 µV/mm, 37 °C", "cp1252"),
    ],
)
def test_notes_in_a_code_page(text, encoding, write, microvolts, tmp_path):
    content = b"\0+2\x14" + text.encode(encoding) + b"\x14"
    (tmp_path / "a_events.tsv").write_bytes(f"onset\tlabel\n3\t{text}\n".encode(encoding))
    recording = read_recording(with_lists(write, microvolts, tmp_path / "a.edf", content))
    assert marks(recording) == [(2, text), (3, text)]
    assert any("--encoding" in note for note in recording.warnings) == (encoding != "cp1252")


def test_a_stated_encoding_ends_the_guessing(write, microvolts, tmp_path):
    content = b"\0+2\x14" + "Приступ".encode("koi8_r") + b"\x14"
    path = with_lists(write, microvolts, tmp_path / "a.edf", content)
    recording = read_recording(path, ReadParams(encoding="koi8-r"))
    assert marks(recording) == [(2, "Приступ")]
    assert not any("encoding" in note for note in recording.warnings)
    with pytest.raises(InputError, match="no encoding 'klingon'"):
        ReadParams(encoding="klingon")


@pytest.mark.parametrize(
    ("recording", "fields", "expected"),
    [
        (b"", b"2.3.20  9.5.0   ", datetime(2020, 3, 2, 9, 5, tzinfo=UTC)),
        (b"", b" 2/ 3/9909:05:00", datetime(1999, 3, 2, 9, 5, tzinfo=UTC)),
        (b"Startdate 02-MAR-2090", b"02.03.yy09.05.00", datetime(2090, 3, 2, 9, 5, tzinfo=UTC)),
        (b"Startdate 02-MAR-2020", b"20.03.029.04.60 ", datetime(2020, 3, 2, 9, 5, tzinfo=UTC)),
        (b"", b"032520  9:05    ", datetime(2020, 3, 25, 9, 5, tzinfo=UTC)),
        (b"Startdate X", b"01.01.8509.05.00", None),
        (b"", b"45.13.2009.05.00", "start time is not known"),
    ],
)
def test_start_times_of_edf(recording, fields, expected, write, microvolts, tmp_path):
    path = patched(write.edf(tmp_path / "a.edf", microvolts), 88, recording.ljust(80) + fields)
    found = read_recording(path)
    if isinstance(expected, str):
        assert found.start_time is None and expected in " ".join(found.warnings)
    else:
        assert found.start_time == expected


def test_a_pause_of_biosemi_ends_a_segment(microvolts, tmp_path):
    status = np.zeros(1000)
    status[:100] = status[600:700] = 1 << 16
    full = {"physical_range": (-(2**23), 2**23 - 1)}
    signals = [
        edfio.BdfSignal(microvolts[0], 250, label="Cz", physical_dimension="uV"),
        edfio.BdfSignal(status, 250, label="Status", **full),
    ]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    assert read_recording(tmp_path / "a.bdf").segments == ((0, 600), (600, 1000))


def write_nihon_kohden(path, numbers, extended):
    """Three inputs at 200 Hz, with codes past 255 in the blocks that only an EEG-1200 has."""
    model = b"EEG-1200A V01.00" if extended else b"EEG-1100C V01.00"
    head = bytearray(model.ljust(0x17FE, b"\0"))
    struct.pack_into("<BI", head, 0x91, 1, 0x400)
    struct.pack_into("<BI", head, 0x411, 1, 0x17FE)
    codes = [0] if extended else [0, 1, 2]
    block = bytearray(39) + b"".join(struct.pack("B9x", code) for code in codes)
    block[0], block[20:26], block[38] = 1, bytes.fromhex("200302100000"), len(codes)
    struct.pack_into("<HI", block, 26, 200, 10 if extended else numbers.shape[1] // 20)
    if extended:
        first = len(head) + len(block) + 800
        struct.pack_into("<I", head, 0x3EE, first)
        block += bytes(800) + struct.pack("<18xI42x20xI40x68xH2x", first + 64, first + 128, 3)
        block += b"".join(struct.pack("<H8x", code) for code in (0, 1, 300))
    samples = np.vstack([numbers + 32768, 0 * numbers[:1]]).T.astype("<u2").tobytes()
    path.write_bytes(head + block + samples)
    path.with_suffix(".21E").write_text("[ELECTRODE]\n0000=Fp1\n0001=Cz\n0002=Pz\n0300=Pz\n")
    log = bytearray(model.ljust(0x400, b"\0"))
    struct.pack_into("<BI", log, 0x91, 1, 0x400)
    entry = "発作が始まる".encode("shift_jis").ljust(20, b"\0") + b"000003".ljust(25)
    path.with_suffix(".LOG").write_bytes(log + struct.pack("18xBx", 1) + entry)
    return path


@pytest.mark.parametrize("extended", [False, True])
def test_nihon_kohden_of_either_generation(extended, microvolts, tmp_path):
    numbers = np.rint(microvolts * 10.24)
    recording = read_recording(write_nihon_kohden(tmp_path / "A.EEG", numbers, extended))
    assert (recording.ch_names, recording.duration) == (["Fp1", "Cz", "Pz"], 5)
    assert (recording.start_time, marks(recording)) == (START, [(3, "発作が始まる")])
    assert_allclose(recording.read() * 1e6, microvolts, atol=0.06)


@pytest.mark.parametrize("kind", ["nihon_kohden", "eeglab", "nicolet"])
def test_samples_past_the_declared_end_are_mentioned(kind, microvolts, tmp_path):
    if kind == "nihon_kohden":
        path = write_nihon_kohden(tmp_path / "a.EEG", np.rint(microvolts), extended=False)
        patched(path, 0x17FE + 28, struct.pack("<I", 10))
    elif kind == "eeglab":
        path, eeg = tmp_path / "a.set", {"data": "a.fdt", "srate": 200, "nbchan": 3, "pnts": 200}
        scipy.io.savemat(path, eeg, appendmat=False)
        microvolts.T.astype("<f4").tofile(tmp_path / "a.fdt")
    else:
        microvolts.T.astype("<i2").tofile(path := tmp_path / "a.data")
        header = "elec_names=[C3,Cz,C4] num_samples=200 conversion_factor=1 sample_freq=200"
        (tmp_path / "a.head").write_text("\n".join([*header.split(), "start_ts=never"]))
    assert "goes on for 4 s past" in " ".join(read_recording(path).warnings)


@pytest.mark.parametrize("name", ["a_raw.fif", "a.npy"])
def test_a_second_file_appended_to_the_first_is_mentioned(name, microvolts, tmp_path):
    path, params = tmp_path / name, ReadParams(250, "uV")
    np.save(path, microvolts) if name == "a.npy" else raw_of(microvolts).save(path, verbose="error")
    assert "goes on" not in " ".join(read_recording(path, params).warnings)
    path.write_bytes(2 * path.read_bytes())
    assert "goes on for 4" in " ".join(read_recording(path, params).warnings)


@pytest.mark.parametrize("kind", ["mat5", "mat73", "nwb", "ant"])
def test_what_follows_a_container_is_mentioned(kind, write, microvolts, tmp_path):
    path, params = tmp_path / {"nwb": "a.nwb", "ant": "a.cnt"}.get(kind, "a.mat"), ReadParams(250)
    if kind == "ant":
        path.write_bytes(real("formats/cnt/test-ref.cnt").read_bytes())
    elif kind == "nwb":
        write.nwb(path, {"acquisition/a": {"data": microvolts.T, "rate": 250.0}})
    else:
        (scipy.io.savemat if kind == "mat5" else write.mat73)(path, {"data": microvolts})
    path.write_bytes(2 * (whole := path.read_bytes()))
    assert f"goes on for {len(whole):,} bytes" in " ".join(read_recording(path, params).warnings)


def test_ctf_trials_that_are_missing_or_unread_are_mentioned(tmp_path):
    source = real("formats/ctf/testdata_ctf_short_discontinuous.ds")
    folder = shutil.copytree(source, tmp_path / source.name, copy_function=shutil.copyfile)
    samples = next(folder.glob("*.meg4"))
    whole = samples.read_bytes()
    samples.write_bytes(whole[: 8 + (len(whole) - 8) // 2])
    assert "cut short" in " ".join(read_recording(folder).warnings)
    samples.write_bytes(whole + bytes(len(whole) - 8) + whole[8:])
    assert "goes on for 4.0" in " ".join(read_recording(folder).warnings)


@pytest.mark.parametrize(
    ("names", "maker"),
    [(["a.dat", "a.dap", "a.rs3"], "Curry"), (["a.cdt"], "Curry"), (["a.TRC"], "Micromed")],
)
def test_a_format_that_is_not_read_is_named(names, maker, tmp_path):
    for name in names:
        (tmp_path / name).write_bytes(bytes(range(256)))
    for path in (tmp_path, *(tmp_path / name for name in names)):
        with pytest.raises(InputError, match=f"in the {maker} format"):
            read_recording(path)


def raw_of(microvolts, **options):
    info = mne.create_info(["C3", "Cz", "C4"], 250, "eeg")
    return mne.io.RawArray(microvolts * 1e-6, info, **options, verbose="error")


def test_unapplied_projectors_are_applied_with_a_note(microvolts, tmp_path):
    raw = raw_of(microvolts).set_eeg_reference(projection=True, verbose="error")
    (path,) = raw.save(tmp_path / "a_raw.fif", verbose="error")
    recording, stored = read_recording(path), read_recording(path, ReadParams(projectors=False))
    assert "SSP projectors were applied" in recording.warnings[0]
    assert_allclose(stored.read(), raw.get_data(), atol=1e-10)
    expected = raw.apply_proj(verbose="error").get_data()
    assert_allclose(recording.read(10, 90, [2, 0]), expected[[2, 0], 10:90], atol=1e-10)


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
@pytest.mark.parametrize("renamed", [False, True])
def test_any_part_of_a_split_fif_gives_the_whole(naming, renamed, microvolts, tmp_path):
    raw = raw_of(np.tile(microvolts, 2), first_samp=500)
    raw.set_annotations(mne.Annotations([1], [6], ["long"]))
    parts = raw.save(
        tmp_path / "sub-a_meg.fif", split_size=2**20 + 12000, split_naming=naming, verbose="error"
    )
    if renamed:
        parts = [part.rename(tmp_path / part.name.replace("sub-a", "sub-b")) for part in parts]
    assert len(parts) > 2 and find_recordings(tmp_path) == parts[:1]
    for part in parts:
        recording = read_recording(part)
        assert_allclose(recording.read(), raw.get_data(), atol=1e-10)
        assert [(e.onset, e.duration) for e in recording.annotations] == [(1, 6)]
        assert len(recording.segments) == 1
    parts[0].unlink()
    assert "continues an earlier file" in " ".join(read_recording(parts[1]).warnings)


def write_hour(write, path, rows, seconds, patient="P1", **options):
    moment = START + timedelta(seconds=seconds)
    return write.edf(
        path,
        rows,
        starttime=clock(moment.hour, moment.minute, moment.second),
        recording=edfio.Recording(startdate=date(2020, 3, 2)),
        patient=edfio.Patient(code=patient),
        annotations=[edfio.EdfAnnotation(1, None, path.stem)],
        **options,
    )


def test_consecutive_files_are_joined_with_their_gaps(write, microvolts, tmp_path):
    (folder := tmp_path / "night").mkdir()
    files = [
        write_hour(write, folder / "c.edf", microvolts, 0),
        write_hour(write, folder / "b.edf", -microvolts[::-1], 4, names=("O2", "Cz", "Fp1")),
        write_hour(write, folder / "a.edf", microvolts, 9),
    ]
    with zipfile.ZipFile(tmp_path / "night.zip", "w") as archive:
        for file in files:
            archive.write(file, file.name)
    for given in (folder, files[::-1], tmp_path / "night.zip"):
        recording = read_recording(given)
        assert (recording.start_time, recording.segments) == (START, ((0, 2000), (2250, 3250)))
        assert marks(recording) == [(1, "c"), (5, "b"), (10, "a")]
        expected = np.hstack([microvolts, -microvolts, np.zeros((3, 250)), microvolts])
        assert_allclose(recording.read() * 1e6, expected, atol=0.01)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"seconds": 4, "patient": "P2"}, "different patients"),
        ({"seconds": 2}, "overlap by 2 s"),
        ({"seconds": 4, "rates": 125}, "different rates"),
        ({"seconds": 4, "names": ("Fp1", "Cz", "O1")}, r"channels or units \(O1, O2\)"),
    ],
)
def test_files_that_are_not_one_recording_stay_apart(other, cause, write, microvolts, tmp_path):
    files = [
        write_hour(write, tmp_path / "a.edf", microvolts, 0),
        write_hour(write, tmp_path / "b.edf", microvolts, **other),
    ]
    for given in (tmp_path, files):
        with pytest.raises(InputError, match=cause):
            read_recording(given)


def test_a_clock_that_skips_an_hour_is_mentioned(microvolts, tmp_path):
    start = datetime(2024, 3, 31, 1, 59, 58)
    times = [start + timedelta(seconds=n / 250 + 3600 * (n >= 500)) for n in range(1000)]
    rows = [f"{t:%Y-%m-%d %H:%M:%S.%f},{v}" for t, v in zip(times, microvolts[0], strict=True)]
    (tmp_path / "a.csv").write_text("\n".join(["time,Cz (uV)", *rows]))
    assert "summer time" in " ".join(read_recording(tmp_path / "a.csv").warnings)


@pytest.mark.parametrize(("wild", "error"), [(2, 0.1), (0, -0.1), (4, 0.1), (2, 20.0)])
def test_one_wild_clock_offset_of_xdf_moves_no_marker(wild, error, write, microvolts, tmp_path):
    streams = [
        ("EEG", "EEG", 250, microvolts.T, np.arange(1000) / 250),
        ("Marks", "Markers", 0, ["a", "b", "c"], [10.2, 12.0, 13.8]),
    ]
    path = write.xdf(tmp_path / "a.xdf", streams)
    with open(path, "ab") as file:
        for n in range(5):
            file.write(struct.pack("<BIHIdd", 4, 22, 4, 1, 10 + n, -10 + error * (n == wild)))
    assert marks(read_recording(path)) == [(0.2, "a"), (2, "b"), (3.8, "c")]


def test_nwb_events_keep_their_names(write, microvolts, tmp_path):
    series = {"acquisition/eeg": {"data": microvolts.T * 1e-6, "rate": 250.0}}
    with h5py.File(write.nwb(tmp_path / "a.nwb", series), "a") as file:
        epochs, spikes = file.create_group("intervals/epochs"), file.create_group("events/spikes")
        epochs.attrs["neurodata_type"], spikes.attrs["neurodata_type"] = (
            "TimeIntervals",
            "EventsTable",
        )
        epochs.update(
            start_time=[1.0, 2.0], stop_time=[1.5, 3.0], tags=["seizure"], tags_index=[1, 1]
        )
        spikes.update(timestamp=[0.5, 3.5], duration=[np.nan, 0.1], annotation=["", "sharp wave"])
    expected = [(0.5, "spikes"), (1, "seizure"), (2, "epochs"), (3.5, "sharp wave")]
    assert marks(read_recording(tmp_path / "a.nwb")) == expected


def test_a_size_just_past_a_limit_has_enough_digits():
    with pytest.raises(InputError, match=r"spans 60\.00001 days"):
        limits.check_shape(1, limits.MAX_DURATION + 1, 1.0)
    with pytest.raises(InputError, match=r"500\.001 GB"):
        limits.check_bytes(limits.MAX_BYTES + 10**6)
