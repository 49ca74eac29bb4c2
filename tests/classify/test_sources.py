import shutil
from dataclasses import replace

import mne
import numpy as np
import pytest
from planted_trials import SFREQ, planted_run, planted_trials, write_clips, write_hms

from spikelens.core.classify import sources
from spikelens.core.classify.api import classify
from spikelens.core.classify.params import ClassifyParams
from spikelens.core.classify.trials import choose_labels
from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.core.io.mne_bridge import to_raw
from spikelens.core.io.params import ReadParams


def cut(*recordings, **params):
    return sources.cut(recordings, list("xyz")[: len(recordings)], ClassifyParams(**params))


def opened(path, reading=None, **params):
    return sources.open_trials([path], ClassifyParams(**params), reading)


def test_trials_hold_the_samples_of_their_window():
    run = planted_run()
    trials = cut(run, labels="right,left", tmin=-0.5, tmax=1)
    assert trials.classes == ("right", "left")
    assert trials.labels[:3].tolist() == [1, 0, 1]
    np.testing.assert_array_equal(trials.read(1), run.read(350, 500))


def test_the_automatic_window_is_the_events_length_or_a_second_around_brief_ones():
    run = planted_run()
    brief = replace(run, annotations=tuple(replace(e, duration=0) for e in run.annotations))
    assert (cut(run).layout.tmin, cut(run).layout.n_times) == (0, 200)
    assert (cut(brief).layout.tmin, cut(brief).layout.n_times) == (-0.25, 100)


def test_trials_that_meet_a_gap_or_a_bad_stretch_are_left_out_and_counted():
    run = planted_run()
    broken = replace(
        run,
        segments=((0, 450), (470, run.n_times)),
        annotations=(*run.annotations, Event(8.0, 0.5, "BAD_move")),
    )
    trials = cut(broken)
    assert len(trials) == 14
    assert "2 of 16 trials" in trials.notes[0]


def test_channels_are_matched_by_name_and_a_bad_one_is_dropped_everywhere():
    first, second = planted_run(0), planted_run(1)
    trials = cut(first, second.pick([3, 2, 1, 0]).with_bads(["Cz"]))
    assert trials.layout.ch_names == ["C3", "C4", "Pz"]
    np.testing.assert_array_equal(trials.read(16), second.read(100, 300, [0, 2, 3]))


def test_a_label_may_hold_a_comma():
    assert choose_labels("eyes, open,T1", ["T1", "eyes, open"]) == ["eyes, open", "T1"]


@pytest.mark.parametrize(
    ("recordings", "params", "message"),
    [
        ([planted_run()], {"labels": "left,up"}, "No trial is labelled 'up'.*left, right"),
        ([replace(planted_run(), annotations=())], {}, "no annotations"),
        ([planted_run(), planted_run(sfreq=200)], {}, "200 Hz and x at 100 Hz"),
        ([planted_run()], {"tmin": 100, "tmax": 101}, "Every window"),
        ([planted_run()], {"patients": "a,b"}, "one patient for each of the 1"),
    ],
)
def test_recordings_that_give_no_trials_say_why(recordings, params, message):
    with pytest.raises(InputError, match=message):
        cut(*recordings, **params)


def test_clips_are_joined_to_their_table_by_id_and_grouped_by_patient(tmp_path):
    folder = write_clips(tmp_path, patient=np.arange(32) // 4)
    (data, labels), (trials, _) = planted_trials(), opened(folder, ReadParams(unit="uV"))
    assert (trials.ids[0], trials.classes[trials.labels[0]]) == ("clip31", labels[31])
    assert (trials.grouping, trials.groups[0], trials.layout.sfreq) == ("patient", "7", SFREQ)
    np.testing.assert_allclose(trials.read(0), data[31])


def test_labels_may_come_from_another_column(tmp_path):
    trials, _ = opened(write_clips(tmp_path, set=np.resize(list("ABCD"), 32)), labels="A,D")
    assert (trials.classes, len(trials)) == (("A", "D"), 16)


def test_bids_names_group_recordings_by_patient():
    names = ["sub-01_run-1_eeg.edf", "sub-01_run-2_eeg.edf", "sub-02_run-1_eeg.edf"]
    trials = sources.cut([planted_run()] * 3, names, ClassifyParams())
    assert (trials.grouping, set(trials.groups)) == ("patient", {"01", "02"})


def test_clips_open_by_either_file_or_as_a_zip(tmp_path):
    folder = write_clips(tmp_path / "set")
    archive = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "set")
    for source in (folder / "signals.npz", folder / "labels.csv", archive):
        assert classify(source, ClassifyParams(model="lda", features="ar", folds=2)).accuracy > 0.9


def test_pickled_arrays_are_never_loaded(tmp_path):
    np.savez(write_clips(tmp_path) / "signals.npz", data=np.array([{}], object))
    with pytest.raises(InputError, match="pickled"):
        opened(tmp_path)


def test_a_ucr_folder_gives_its_split_in_old_and_new_spelling(tmp_path):
    (tmp_path / "Set_TRAIN.txt").write_text("  1.0000000e+00  0.5  1.5 2\n -1.0e+00 3 4 NaN\n")
    (tmp_path / "Set_TEST.txt").write_text("1\t7\t8\t9\n")
    trials, test = opened(tmp_path)
    assert (trials.classes, test.classes, trials.layout.sfreq) == (("-1", "1"), ("1",), None)
    np.testing.assert_array_equal(trials.read(1), [[3, 4, np.nan]])


def test_hms_trials_are_read_when_used_from_their_offset_with_their_votes(tmp_path):
    trials, _ = opened(write_hms(tmp_path, spectrograms=True), ReadParams(sfreq=40))
    assert (trials.classes, trials.grouping) == (("seizure", "lpd", "other"), "patient")
    assert (len(trials.layout.channels), trials.layout.centre) == (19, slice(800, 1200))
    assert trials.targets[2].tolist() == [0.8, 0.1, 0.1]
    np.testing.assert_array_equal(trials.read(3)[:, :100], trials.read(2)[:, 160:260])
    np.testing.assert_array_equal(trials.spectrogram(3)[:, 0], trials.spectrogram(2)[:, 2])
    assert trials.read(0).std() == pytest.approx(1e-5, rel=0.05)
    (tmp_path / "train_eegs" / "7.parquet").unlink()
    with pytest.raises(InputError, match=r"7\.parquet"):
        trials.read(15)


def test_an_hms_table_names_no_file_outside_its_folder(tmp_path):
    write_hms(tmp_path, 1)
    (tmp_path / "train_eegs" / "0.parquet").rename(tmp_path / "outside.parquet")
    (tmp_path / "train.csv").write_text("eeg_id,a_vote,b_vote\n../outside,1,0\n")
    with pytest.raises(InputError, match="not in train_eegs"):
        opened(tmp_path)


def test_the_api_takes_raws_epochs_and_arrays():
    raws, params = (
        [to_raw(planted_run(n)) for n in range(2)],
        ClassifyParams(model="csp-lda", folds=2),
    )
    epochs = mne.Epochs(raws[0], tmin=0, tmax=1.9, baseline=None, verbose="error")
    data, labels = planted_trials()
    given = classify(
        data[:20], params, labels=labels[:20], test=(data[20:], labels[20:]), sfreq=SFREQ
    )
    assert (
        classify(raws, params).accuracy == classify(epochs, params).accuracy == given.accuracy == 1
    )
