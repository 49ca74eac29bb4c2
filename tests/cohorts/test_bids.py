"""A cohort's results as BIDS: true tables, and files that mne-bids and the validator accept."""

import csv
import json
import shutil
import subprocess
import warnings
from dataclasses import replace

import mne
import mne_bids
import numpy as np
import pytest
from numpy.testing import assert_allclose

from spikelens import core
from spikelens.core.sensors.channels import Channel, positions
from spikelens.workspace.cohorts import derivatives
from spikelens.workspace.cohorts.plan import Settings, plan
from spikelens.workspace.cohorts.process import process

SETTINGS = Settings(core.ReadParams(), core.CleanParams(), core.DetectParams())
ODD_NAMES = ["+C3", "A,B", "=SUM(A1)", "A name that is too long 1", "A name that is too long 2"]


def rows(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def noise(count, size):
    return np.random.default_rng(count).normal(0, size, (count, 2560))


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    """The results for one person's scalp, depth and CTF recordings, and one of odd names."""
    folder = tmp_path_factory.mktemp("cohort")
    (data := folder / "in").mkdir()
    scalp = core.simulate_recording(duration=20, seed=0, include=["spikes"]).recording
    core.write_recording(replace(scalp, passband=(0.5, 70)), data / "sub-01_task-rest_eeg.edf")
    names = [*ODD_NAMES, *scalp.ch_names[len(ODD_NAMES) :]]
    places = np.nan_to_num(positions(scalp.channels))
    placed = [Channel(n, position=tuple(p)) for n, p in zip(names, places.tolist(), strict=True)]
    odd = core.Recording.from_array(scalp.read(), scalp.sfreq, placed)
    core.write_recording(odd, data / "odd_raw.fif")
    contacts = [Channel(f"LH{n}", "seeg", "V", (-0.02 - n / 250, 0.01, 0.02)) for n in range(1, 7)]
    depth = core.Recording.from_array(noise(6, 5e-5), 256, contacts)
    core.write_recording(depth, data / "sub-01_task-rest_ieeg.fif")
    info = mne.create_info([*"ABCDEF", "BR1", "SCLK01"], 256, ["mag"] * 6 + ["ref_meg", "syst"])
    for entry, coil in zip(info["chs"], [5001] * 6 + [5002], strict=False):
        entry["coil_type"] = coil
    core.write_recording(
        mne.io.RawArray(noise(8, 1e-13), info, verbose="error"), data / "sub-01_task-rest_meg.fif"
    )
    derivatives.describe_dataset(folder / "out", SETTINGS)
    done = [process(item) for item in plan(data, folder / "out", SETTINGS)]
    assert [row.message for row in done if row.status != "done"] == []
    derivatives.write_summary(folder / "out", done)
    return folder / "out"


def test_one_subject_keeps_all_its_data_types(output):
    assert sorted(path.name for path in output.glob("sub-*")) == ["sub-01", "sub-oddraw"]
    assert sorted(path.name for path in (output / "sub-01").iterdir()) == ["eeg", "ieeg", "meg"]
    assert all(item.finished() for item in plan(output.parent / "in", output, SETTINGS))


@pytest.mark.parametrize(
    "pattern", ["sub-01/eeg/*.edf", "*/ieeg/*.edf", "*/meg/*.fif", "sub-odd*/*/*.edf"]
)
def test_mne_bids_reads_the_same_names_types_and_signal(pattern, output):
    (file,) = output.glob(pattern)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the optional files that are not there
        raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(file), verbose="error")
    ours = core.read_recording(file)
    assert raw.ch_names == ours.ch_names
    assert raw.get_channel_types()[:6] == [channel.type for channel in ours.channels[:6]]
    assert_allclose(raw.get_data(), ours.read(), atol=1e-5 * np.abs(ours.read()).max())
    events = core.read_events(next(file.parent.glob("*_events.tsv")))
    assert {name for event in events for name in event.channels} <= set(ours.ch_names)


def test_names_change_only_where_they_must(output):
    table = rows(next(output.glob("sub-odd*/*/*_channels.tsv")))
    expected = ["+C3", "A,B", "_SUM(A1)", "A name that is t", "A name that is-1"]
    assert [row["name"] for row in table[:5]] == expected
    assert ODD_NAMES[4] in table[4]["description"]


def test_the_tables_are_true(output):
    scalp, depth, meg = (
        rows(next(output.glob(f"sub-01/{kind}/*_channels.tsv"))) for kind in ("eeg", "ieeg", "meg")
    )
    assert [scalp[0][key] for key in ("units", "low_cutoff", "high_cutoff")] == [
        "µV",
        "0.5",
        "70.0",
    ]
    assert {(row["type"], row["units"]) for row in depth} == {("SEEG", "µV")}
    assert [row["type"] for row in meg[-3:]] == ["MEGGRADAXIAL", "MEGREFMAG", "SYSCLOCK"]
    placed = core.read_recording(next(output.glob("*/ieeg/*.edf"))).channels[0].position
    assert_allclose(placed, (-0.024, 0.01, 0.02), atol=1e-6)
    described = json.loads(next(output.glob("sub-01/eeg/*_events.json")).read_bytes())
    assert "Amplitude." not in str(described)


def test_the_validator_finds_no_error(output):
    if not (validator := shutil.which("bids-validator-deno")):
        pytest.skip("the BIDS validator is not installed: pip install bids-validator-deno")
    done = subprocess.run([validator, output, "--json"], capture_output=True, text=True)
    issues = json.loads(done.stdout)["issues"]["issues"]
    assert [issue for issue in issues if issue["severity"] == "error"] == []
