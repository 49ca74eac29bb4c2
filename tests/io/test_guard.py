"""No command overwrites what it read, leaves anything behind, or trips over its console."""

import os
import signal
import subprocess
import sys
import time

import mne
import numpy as np
import pybv
import pytest

from spikelens.cli.console import Stopped, unwinding_on_signals
from spikelens.cli.main import main
from spikelens.core import InputError, read_recording
from spikelens.core.io.writing import write_recording

MARKS = "onset\tduration\ttrial_type\n1\t2\tseizure\n"


@pytest.fixture
def folder(write, microvolts, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write.edf(tmp_path / "sub-01_task-a_eeg.edf", np.tile(microvolts, 5))
    (tmp_path / "sub-01_task-a_events.tsv").write_text(MARKS)
    (tmp_path / "sub-01_channels.tsv").write_text("name\ttype\nCz\tEEG\n")
    (tmp_path / "sub-01_task-a_eeg.json").write_text('{"SamplingFrequency": 250}')
    (tmp_path / "params.toml").write_text("[detect]\n")
    return tmp_path


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize(
    "words",
    [
        "detect -o sub-01_task-a_events.tsv",
        "onsets -o sub-01_channels.tsv",
        "convert -o ./sub-01_task-a_eeg.edf",
        "clean -o c.fif --report sub-01_task-a_eeg.json",
        "decompose -o c.fif --report sub-01_task-a_events.tsv",
        "detect --params params.toml -o params.toml",
        "classify --save sub-01_task-a_events.tsv",
    ],
)
def test_no_command_overwrites_an_input(words, folder, capsys):
    before, (command, *flags) = contents(folder), words.split()
    assert main([command, "sub-01_task-a_eeg.edf", *flags]) == 1
    assert "is one of the inputs" in capsys.readouterr().err
    assert contents(folder) == before


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_nor_under_another_name(link, folder, capsys):
    link("sub-01_task-a_events.tsv", "other.tsv")
    assert main(["detect", "sub-01_task-a_eeg.edf", "-o", "other.tsv"]) == 1
    assert "(sub-01_task-a_events.tsv)" in capsys.readouterr().err


def test_nor_a_companion_or_a_later_part(folder, microvolts):
    data = microvolts * 1e-6
    pybv.write_brainvision(
        data=data, sfreq=250, ch_names=["C3", "Cz", "C4"], fname_base="b", folder_out=folder
    )
    raw = mne.io.RawArray(data, mne.create_info(3, 250, "eeg"), verbose="error")
    raw.save("s_raw.fif", split_size=2**20 + 9000, verbose="error")
    before = contents(folder)
    assert main(["detect", "b.vhdr", "-o", "b.vmrk"]) == 1
    assert main(["convert", "s_raw.fif", "-o", "s_raw-1.fif"]) == 1
    assert main(["convert", "s_raw-1.fif", "-o", "s_raw.fif"]) == 1
    assert contents(folder) == before


def test_python_does_not_write_over_the_file_that_it_streams_from(folder):
    write_recording(read_recording("sub-01_task-a_eeg.edf"), "a_raw.fif")
    before, raw = contents(folder), mne.io.read_raw("a_raw.fif", verbose="error")
    for data in (read_recording("a_raw.fif").crop(0, 500), raw):
        with pytest.raises(InputError, match="is one of the inputs"):
            write_recording(data, "a_raw.fif")
    assert contents(folder) == before
    write_recording(raw.crop(0, 1).load_data(verbose="error"), "a_raw.fif")
    assert read_recording("a_raw.fif").n_times == 251


def test_nor_marks_under_the_recordings_name_or_the_description_of_its_events(folder, capsys):
    (folder / "sub-01_task-a_events.json").write_text('{"onset": {"Description": "Ours"}}')
    os.rename("sub-01_task-a_eeg.json", "sub-01_task-a_eeg.tsv")
    (folder / "sub-01_task-a_eeg.tsv").write_text(MARKS)
    before = contents(folder)
    assert main(["detect", "sub-01_task-a_eeg.edf", "-o", "sub-01_task-a_eeg.tsv"]) == 1
    assert "holds the marks of" in capsys.readouterr().err
    assert main(["detect", "sub-01_task-a_eeg.edf", "-o", "sub-01_task-a_events.csv"]) == 0
    assert before.items() <= contents(folder).items()


def test_an_earlier_result_is_replaced(folder):
    words = ["detect", "sub-01_task-a_eeg.edf", "-o", "sub-01_task-a_eeg.tsv"]
    os.remove("sub-01_task-a_eeg.json")
    assert [main(words), main(words)] == [0, 0]


@pytest.mark.parametrize("encoding", ["cp1252", "gbk"])
def test_a_console_that_lacks_a_symbol_gets_it_spelled(encoding):
    script = (
        "from spikelens.cli.console import spell_out_missing_characters as spell;"
        "spell(); print('\\u03d5 5 \\xb5V \\u2212\\u0416')"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script], env={**os.environ, "PYTHONIOENCODING": encoding}
    )
    expected = {"cp1252": "phi 5 µV -\\u0416", "gbk": "phi 5 uV -Ж"}[encoding]
    assert printed.decode(encoding).strip() == expected


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
def test_a_command_that_is_told_to_stop_tidies_up(tmp_path):
    noise = np.random.default_rng(0).normal(0, 2e-5, (8, 600_000))
    write_recording(noise, tmp_path / "a.edf", sfreq=500)
    words = [sys.executable, "-m", "spikelens.cli", "clean", "a.edf", "-o", "b.fif"]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        while not any(tmp_path.glob(".partial-*/*")):
            assert process.poll() is None
            time.sleep(0.005)
        process.terminate()
    assert process.returncode == 128 + signal.SIGTERM
    assert [file.name for file in tmp_path.iterdir()] == ["a.edf"]


def test_a_signal_that_arrives_within_a_finaliser_is_not_lost(monkeypatch):
    class Finalised:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(sys, "unraisablehook", lambda _: None)
    with pytest.raises(Stopped), unwinding_on_signals():
        Finalised()
        for _ in range(1000):
            time.sleep(0.01)


def test_a_table_of_corrections_is_applied_and_is_an_input_too(folder, capsys):
    (folder / "lab.tsv").write_text("name\ttype\nO2\tECG\n")
    words = ["sub-01_task-a_eeg.edf", "--channel-table", "lab.tsv", "-o"]
    assert main(["convert", *words, "a.fif", "--channels", "ecg"]) == 0
    assert mne.io.read_raw("a.fif", verbose="error").ch_names == ["O2"]
    assert main(["detect", *words, "lab.tsv"]) == 1
    assert "is one of the inputs" in capsys.readouterr().err
