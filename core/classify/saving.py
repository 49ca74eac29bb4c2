"""Write a model without pickle: a zip of JSON, NumPy arrays and, for a network, safetensors."""

import json
import zipfile
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ..io.atomic import replacing
from ..version import VERSION
from .classifiers import Shallow
from .freezing import freeze

#: Format 1 holds scikit-learn's own objects, through skops; format 2, chains of plain arrays.
FORMAT = 2
#: Those that compute features, fit models or build networks.
_LIBRARIES = ("numpy", "scipy", "scikit-learn", "pyriemann", "tsfresh")
_DEEP_LIBRARIES = ("torch", "timm")


def versions(is_deep: bool) -> dict[str, str]:
    """The installed versions of the libraries that a model depends on."""
    return {name: version(name) for name in _LIBRARIES + _DEEP_LIBRARIES * is_deep}


def write_model(header: Mapping[str, object], learners: Sequence[Any], path: Path) -> None:
    """Write a model's description and its fitted members as one file."""
    is_deep = not all(isinstance(learner, Shallow) for learner in learners)
    with replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        fitted = [_write(archive, str(number), one) for number, one in enumerate(learners)]
        made = {"format": FORMAT, "version": VERSION, "libraries": versions(is_deep)}
        archive.writestr("model.json", json.dumps({**made, **header, "fitted": fitted}, indent=1))


def _write(archive: zipfile.ZipFile, folder: str, learner: Any) -> dict[str, object]:
    steps = learner.steps and _write_chain(archive, f"{folder}/steps", learner.steps)
    if isinstance(learner, Shallow):
        estimator = _write_chain(archive, f"{folder}/estimator", learner.estimator)
        return {"steps": steps, "estimator": estimator}
    from .deep import dump_weights

    archive.writestr(f"{folder}.safetensors", dump_weights(learner))
    return {"steps": steps, "level": learner.level}


def _write_chain(archive: zipfile.ZipFile, folder: str, fitted: object) -> dict[str, object]:
    chain = freeze(fitted)
    for number, step in enumerate(chain.steps):
        for name, array in step.arrays.items():
            with archive.open(f"{folder}/{number}/{name}.npy", "w", force_zip64=True) as file:
                np.save(file, array, allow_pickle=False)
    return {"kinds": [step.kind for step in chain.steps], "classes": chain.classes_}
