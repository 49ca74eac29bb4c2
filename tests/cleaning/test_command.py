import json

import mne
import numpy as np
import pytest

from spikelens.cli.main import main
from spikelens.core.cleaning.api import clean
from spikelens.core.cleaning.params import CleanParams
from spikelens.core.io.reading import read_recording
from spikelens.core.io.writing import write_recording
from spikelens.core.simulation.api import simulate_recording
from support import real, spikelens


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("clean") / "in_raw.fif"
    write_recording(simulate_recording(duration=40).recording, path)
    return path


def run(*words):
    return main(["clean", *map(str, words)])


def test_the_phantom_loses_its_steps_and_the_report_lists_them(tmp_path):
    output, report = tmp_path / "out_raw.fif", tmp_path / "report.json"
    phantom = real("artefacts/litvak_phantom07_5ch_240Hz.npy")
    flags = ["--sfreq", 240, "--unit", "T", "--report", report, "--check"]
    done = spikelens("clean", phantom, "-o", output, *flags)
    assert done.returncode == 0, done.stderr
    assert "5 steps removed from 1 channel" in done.stdout
    found = json.loads(report.read_text())
    onsets = [240 * step["onset"] for step in found["steps"]]
    assert onsets == pytest.approx([34349, 40955, 42135, 48740, 53931], abs=2)
    assert found["dictionary_error"]["cleaned"] < found["dictionary_error"]["raw"]
    assert np.ptp(mne.io.read_raw(output, verbose="error").get_data()[3]) < 25e-12
    assert sorted(tmp_path.iterdir()) == [output, report]


@pytest.mark.parametrize(
    ("flags", "params"),
    [
        (["--stages", "steps, detrend"], CleanParams().only(["steps", "detrend"])),
        (["--no-reref-enabled"], CleanParams.from_dict({"reref.enabled": False})),
        (
            ["--preset", "As published", "--outliers-iterations", 2],
            CleanParams.from_dict(CleanParams.presets["As published"] | {"outliers.iterations": 2}),
        ),
    ],
)
def test_the_command_gives_what_the_api_gives(file, tmp_path, flags, params):
    assert run(file, "-o", tmp_path / "out_raw.fif", *flags) == 0
    expected = clean(read_recording(file), params).signal.read()
    np.testing.assert_allclose(read_recording(tmp_path / "out_raw.fif").read(), expected, atol=1e-9)


def test_a_filter_that_is_set_but_off_is_pointed_out(file, tmp_path, capsys):
    assert run(file, "-o", tmp_path / "out.edf", "--bandpass-low", 1) == 0
    assert "--bandpass-enabled" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--stages", "polish"], "no stage 'polish'"),
        (["--stages", ","], "names no stage"),
        (["--detrend-order", "-1"], "must be from 0 to 30"),
        (["--channels", "ECG"], "nothing to clean"),
        (["--report", "nowhere/r.json"], "does not exist"),
        (["--report", "out.edf"], "would overwrite"),
        (["-o", "out.txt"], ".fif"),
    ],
)
def test_a_refusal_is_one_line_and_leaves_nothing(
    file, tmp_path, monkeypatch, capsys, flags, cause
):
    monkeypatch.chdir(tmp_path)
    assert run(file, "-o", "out.edf", *flags) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert list(tmp_path.iterdir()) == []
