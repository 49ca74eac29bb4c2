"""The optional extra. ResNet-18 stands in for EfficientNet, as it is smaller."""

import zipfile

import numpy as np
import pytest
from planted_trials import SCALP, SFREQ, planted_trials, write_hms

from spikelens.core.classify.api import apply_classifier, classify
from spikelens.core.classify.loading import load_model
from spikelens.core.classify.params import ClassifyParams
from spikelens.core.errors import InputError
from spikelens.core.recording import Recording

pytest.importorskip("timm", reason="the extra 'deep' is not installed")


def test_the_mlp_learns_votes_under_kl_divergence_and_stops_early():
    data, labels = planted_trials(60, 2)
    votes = np.where((labels == "a")[:, None], [8, 2], [1, 9])
    params = ClassifyParams(model="mlp", features="ar")
    result = classify(
        data[:40], params, labels=votes[:40], test=(data[40:], votes[40:]), sfreq=SFREQ
    )
    (curves,) = result.curves.values()
    assert result.scores["kl"].value < 0.3 * result.scores["kl"].chance
    assert len(curves["validation"]) == np.argmin(curves["validation"]) + 11


def test_the_mlp_and_three_image_models_are_mixed_saved_and_applied(tmp_path):
    folder = write_hms(tmp_path / "set", 6, spectrograms=True)
    deep = {"image_model": "resnet18.a1_in1k", "image_size": 32, "epochs": 2}
    params = ClassifyParams.from_dict({"model": "signature-images", "deep": deep})
    result = classify(
        folder, params, test=write_hms(tmp_path / "test", 2, spectrograms=True), sfreq=40
    )
    mixed = 0.15 * result.opinions[0] + 0.85 * result.opinions[1:].mean(axis=0)
    assert len(result.opinions) == 4
    np.testing.assert_allclose(result.probabilities, mixed)
    assert all(c["training"][1] < c["training"][0] for c in list(result.curves.values())[1:])

    result.model.save(tmp_path / "model.zip")
    with zipfile.ZipFile(tmp_path / "model.zip") as archive:
        assert {name.split(".")[1] for name in archive.namelist()} == {
            "json",
            "npy",
            "safetensors",
        }
    model = load_model(tmp_path / "model.zip")
    np.testing.assert_allclose(
        model.opinions(result.blocks, result.study.tested), result.opinions, atol=1e-5
    )
    noise = 1e-5 * np.random.default_rng(0).normal(size=(19, 60 * 40))
    course = apply_classifier(Recording.from_array(noise, 40, SCALP), model)
    assert course.times.tolist() == [25, 30, 35]


def test_an_image_model_is_a_timm_name_and_never_a_path():
    with pytest.raises(InputError, match="timm name"):
        ClassifyParams.from_dict({"deep.image_model": "local-dir:models/mine"})
