import io
import pickle
import zipfile
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from planted_trials import NAMES, planted_run

from spikelens.core.classify.api import apply_classifier, classify
from spikelens.core.classify.loading import load_model
from spikelens.core.classify.params import ClassifyParams
from spikelens.core.errors import InputError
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
    course = apply_classifier(recording, model)
    assert not ((course.times > 9) & (course.times < 16)).any()
    assert course.times[np.isnan(course.probabilities[:, 0])].tolist() == [31, 32]


def test_missing_channels_another_unit_and_a_short_recording_are_refused(model):
    run = planted_run()
    for recording, message in (
        (run.pick([0, 1, 2]), "lacks: Pz"),
        (Recording.from_array(run.read() * 1e3, 100, NAMES), "times larger"),
        (run.crop(0, 150), "reads 2 s at a time"),
    ):
        with pytest.raises(InputError, match=message):
            apply_classifier(recording, model)


def test_a_saved_model_holds_no_pickle_and_answers_as_before(model, tmp_path):
    model.save(tmp_path / "model.zip")
    with zipfile.ZipFile(tmp_path / "model.zip") as archive:
        assert archive.namelist() == ["model.json", "0.skops", "1.skops", "2.skops"]
    before, after = (apply_classifier(planted_run(3), m) for m in (model, tmp_path / "model.zip"))
    np.testing.assert_allclose(after.probabilities, before.probabilities)


def test_a_model_that_names_its_steps_as_the_release_did_answers_the_same(model, tmp_path):
    model.save(tmp_path / "new.zip")
    with zipfile.ZipFile(tmp_path / "new.zip") as new:
        files = {name: new.read(name) for name in new.namelist()}
    for name in ("0.skops", "1.skops", "2.skops"):
        with zipfile.ZipFile(io.BytesIO(files[name])) as inner:
            parts = {part: inner.read(part) for part in inner.namelist()}
        assert b"core.classify.steps" in parts["schema.json"]
        parts["schema.json"] = parts["schema.json"].replace(b"core.classify", b"core.learning")
        files[name] = zipped(parts)
    (tmp_path / "old.zip").write_bytes(zipped(files))
    before, after = (apply_classifier(planted_run(3), m) for m in (model, tmp_path / "old.zip"))
    np.testing.assert_allclose(after.probabilities, before.probabilities)


def test_a_pickle_is_not_a_model(tmp_path):
    (tmp_path / "model.zip").write_bytes(pickle.dumps({"classes": 2}))
    with pytest.raises(InputError, match="not a model"):
        load_model(tmp_path / "model.zip")


def test_a_model_with_an_unknown_type_is_refused(model, tmp_path):
    stranger = replace(model.learners[0], estimator=Fraction(1, 2))
    replace(model, learners=(stranger, *model.learners[1:])).save(tmp_path / "model.zip")
    with pytest.raises(InputError, match=r"fractions\.Fraction, which is never loaded"):
        load_model(tmp_path / "model.zip")


def test_a_tree_whose_indices_are_damaged_is_refused(tmp_path):
    params = ClassifyParams(model="forest", features="ar")
    forest = classify(planted_run(0), params, test=planted_run(1)).model
    del forest.learners[0].estimator.estimators_[1:]
    forest.learners[0].estimator.estimators_[0].tree_.children_left[0] = 10**6
    forest.save(tmp_path / "model.zip")
    with pytest.raises(InputError, match="damaged"):
        load_model(tmp_path / "model.zip")
