"""FIF and EDF+ as MNE and edfio read them back."""

import io
import json
import os
import tracemalloc
from contextlib import redirect_stdout
from dataclasses import replace
from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from spikelens.cli.main import main
from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.core.io.mne_bridge import annotations_for, as_recording
from spikelens.core.io.reading import read_recording
from spikelens.core.io.writing import write_recording
from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import Channel
from support import spikelens


def in_mne(path):
    return mne.io.read_raw(path, verbose="error")


@pytest.fixture
def recording(microvolts):
    microvolts[:, 250:500] = 0
    return Recording.from_array(
        microvolts * 1e-6,
        250,
        [Channel("LH1", "seeg"), "Cz", "ECG"],
        segments=((0, 250), (500, 750), (750, 1000)),
        annotations=(Event(0.5, 0.1, "pointe aiguë", ("LH1", "Cz")),),
        start_time=datetime(2024, 3, 1, 10, 0, 0, 250_000, UTC),
    )


@pytest.mark.parametrize("name", ["a.fif", "a.fif.gz", "a.edf", "A.FIF"])
def test_everything_comes_back(name, recording, tmp_path):
    assert write_recording(recording, tmp_path / name) == []
    back = read_recording(tmp_path / name)
    assert (back.channels, back.segments) == (recording.channels, recording.segments)
    assert back.start_time == recording.start_time
    assert back.annotations[0].channels == ("LH1", "Cz")
    assert_allclose(back.read(), recording.read(), atol=5e-9)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("name", ["a.fif", "a.edf"])
def test_mne_sees_true_times_and_the_gap(name, recording, tmp_path):
    write_recording(recording, tmp_path / name)
    raw = in_mne(tmp_path / name)
    assert_allclose(raw.get_data(), recording.read(), atol=5e-9)
    first, gap, _ = raw.annotations
    assert (first["description"], first["ch_names"]) == ("pointe aiguë", ("LH1", "Cz"))
    assert (gap["onset"], gap["duration"], gap["description"]) == (1, 1, "BAD_ACQ_SKIP")


@pytest.mark.parametrize(
    ("sfreq", "n_times"),
    [(256, 1000), (400, 2001), (173.61, 4097), (0.5, 7), (600.614990234375, 901)],
)
def test_edf_keeps_odd_rates_and_lengths(sfreq, n_times, tmp_path):
    data = np.random.default_rng(1).normal(0, 2e-5, (2, n_times))
    notes = write_recording(data, tmp_path / "a.edf", sfreq=sfreq)
    edf, raw = edfio.read_edf(tmp_path / "a.edf", lazy_load_data=False), in_mne(tmp_path / "a.edf")
    assert edf.is_continuous
    assert raw.info["sfreq"] == pytest.approx(sfreq, rel=1e-7)
    assert raw.n_times == n_times or "padded" in notes[0]
    assert_allclose(edf.signals[1].data[:n_times], data[1] * 1e6, atol=0.005)
    assert read_recording(tmp_path / "a.edf").n_times == n_times


def test_edf_keeps_meg_offsets_triggers_and_flat_channels(microvolts, tmp_path):
    data = [
        microvolts[0] * 1e-14,
        microvolts[1] * 1e-6 + 0.18,
        np.arange(1000) % 256,
        np.zeros(1000),
    ]
    channels = [Channel("MEG 0111", "mag", "T"), "Cz", "STI 014", "Pz"]
    notes = write_recording(Recording.from_array(data, 250, channels), tmp_path / "a.edf")
    assert not any("fine detail" in note for note in notes)
    for back in (in_mne(tmp_path / "a.edf").get_data(), read_recording(tmp_path / "a.edf").read()):
        for row, expected, error in zip(back, data, (1e-16, 5e-9, 0, 1e-10), strict=True):
            assert_allclose(row, expected, atol=error)


def test_what_edf_cannot_hold_is_said(microvolts, tmp_path):
    data = microvolts * 1e-6
    data[0, 100:150], data[1, 500] = np.nan, 5.0
    recording = Recording.from_array(data, 250, ["Fp1", "Cz", "Électrode très profonde"])
    notes = " ".join(write_recording(recording, tmp_path / "a.edf"))
    assert all(words in notes for words in ("range of Cz", "missing samples of Fp1", "shortened"))
    assert read_recording(tmp_path / "a.edf").annotations == (
        Event(0.4, 0.2, "BAD_missing", ("Fp1",)),
    )


def test_edf_names_no_patient(microvolts, tmp_path):
    raw = mne.io.RawArray(microvolts * 1e-6, mne.create_info(3, 250, "eeg"), verbose="error")
    raw.info["subject_info"] = {"last_name": "Doe", "his_id": "4711"}
    write_recording(raw, tmp_path / "a.edf")
    assert (tmp_path / "a.edf").read_bytes()[8:168].split() == [
        *[b"X"] * 4,
        b"Startdate",
        *[b"X"] * 4,
    ]


def test_fif_takes_any_alphabet(microvolts, tmp_path):
    marks = (Event(1, 0, "仰卧", ("Électrode",)),)
    recording = Recording.from_array(microvolts[0] * 1e-6, 250, ["Électrode"], annotations=marks)
    assert "respelled" in write_recording(recording, tmp_path / "a.fif")[0]
    assert read_recording(tmp_path / "a.fif").annotations == (Event(1, 0, "仰卧", ("Electrode",)),)


def test_fif_keeps_a_late_gap_to_the_sample(tmp_path):
    late = Recording.from_array(
        np.zeros((1, 9_000_000), np.float32),
        1000,
        segments=((0, 8_500_001), (8_700_003, 9_000_000)),
    )
    write_recording(late, tmp_path / "a.fif")
    assert read_recording(tmp_path / "a.fif").segments == late.segments


@pytest.mark.parametrize("name", ["a.fif", "a.edf"])
def test_a_failure_leaves_the_old_file(name, recording, tmp_path):
    def cancel(share, message):
        raise KeyboardInterrupt

    (tmp_path / name).write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_recording(recording, tmp_path / name, progress=cancel)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["a.fif", "a.edf"])
def test_memory_does_not_grow_with_duration(name, tmp_path):
    def peak(seconds):
        def noise(start, stop, picks):
            return np.tile(np.sin(np.arange(start, stop)) * 1e-5, (len(picks), 1))

        channels = tuple(Channel(f"E{i}") for i in range(32))
        tracemalloc.start()
        write_recording(Recording(channels, 1000.0, 1000 * seconds, noise), tmp_path / name)
        back = read_recording(tmp_path / name)
        assert sum(back.read(c.start, c.stop).shape[1] for c in back.chunks(10_000)) == back.n_times
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    short = peak(200)
    assert peak(600) < 1.2 * short


def test_info_and_convert_from_the_command_line(write, microvolts, tmp_path):
    path = write.edf(tmp_path / "a.edf", microvolts, units="", names=["Fp1", "Cz", "ECG"])
    facts = json.loads(spikelens("info", path, "--json").stdout)
    assert [facts[key] for key in ("n_channels", "sfreq", "n_times", "gaps")] == [3, 250, 1000, []]
    assert [channel["type"] for channel in facts["channels"]] == ["eeg", "eeg", "ecg"]
    assert "unit" in facts["warnings"][0]
    refused = spikelens("convert", path, "-o", tmp_path / "b.edf")
    assert (refused.returncode, refused.stderr.count("\n")) == (1, 1)
    assert "--unit" in refused.stderr
    done = spikelens("convert", path, "-o", tmp_path / "b.edf", "--unit", "uV", "--channels", "Cz")
    assert done.returncode == 0
    assert_allclose(in_mne(tmp_path / "b.edf").get_data() * 1e6, microvolts[1:2], atol=0.01)


def test_fif_leaves_out_who_was_recorded(microvolts, tmp_path):
    raw = mne.io.RawArray(microvolts * 1e-6, mne.create_info(3, 250, "eeg"), verbose="error")
    raw.info["subject_info"] = {"last_name": "Lovelace", "his_id": "Lovelace-7"}
    raw.info["experimenter"] = raw.info["description"] = "Lovelace"
    write_recording(raw, tmp_path / "a.fif")
    assert b"Lovelace" not in (tmp_path / "a.fif").read_bytes()
    assert raw.info["experimenter"] == "Lovelace"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_replaced_by_a_file(recording, tmp_path):
    os.mkfifo(tmp_path / "a.edf")
    with pytest.raises(InputError, match="not an ordinary file"):
        write_recording(recording, tmp_path / "a.edf")
    assert (tmp_path / "a.edf").is_fifo()


def test_info_prints_to_a_stream_in_memory(recording, tmp_path):
    write_recording(recording, tmp_path / "a.edf")
    with redirect_stdout(io.StringIO()) as printed:
        assert main(["info", str(tmp_path / "a.edf"), "--json"]) == 0
    assert json.loads(printed.getvalue())["n_times"] == 750


def test_a_late_first_sample_keeps_its_number_and_its_time(microvolts, tmp_path):
    date, info = datetime(2020, 3, 2, 10, tzinfo=UTC), mne.create_info(3, 250, "eeg")
    raw = mne.io.RawArray(microvolts * 1e-6, info, first_samp=25_000, verbose="error")
    raw.set_meas_date(date).set_annotations(mne.Annotations([3], [0], ["mark"]))
    write_recording(raw, tmp_path / "a.fif")
    write_recording(read_recording(tmp_path / "a.fif"), tmp_path / "b.fif")
    write_recording(raw, tmp_path / "a.edf")
    fif, edf = in_mne(tmp_path / "b.fif"), in_mne(tmp_path / "a.edf")
    assert (fif.first_samp, fif.info["meas_date"], *fif.annotations.onset) == (25_000, date, 103)
    assert (edf.info["meas_date"], *edf.annotations.onset) == (date.replace(minute=1, second=40), 3)
    assert_allclose(fif.get_data(), raw.get_data(), atol=1e-10)


@pytest.mark.parametrize("date", [None, 0])
def test_results_add_up_with_the_marks_of_a_cropped_raw(date, microvolts):
    info = mne.create_info(3, 250, "eeg")
    raw = mne.io.RawArray(microvolts * 1e-6, info, first_samp=25_000, verbose="error")
    raw.set_meas_date(date).set_annotations(mne.Annotations([3], [0], ["mark"]))
    found = annotations_for([Event(1, 0, "spike")], raw)
    sums = [
        (found, [101]),
        (raw.annotations + found, [101, 103]),
        (found + raw.annotations, [101, 103]),
    ]
    for annotations, onsets in sums:
        assert list(raw.copy().set_annotations(annotations).annotations.onset) == onsets


def test_a_concatenated_raw_has_a_segment_for_each_part(microvolts):
    raw = mne.io.RawArray(microvolts * 1e-6, mne.create_info(3, 250, "eeg"), verbose="error")
    both = mne.concatenate_raws([raw.copy(), raw], verbose="error")
    assert as_recording(both).segments == ((0, 1000), (1000, 2000))


def test_filters_and_a_changed_reference_are_stated(microvolts, tmp_path):
    filters = {"Cz": "HP:0.1Hz LP:70Hz N:50Hz", "ECG": "HP:0.05Hz"}
    signals = [
        edfio.EdfSignal(row, 250, label=name, physical_dimension="uV", prefiltering=text)
        for row, (name, text) in zip(microvolts, filters.items(), strict=False)
    ]
    edfio.Edf(signals).write(tmp_path / "source.edf")
    source = read_recording(tmp_path / "source.edf")
    assert source.passband == (0.1, 70)
    for name in ("a.edf", "a.fif"):
        write_recording(replace(source, passband=(1, 70), rereferenced=True), tmp_path / name)
        info, back = in_mne(tmp_path / name).info, read_recording(tmp_path / name)
        assert (info["highpass"], info["lowpass"]) == back.passband == (1, 70)
        assert back.rereferenced
    assert info["custom_ref_applied"]
    written = [signal.prefiltering for signal in edfio.read_edf(tmp_path / "a.edf").signals]
    assert written == ["HP:1Hz LP:70Hz N:50Hz re-referenced", "HP:0.05Hz"]


@pytest.mark.parametrize("loud", [slice(0, 2500), slice(5000, 5500), slice(0, 12_000)])
def test_edf_is_judged_by_its_quiet_stretches(loud, tmp_path):
    data = np.random.default_rng(0).normal(0, 1e-5, (1, 15_000))
    data[:, loud] *= 20_000
    assert "fine detail is lost" in write_recording(data, tmp_path / "a.edf", sfreq=250)[0]


def test_a_date_that_edf_cannot_hold_becomes_unknown(recording, tmp_path):
    old = replace(recording, start_time=datetime(1920, 5, 6, 7, tzinfo=UTC))
    assert "1920-05-06 is written as unknown" in write_recording(old, tmp_path / "a.edf")[0]
    assert read_recording(tmp_path / "a.edf").start_time is None


@pytest.mark.parametrize("name", ["a.fif", "a.edf"])
def test_a_bad_mark_goes_with_its_channel(name, microvolts, tmp_path):
    marks = Event(1, 1, "BAD_pop", ("Cz",)), Event(2, 1, "BAD_pop", ("Cz", "O2"))
    recording = Recording.from_array(microvolts * 1e-6, 250, ["C3", "Cz", "O2"], annotations=marks)
    write_recording(recording.select(["C3", "O2"]), tmp_path / name)
    assert read_recording(tmp_path / name).annotations == (Event(2, 1, "BAD_pop", ("O2",)),)
