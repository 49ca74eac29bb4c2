import io
import json
import pickle
import zipfile
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sklearn
import skops.io
from planted_trials import NAMES, planted_run

from spikelens.core.classify.api import apply_classifier, classify
from spikelens.core.classify.loading import load_model
from spikelens.core.classify.params import ClassifyParams
from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.core.recording import Recording


@pytest.fixture(scope="module")
def model():
    return classify([planted_run(0), planted_run(1)]).model


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def at_trials(course):
    """The probability of "left" in the windows that are the planted trials."""
    return course.probabilities[np.isclose(course.times % 3, 2), 0]


@pytest.mark.parametrize("sfreq", [100, 250])
def test_probabilities_follow_the_planted_trials_at_any_rate_and_channel_order(model, sfreq):
    course = apply_classifier(planted_run(7, sfreq=sfreq).pick([2, 0, 3, 1]), model)
    assert course.step == 1
    assert (at_trials(course) > 0.5).tolist() == [True, False] * 8
    np.testing.assert_allclose(course.probabilities.sum(axis=1), 1)


def test_no_window_spans_a_gap_and_flat_ones_have_no_answer(model):
    data = planted_run(7).read()
    data[:, 3000:3300] = 0
    recording = Recording.from_array(data, 100, NAMES, segments=((0, 1000), (1500, 4900)))
    course = apply_classifier(replace(recording, unusable=()), model)
    assert not ((course.times > 9) & (course.times < 16)).any()
    assert course.times[np.isnan(course.probabilities[:, 0])].tolist() == [31, 32]


def test_no_window_meets_a_stretch_that_is_marked_bad(model):
    course = apply_classifier(replace(planted_run(7), annotations=(Event(10, 5, "BAD"),)), model)
    assert not ((course.times > 9) & (course.times < 16)).any()
    assert "skipped 5 s" in course.notes[0]


def test_missing_channels_another_unit_and_a_short_recording_are_refused(model):
    run = planted_run()
    for recording, message in (
        (run.pick([0, 1, 2]), "lacks: Pz"),
        (Recording.from_array(run.read() * 1e3, 100, NAMES), "times larger"),
        (run.crop(0, 150), "reads 2 s at a time"),
    ):
        with pytest.raises(InputError, match=message):
            apply_classifier(recording, model)


def test_a_saved_model_holds_only_arrays_and_answers_as_before(model, tmp_path):
    model.save(tmp_path / "model.zip")
    with zipfile.ZipFile(tmp_path / "model.zip") as archive:
        assert {name.rpartition(".")[2] for name in archive.namelist()} == {"json", "npy"}
        assert json.loads(archive.read("model.json"))["libraries"]["numpy"] == np.__version__
    before, after = (apply_classifier(planted_run(3), m) for m in (model, tmp_path / "model.zip"))
    np.testing.assert_allclose(after.probabilities, before.probabilities, atol=1e-6)


def as_released(model, path, change=lambda schema: schema):
    """Save a model as release 0.1.0 did: through skops, with its steps in core.learning."""
    model.save(path)
    with zipfile.ZipFile(path) as archive:
        header = json.loads(archive.read("model.json"))
    del header["fitted"], header["libraries"]
    header["layout"]["channels"] = [entry[:3] for entry in header["layout"]["channels"]]

    def write(learners):
        files = {"model.json": json.dumps(header | {"format": 1})}
        for number, learner in enumerate(learners):
            content = skops.io.dumps([learner.steps, learner.estimator])
            with zipfile.ZipFile(io.BytesIO(content)) as inner:
                parts = {part: inner.read(part) for part in inner.namelist()}
            schema = parts["schema.json"].replace(b"core.classify", b"core.learning")
            files[f"{number}.skops"] = zipped(parts | {"schema.json": change(schema)})
        path.write_bytes(zipped(files))
        return path

    return write


def test_a_model_of_the_release_answers_the_same_under_another_scikit_learn(model, tmp_path):
    def older(schema):
        # A private attribute that a later version needs, and an earlier one did not have.
        return schema.replace(sklearn.__version__.encode(), b"1.7.0").replace(b"_fill_dtype", b"_x")

    path = as_released(model, tmp_path / "old.zip", older)(model.learners)
    before, after = (apply_classifier(planted_run(3), m) for m in (model, path))
    np.testing.assert_allclose(after.probabilities, before.probabilities, atol=1e-6)


def test_a_model_that_another_version_cannot_read_names_both(model, tmp_path):
    def other(schema):
        return schema.replace(sklearn.__version__.encode(), b"1.7.0").replace(b'"coef_"', b'"c_"')

    with pytest.raises(InputError, match=r"scikit-learn 1\.7\.0 \(this is"):
        load_model(as_released(model, tmp_path / "old.zip", other)(model.learners))


def test_a_pickle_is_not_a_model(tmp_path):
    (tmp_path / "model.zip").write_bytes(pickle.dumps({"classes": 2}))
    with pytest.raises(InputError, match="not a model"):
        load_model(tmp_path / "model.zip")


def test_a_model_with_an_unknown_type_is_refused(model, tmp_path):
    stranger = replace(model.learners[0], estimator=Fraction(1, 2))
    with pytest.raises(InputError, match=r"fractions\.Fraction, which is never loaded"):
        load_model(as_released(model, tmp_path / "model.zip")([stranger, *model.learners[1:]]))


@pytest.fixture
def forest():
    params = ClassifyParams(model="forest", features="ar")
    fitted = classify(planted_run(0), params, test=planted_run(1)).model
    del fitted.learners[0].estimator.estimators_[1:]
    return fitted


@pytest.mark.parametrize(
    "holder", [list, lambda trees: np.array(trees, object), lambda t: {0: t[0]}]
)
def test_a_tree_whose_indices_are_damaged_is_refused_wherever_it_lies(holder, forest, tmp_path):
    write, estimator = as_released(forest, tmp_path / "model.zip"), forest.learners[0].estimator
    estimator.estimators_[0].tree_.children_left[0] = 10**6
    estimator.estimators_ = holder(estimator.estimators_)
    with pytest.raises(InputError, match="damaged"):
        load_model(write(forest.learners))


def test_a_tree_that_leads_in_a_circle_is_refused(forest, tmp_path):
    forest.save(tmp_path / "model.zip")
    with zipfile.ZipFile(tmp_path / "model.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    name, circle = "0/estimator/0/children.npy", io.BytesIO()
    np.save(circle, 0 * np.load(io.BytesIO(files[name])))
    (tmp_path / "model.zip").write_bytes(zipped(files | {name: circle.getvalue()}))
    with pytest.raises(InputError, match="damaged"):
        load_model(tmp_path / "model.zip")
