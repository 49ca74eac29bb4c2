import json

import numpy as np
import pytest
from planted_trials import planted_run, write_clips

from spikelens.cli.main import main
from spikelens.core.io.mne_bridge import to_raw
from support import real


@pytest.fixture
def classify(capsys):
    def run(*words):
        code = main(["classify", *map(str, words)])
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in words and not code else (code, out, err)

    return run


@pytest.fixture
def runs(tmp_path):
    paths = [tmp_path / f"{seed}_raw.fif" for seed in range(3)]
    for seed, path in enumerate(paths):
        to_raw(planted_run(seed, labels=("=left", "right"))).save(path, verbose="error")
    return paths


def test_json_has_the_scores_beside_chance(classify, runs):
    found = classify(*runs, "--labels", "=left,right", "--network", "--json")
    assert (found["accuracy"], found["macro_f1"], found["chance"]) == (1, 1, 0.5)
    assert max(found["accuracy_interval"][0], found["macro_f1_interval"][0]) < 0.97
    assert found["confusion"] == [[24, 0], [0, 24]]
    assert found["network"]["tau"] == pytest.approx(1)
    assert "kl" not in found


def test_a_model_is_tested_saved_and_applied(classify, runs, tmp_path):
    model, table = tmp_path / "model.zip", tmp_path / "out.tsv"
    _, out, _ = classify(*runs[:2], "--test", runs[2], "--save", model, "-o", table)
    assert "the given test set" in out
    assert "chance 0.500" in out
    assert table.read_text().splitlines()[1].split("\t")[2:4] == ["'=left", "'=left"]
    assert classify(runs[2], "--apply", model, "--step", 3, "-o", table)[0] == 0
    assert np.loadtxt(table, skiprows=1).shape == (16, 3)


def test_channels_apply_to_clips(classify, tmp_path):
    words = write_clips(tmp_path), "--features", "ar", "--json", "--channels"
    assert classify(*words, "C3")["accuracy"] > 0.9
    assert classify(*words, "Cz,Pz")["accuracy"] < 0.75


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--labels", "right"], "only one class"),
        (["--model", "best"], "must be one of auto"),
        (["--model", "csp-lda", "--features", "ar"], "brings its own features"),
        (["--test", "absent.edf"], "no file or folder"),
    ],
)
def test_a_refusal_is_one_line(classify, runs, words, message):
    code, out, err = classify(runs[0], *words)
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert message in err


def test_a_source_cannot_be_its_own_test_set(classify, runs):
    assert "named twice" in classify(runs[0], "--test", runs[0])[2]


def test_real_motor_imagery_is_left_out_by_run(classify):
    runs = sorted(real("trials/eegmmidb").glob("S002*"))
    found = classify(*runs, "--labels", "T1,T2", "--json")
    assert (found["n_trials"], len(found["fold_accuracies"])) == (45, 3)
    assert found["accuracy"] > 0.85


def test_real_votes_get_a_kl_beside_the_priors(classify):
    found = classify(real("clips/hms-layout"), "--features", "bands", "--folds", 4, "--json")
    assert 0 < found["kl"] < found["chance_kl"]
