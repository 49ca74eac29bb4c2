"""EDF: units, mixed rates, gaps and damage."""

import subprocess
import sys

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose

from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.core.io.params import ReadParams
from spikelens.core.io.questions import NeedsAnswer, require_units
from spikelens.core.io.reading import read_recording


@pytest.mark.parametrize(
    ("unit", "factor"),
    [("uV", 1e-6), ("uv", 1e-6), ("UV", 1e-6), ("microV", 1e-6), ("nV", 1e-9), ("mV", 1e-3)],
)
def test_units_in_any_spelling(unit, factor, write, microvolts, tmp_path):
    recording = read_recording(
        write.edf(tmp_path / "a.edf", microvolts * 1e-6 / factor, units=unit)
    )
    assert_allclose(recording.read() * 1e6, microvolts, atol=0.01)
    assert not recording.warnings


def test_a_blank_unit_is_a_warning_and_a_question(write, microvolts, tmp_path):
    path = write.edf(tmp_path / "a.edf", microvolts, units="")
    recording = read_recording(path)
    assert {channel.unit for channel in recording.channels} == {""}
    assert "--unit" in recording.warnings[0]
    with pytest.raises(NeedsAnswer, match="--unit") as asked:
        require_units(recording)
    assert (asked.value.fields, asked.value.preview[0]) == (("unit",), ["Fp1", "Cz", "O2"])
    answered = read_recording(path, ReadParams(unit="uV"))
    assert_allclose(answered.read() * 1e6, microvolts, atol=0.01)
    assert not answered.warnings


def test_an_implausible_unit_is_pointed_out_and_can_be_replaced(write, microvolts, tmp_path):
    path = write.edf(tmp_path / "a.edf", microvolts, units="V")
    assert "implausible" in read_recording(path).warnings[0]
    assert_allclose(read_recording(path, ReadParams(unit="uV")).read() * 1e6, microvolts, atol=0.01)


def test_a_unit_meant_for_other_files_of_a_cohort_does_not_spoil_this(write, microvolts, tmp_path):
    path = write.edf(tmp_path / "a.edf", microvolts * 1e-6, units="V")
    recording = read_recording(path, ReadParams(unit="uV"))
    assert_allclose(recording.read() * 1e6, microvolts, atol=1)
    assert "kept" in recording.warnings[0]


def test_a_few_channels_without_a_unit_stay_out_of_the_eeg(write, microvolts, tmp_path):
    names, units = ["Fp1", "Cz", "O2", "Pz", "Belt", "ECG"], ["uV", "uV", "uV", "", "", "uV"]
    recording = read_recording(write.edf(tmp_path / "a.edf", [*microvolts] * 2, 250, units, names))
    require_units(recording)
    assert [c.type for c in recording.channels] == ["eeg", "eeg", "eeg", "eeg", "misc", "ecg"]
    assert recording.brain_picks() == [0, 1, 2]


def test_mixed_rates_come_to_that_of_the_eeg_whatever_the_window(write, tmp_path):
    def wave(rate, hertz=7):
        return 5000 + 100 * np.sin(2 * np.pi * hertz * np.arange(10 * rate) / rate)

    pulse = np.arange(10_000) == 3001
    rows = [wave(250), wave(100), wave(1000) + wave(1000, 400) - 5000, pulse]
    path = write.edf(
        tmp_path / "a.edf", rows, [250, 100, 1000, 1000], "uV", ["Cz", "Pz", "ECG", "TRIG"]
    )
    recording = read_recording(path)
    whole = recording.read()
    assert recording.sfreq == 250
    assert_allclose(whole[:3, 50:-50] * 1e6, [wave(250)[50:-50]] * 3, atol=0.05)
    assert np.flatnonzero(whole[3] > 0.5).tolist() == [750]
    assert_allclose(np.hstack([recording.read(at, at + 333) for at in range(0, 2500, 333)]), whole)


def test_discontinuous_records_lie_at_their_stamps(write, microvolts, tmp_path):
    path = write.edf(tmp_path / "a.edf", microvolts, annotations=[edfio.EdfAnnotation(0.5, 1, "x")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(
        content.replace(b"+2\x14\x14", b"+7\x14\x14").replace(b"+3\x14\x14", b"+8\x14\x14")
    )
    recording = read_recording(path)
    assert (recording.gaps, recording.n_stored) == ([(2, 5)], 1000)
    assert_allclose(recording.read(1750) * 1e6, microvolts[:, 500:], atol=0.01)
    assert recording.annotations == (Event(0.5, 1, "x"),)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda content: b"", "is empty"),
        (lambda content: content[:100], "cut short"),
        (lambda content: content[:600], "cut short"),
        (lambda content: content[:1100], "cut short"),
        (lambda content: b"%PDF-1.7" + content[8:], "not an EDF"),
        (lambda content: content[:244] + b"soon    " + content[252:], "'soon' where a number"),
        (lambda content: content[:252] + b"9999" + content[256:], "limit is 4,096"),
        (lambda content: content[:244] + b"99999999" + content[252:], "limit is 60 days"),
    ],
)
def test_damage_is_named(spoil, cause, write, microvolts, tmp_path):
    path = write.edf(tmp_path / "a.edf", microvolts)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=cause):
        read_recording(path)


def test_reading_edf_imports_no_heavy_library(write, microvolts, tmp_path):
    code = (
        "import sys; from spikelens.core import read_recording; read_recording(sys.argv[1]).read();"
        "print({'mne', 'scipy', 'pandas', 'h5py'} & set(sys.modules))"
    )
    path = write.edf(tmp_path / "a.edf", [microvolts[0], microvolts[1, :500]], [250, 125])
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
    assert done.stdout.strip() == "set()"
