"""Write a model without pickle: a zip of JSON, skops and safetensors."""

import json
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import skops.io

from ..io.atomic import replacing
from ..version import VERSION
from .classifiers import Shallow

FORMAT = 1


def write_model(header: Mapping[str, object], learners: Sequence[object], path: Path) -> None:
    """Write a model's description and its fitted members as one file."""
    text = json.dumps({"format": FORMAT, "version": VERSION, **header}, indent=1)
    with replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        archive.writestr("model.json", text)
        for index, learner in enumerate(learners):
            for suffix, content in _dump(learner).items():
                archive.writestr(f"{index}.{suffix}", content)


def _dump(learner: Any) -> dict[str, bytes]:
    if isinstance(learner, Shallow):
        return {"skops": skops.io.dumps([learner.steps, learner.estimator])}
    from .deep import dump_weights

    scaling = skops.io.dumps([learner.steps, learner.level])
    return {"skops": scaling, "safetensors": dump_weights(learner)}
