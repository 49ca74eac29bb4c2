"""Calls against marks, and the sweep over p, J and Q."""

import csv

import mne
import numpy as np
import pytest
from planted_transients import SFREQ, SPIKES, bumps, noise, planted

from spikelens import core
from spikelens.cli.main import main
from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.core.scattering.marks import FALSE, UNCOUNTED, Marks, Tally, marks_among, tally

GRID = {"p": [1, 3], "j": [2, 7], "q": [2]}


def spikes(*times):
    return [Event(time, 0, "spike") for time in times]


def test_a_mark_goes_to_the_highest_call_within_the_tolerance():
    marks = Marks(spikes(1, 2, 3), [Event(5, 2, "seizure")])
    times, scores = np.array([1.0, 1.1, 2.14, 3.16, 6.0]), np.array([0.6, 0.9, 0.7, 0.8, 0.9])
    verdicts = marks.judge(times, scores)
    assert verdicts.tolist() == [FALSE, 0, 1, FALSE, UNCOUNTED]
    assert tally(verdicts, 3) == Tally(2, 1, 2) and tally(verdicts, 3).f1 == pytest.approx(4 / 7)


def test_among_verdicts_only_a_rejected_call_is_false():
    marks = Marks(spikes(1), rejected=spikes(2))
    assert marks.judge(np.array([1.0, 2, 3]), np.ones(3)).tolist() == [0, FALSE, UNCOUNTED]


def test_labels_say_which_events_are_marks():
    labels = [
        "Spike",
        "sharp wave",
        "IED",
        "blink",
        "spike_rejected",
        "no spike",
        "ignore",
        "Seizure",
    ]
    events = [
        *(Event(n, 0, label) for n, label in enumerate(labels)),
        Event(9, 5, "spike-and-wave"),
    ]
    marks = marks_among(events)
    assert marks.times.tolist() == [0, 1, 2]
    assert [event.onset for event in marks.uncounted] == [6, 7, 9]
    assert marks_among(events, ["blink"]).times.tolist() == [3]


def test_every_cell_is_what_the_detector_gives_at_that_setting():
    data = noise()
    data[0] += bumps(data, SPIKES, 1.3e-4)
    sweep = core.sweep_scattering(data, SPIKES, sfreq=SFREQ, **GRID)
    assert SPIKES[4] < sweep.split < SPIKES[5] and sweep.best.params.j2 == 7
    for trial in [*sweep.trials, sweep.start]:
        params = core.DetectParams(trial.threshold, method="lx", lx=trial.params)
        times = core.detect_spikes(data, params, sfreq=SFREQ).onset
        for part, early in ((trial.chosen_on, True), (trial.held_out, False)):
            calls = times[(times < sweep.split) == early]
            hits = sum(abs(calls - mark).min(initial=9) <= 0.15 for mark in SPIKES)
            assert part == Tally(hits, 5 - hits, len(calls) - hits)


def test_the_marks_of_the_rest_have_no_say_in_the_choice():
    wrong = np.r_[SPIKES[:6], SPIKES[6:] - 2]
    true, false = (
        core.sweep_scattering(planted(), m, sfreq=SFREQ, **GRID) for m in (SPIKES, wrong)
    )
    assert [t.threshold for t in true.trials] == [t.threshold for t in false.trials]
    assert true.best.params == false.best.params
    assert true.best.held_out.f1 > 0.8 > 0.4 > false.best.held_out.f1


def test_a_raws_annotations_count_from_its_first_sample():
    info = mne.create_info(["C3", "C4"], SFREQ, "eeg")
    raw = mne.io.RawArray(planted(), info, first_samp=1000, verbose="error")
    raw.set_annotations(mne.Annotations(SPIKES, 0, "spike"))
    for marks in (None, raw.annotations):
        assert core.sweep_scattering(raw, marks, p=[2], j=[7], q=[2]).best.chosen_on.f1 == 1


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"marks": SPIKES[:4]}, "there are 2 and 2"),
        ({"marks": "marks.tsv"}, "must be annotations, events or times"),
        ({"choose_on": 1}, "between 0 and 1"),
        ({"p": [9]}, "Exponent p"),
        ({"q": []}, "not 0"),
        ({"j": [16]}, "shorter than the longest wavelet"),
    ],
)
def test_a_sweep_that_cannot_be_made_is_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        core.sweep_scattering(planted(), **{"marks": SPIKES, "sfreq": SFREQ, **values})


def test_the_command_writes_the_table_and_a_choice_that_detect_takes(tmp_path, capsys):
    file, marks, table, best = (tmp_path / n for n in ("a_raw.fif", "m.tsv", "o.tsv", "b.toml"))
    core.write_recording(core.Recording.from_array(planted(), SFREQ, ["C3", "C4"]), file)
    core.write_events([Event(time, 0, "S1") for time in SPIKES], marks)
    words = ["sweep", str(file), "-o", str(table), "--marks", str(marks), "--j", "2,7", "--q", "2"]
    assert main(words) == 1
    assert "Name one of 'S1' with --label" in capsys.readouterr().err
    assert main([*words, "--label", "S1", "--p", "x"]) == 1
    assert "--p must be numbers" in capsys.readouterr().err
    assert main([*words, "--label=S1", "--p=1,3", "--lx-reduction=max", f"--save={best}"]) == 0
    assert "On the rest it gives F1" in capsys.readouterr().out
    rows = list(csv.DictReader(table.read_text().splitlines(), delimiter="\t"))
    (chosen,) = (row for row in rows if row["best"] == "1")
    params = core.DetectParams.from_toml(best.read_bytes())
    assert len(rows) == 4 and (params.method, params.lx.reduction) == ("lx", "max")
    assert (params.lx.p, params.threshold) == (float(chosen["p"]), float(chosen["threshold"]))
