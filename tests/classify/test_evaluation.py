import numpy as np
import pytest
from planted_trials import SFREQ, planted_run, planted_trials, write_hms
from scipy import stats
from sklearn.metrics import f1_score

from spikelens.core.classify import metrics, model, sources
from spikelens.core.classify.api import classify
from spikelens.core.classify.classifiers import Shallow, fit_shallow
from spikelens.core.classify.datasets import from_arrays
from spikelens.core.classify.description import learning_curve
from spikelens.core.classify.extraction import extract
from spikelens.core.classify.folds import plan_folds
from spikelens.core.classify.freezing import freeze
from spikelens.core.classify.params import ClassifyParams
from spikelens.core.classify.presets import CLASSIFIERS, PRESETS, Member, Recipe
from spikelens.core.errors import InputError


def run(data, labels, groups=None, test=None, **params):
    params = ClassifyParams(**{"folds": 2, **params})
    return classify(data, params, labels=labels, groups=groups, test=test, sfreq=SFREQ)


@pytest.mark.parametrize(
    "preset", ["rhythm-waveform", "profile-svm", "tangent-space", "scattering-svm", "ecog-vote"]
)
def test_presets_find_a_planted_rhythm(preset):
    assert run(*planted_trials(48), model=preset).accuracy >= 0.9


@pytest.mark.parametrize("name", [name for name in CLASSIFIERS if name != "mlp"])
def test_classifiers_find_a_planted_rhythm_and_are_saved_unchanged(name, tmp_path):
    from spikelens.core.classify.loading import load_model

    data, labels = planted_trials(48, 2)
    result = run(data[:32], labels[:32], test=(data[32:], labels[32:]), model=name, features="ar")
    result.model.save(tmp_path / "model.zip")
    again = load_model(tmp_path / "model.zip").opinions(result.blocks, result.study.tested)
    assert result.accuracy >= 0.9
    np.testing.assert_allclose(again, result.opinions, atol=1e-5)


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize(
    ("features", "name", "shape"),
    [
        *(("ar", name, (6,)) for name in CLASSIFIERS if name != "mlp"),
        ("tsfresh", "lda", (30,)),
        ("raw", "lda", (1100,)),
        ("csp", "logistic", (5, 5)),
        ("tangent", "logistic", (5, 5)),
    ],
)
def test_plain_arrays_answer_as_scikit_learn_does(features, name, shape, n_classes):
    rng, labels = np.random.default_rng(0), np.arange(36) % n_classes
    values = rng.normal(size=(72, *shape)) * (1 + np.tile(labels, 2).reshape(-1, *[1] * len(shape)))
    if len(shape) == 2:
        values = values @ values.swapaxes(1, 2) + np.eye(shape[0])
    values[40] = np.nan
    trials = from_arrays(np.zeros((36, 1, 8)), labels, 100.0)
    fitted = fit_shallow(Member(features, name), values[:36], trials, ClassifyParams())
    frozen = Shallow(freeze(fitted.steps), freeze(fitted.estimator), n_classes)
    np.testing.assert_allclose(frozen.predict(values[36:]), fitted.predict(values[36:]), atol=1e-7)


def test_the_series_presets_find_a_rare_class():
    data, labels = planted_trials(28, 1, size=5)
    rows = np.flatnonzero((labels == "b") | (np.arange(28) < 12))
    test = data[12:, 0, 40:80] * 1e5, labels[12:]
    result = classify(data[rows, 0, :40] * 1e5, labels=labels[rows], test=test)
    assert result.summary()["model"] == "series-blend"
    assert result.scores["macro_f1"].value >= 0.9


@pytest.mark.parametrize(("order", "share"), [(("ar", "raw"), 0), (("raw", "ar"), 1)])
def test_a_contest_gives_the_weight_to_the_member_that_wins_in_training(order, share):
    data, labels = planted_trials(48, 1, size=1)
    trials, params = from_arrays(data, labels, SFREQ), ClassifyParams()
    recipe = Recipe("", tuple(Member(name, "logistic") for name in order), contest=True)
    fitted = model.fit(recipe, trials, extract(trials, list(order), params), np.arange(48), params)
    assert fitted.recipe.members[-1].weight == share


def test_a_hard_vote_goes_by_the_majority_and_not_by_confidence():
    voter = model.Model(PRESETS["ecog-vote"], (), ("a", "b"), None, None)
    opinions = np.array([[[0.51, 0.49]], [[0.51, 0.49]], [[0.0, 1.0]]])
    assert voter.combine(opinions).argmax() == 0
    assert voter.combine(opinions).sum() == pytest.approx(1)


@pytest.mark.parametrize(
    "params",
    [
        {"model": "csp-lda"},
        {"model": "linear", "features": "tangent"},
        {"model": "rbf-svm", "features": "bands", "resampling": "smote"},
    ],
)
def test_nothing_leaks_shuffled_labels_score_as_chance(params):
    """CSP fitted on all of these 16 channels would part any labels almost perfectly."""
    result = run(*planted_trials(32, 16, size=4), shuffles=6, **params).summary()
    assert result["shuffled_accuracy"] == pytest.approx(0.5, abs=0.1)
    assert result["p_value"] == pytest.approx(1 / 7)


@pytest.mark.parametrize("preset", ["rhythm-waveform", "ecog-vote", "raw-forest"])
def test_nothing_leaks_a_prediction_ignores_test_labels_and_other_test_trials(preset):
    data, labels = planted_trials(size=0.3)
    changed = np.concatenate([data[24:25], 5 * data[25:]]), labels[24:][::-1]
    first, second = (
        run(data[:24], labels[:24], test=test, model=preset).probabilities[0]
        for test in ((data[24:], labels[24:]), changed)
    )
    np.testing.assert_allclose(first, second, rtol=1e-6)


def test_nothing_leaks_from_a_patients_other_trials():
    rng, patients = np.random.default_rng(0), np.arange(120) // 4
    data = rng.normal(size=(120, 6, 200)) * np.exp(rng.normal(size=(30, 6, 1)))[patients]
    params = {"model": "rbf-svm", "features": "band-power", "folds": 5}
    assert run(data, patients % 2, **params).accuracy > 0.85
    assert run(data, patients % 2, patients, **params).accuracy < 0.7


@pytest.mark.parametrize("seed", range(5))
def test_folds_test_each_trial_once_and_keep_groups_whole(seed):
    rng = np.random.default_rng(seed)
    groups = rng.integers(4 + 4 * seed, size=90)
    trials = from_arrays(np.zeros((90, 1, 8)), rng.integers(3, size=90), SFREQ, groups=groups)
    splits = plan_folds(trials, 5, seed).splits
    assert sorted(np.concatenate([test for _, test in splits])) == list(range(90))
    assert not any(set(groups[train]) & set(groups[test]) for train, test in splits)


def test_no_training_trial_overlaps_a_test_trial_in_time():
    trials = sources.cut([planted_run(n_trials=40)], ["x"], ClassifyParams(tmin=0, tmax=4))
    for train, test in plan_folds(trials, 4, 0).splits:
        assert np.abs(trials.spans[train, 1, None] - trials.spans[test, 1]).min() == 6


def test_recordings_are_left_out_by_run_or_by_patient():
    runs = [planted_run(seed) for seed in range(4)]
    by_run = classify(runs, ClassifyParams(model="csp-lda"))
    by_patient = classify(runs, ClassifyParams(model="csp-lda", patients="a,a,b,b"))
    assert by_run.summary()["scheme"] == "leaving out one run of 4 in turn"
    assert [len(test) for _, test in by_patient.study.plan.splits] == [32, 32]
    assert [n for n, _ in learning_curve(by_run)] == [12, 24, 36, 48]


@pytest.mark.parametrize(
    ("labels", "groups", "message"),
    [
        (["a"] * 12, None, "only one class, 'a'"),
        (["a", "b"] * 3, None, "Too few trials: 6"),
        (["a"] * 10 + ["b"] * 2, None, "Too few trials of 'b': 2"),
        (["a", "b"] * 6, ["p", "q"] * 6, "one group held out there is no trial of a"),
    ],
)
def test_too_few_trials_or_one_class_get_a_clear_message(labels, groups, message):
    with pytest.raises(InputError, match=message):
        run(planted_trials(len(labels))[0], labels, groups)


def test_flat_signals_are_refused():
    with pytest.raises(InputError, match="flat"):
        run(np.zeros((12, 2, 200)), ["a", "b"] * 6)


def test_scores_agree_with_scikit_learn_and_scipy():
    rng = np.random.default_rng(0)
    targets, found = rng.dirichlet([3, 1, 1], 200), rng.dirichlet([2, 1, 1], 200)
    truth, predicted, prior = targets.argmax(1), found.argmax(1), np.tile([0.6, 0.2, 0.2], (200, 1))
    scores = metrics.scores(targets, found, prior, None)
    assert scores["accuracy"].value == pytest.approx(np.mean(truth == predicted))
    assert scores["accuracy"].chance == np.mean(truth == 0)
    assert scores["macro_f1"].value == pytest.approx(f1_score(truth, predicted, average="macro"))
    losses = stats.entropy(targets, found, axis=1)
    assert scores["kl"].value == pytest.approx(losses.mean())
    assert scores["kl"].chance == pytest.approx(stats.entropy(targets, prior, axis=1).mean())
    assert scores["kl"].high - scores["kl"].low == pytest.approx(3.92 * stats.sem(losses), rel=0.15)
    assert all(score.low < score.value < score.high for score in scores.values())


def test_the_linear_model_learns_the_distribution_of_votes(tmp_path):
    result = classify(write_hms(tmp_path), ClassifyParams(folds=4), sfreq=40)
    summary, votes = result.summary(), result.study.trials.targets[result.study.tested]
    assert summary["scheme"] == "4 folds grouped by patient"
    assert summary["kl"] < 0.1 * summary["chance_kl"]
    assert np.abs(result.probabilities - votes).mean() < 0.05


def test_signatures_of_hms_trials_have_2470_terms_in_each_of_nine_windows(tmp_path):
    params = ClassifyParams(model="signature-linear", folds=2)
    result = classify(write_hms(tmp_path, 4), params, sfreq=40)
    windows = result.blocks["signature in windows"].values
    assert windows.shape == (8, 9, 2470)
    np.testing.assert_array_equal(windows[:, 4], result.blocks["signature"].values)


def test_a_deep_model_without_its_extra_says_what_to_install(monkeypatch):
    monkeypatch.setattr(model, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"pip install \"\.\[deep\]\""):
        run(*planted_trials(), model="signature-mlp")
