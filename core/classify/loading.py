"""Read a saved model, trusting nothing in the file."""

import io
import json
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import skops.io
from sklearn.svm import SVC

from ..errors import InputError
from ..io import limits
from ..io.archives import open_zip
from ..sensors.channels import Channel
from .classifiers import Shallow
from .model import Learner, Model, require_extra
from .params import ClassifyParams
from .presets import Member, Recipe
from .saving import FORMAT
from .steps import BoundedScaler, MostRelevant, Subspace
from .trials import Layout, listing

#: What a file may hold besides the types that skops trusts by itself.
_TRUSTED = [
    *(f"{kind.__module__}.{kind.__name__}" for kind in (BoundedScaler, MostRelevant, Subspace)),
    "numpy.dtype",
    "pyriemann.spatialfilters.CSP",
    "pyriemann.tangentspace.TangentSpace",
    "sklearn.neural_network._stochastic_optimizers.AdamOptimizer",
    "sklearn.tree._tree.Tree",
]
#: skops stores each class under its module's name. Files of version 0.1.0 use the first of these.
_MODULE_ALIASES = {"spikelens.core.learning.steps": Subspace.__module__}


def load_model(path: str | Path) -> Model:
    """Read what `Model.save` wrote. A file that holds any other kind of object is refused."""
    path = Path(path)
    path.stat()
    refusal = InputError(f"{path.name} is not a model that SpikeLens saved, or it is damaged.")
    if not zipfile.is_zipfile(path):
        raise refusal
    with open_zip(path) as archive:
        try:
            return _load(archive)
        except (InputError, MemoryError):
            raise
        except Exception:  # any part of a stranger's file may have any shape
            raise refusal from None


def _load(archive: zipfile.ZipFile) -> Model:
    header = json.loads(archive.read("model.json"))
    if header["format"] != FORMAT:
        raise InputError(f"This model was saved by SpikeLens {header['version']}. Train it again.")
    members = tuple(Member(**member) for member in header["members"])
    recipe = Recipe(str(header["title"]), members, bool(header["hard"]))
    require_extra(recipe)
    channels = tuple(
        Channel(str(name), kind, unit) for name, kind, unit in header["layout"]["channels"]
    )
    layout = Layout(**{**header["layout"], "channels": channels})
    params, classes = ClassifyParams.from_dict(header["params"]), tuple(map(str, header["classes"]))
    learners = [_learner(archive, n, m, len(classes), params) for n, m in enumerate(members)]
    shift, amplitude = tuple(map(float, header["shift"])), float(header["amplitude"])
    return Model(recipe, tuple(learners), classes, layout, params, shift, amplitude)


def _learner(
    archive: zipfile.ZipFile, index: int, member: Member, n_classes: int, params: ClassifyParams
) -> Learner:
    content = _with_present_modules(archive.read(f"{index}.skops"))
    if strangers := sorted(set(skops.io.get_untrusted_types(data=content)) - set(_TRUSTED)):
        raise InputError(f"The model holds {listing(strangers, 3)}, which is never loaded.")
    steps, rest = skops.io.loads(content, trusted=_TRUSTED)
    if not all(map(_is_sound, _parts([steps, rest]))):
        raise ValueError("Its indices lead outside its arrays.")
    if not member.is_deep:
        return Shallow(steps, rest, n_classes)
    from .deep import Deep, load_network

    weights = archive.read(f"{index}.safetensors")
    return Deep(load_network(weights, member, n_classes, params), steps, rest)


def _with_present_modules(content: bytes) -> bytes:
    """A skops file, itself a zip, whose schema names our classes by the modules that hold them."""

    def renamed(node: dict[str, Any]) -> dict[str, Any]:
        module = node.get("__module__")
        known = isinstance(module, str) and _MODULE_ALIASES.get(module)
        return {**node, "__module__": known} if known else node

    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        unpacked = sum(entry.file_size for entry in old.infolist())
        limits.check_expansion("The model", len(content), unpacked)
        for name in dict.fromkeys(old.namelist()):
            if name == "schema.json":
                new.writestr(name, json.dumps(json.loads(old.read(name), object_hook=renamed)))
            else:
                new.writestr(name, old.read(name))
    return result.getvalue()


def _parts(item: Any) -> Iterator[Any]:
    yield item
    inner = list(getattr(item, "__dict__", {}).values())
    for part in item if isinstance(item, list | tuple) else inner:
        yield from _parts(part)


def _is_sound(part: Any) -> bool:
    """Trees and SVMs are run by compiled code that believes their indices; skops checks none."""
    if isinstance(part, SVC) and hasattr(part, "support_"):
        count = len(part.support_vectors_)
        sizes = part._dual_coef_.shape, part._intercept_.shape, part._n_support.shape
        return bool(
            sizes == ((1, count), (1,), (2,))
            and part._n_support.min() >= 0
            and part._n_support.sum() == len(part.support_) == count
            and part.support_vectors_.shape[1] == part.n_features_in_
            and part.kernel in ("linear", "rbf")
        )
    if (tree := getattr(part, "tree_", None)) is None:
        return True
    if not 0 < tree.node_count <= tree.capacity:
        return False
    inner = np.flatnonzero(tree.children_left != -1)
    children = np.array([tree.children_left[inner], tree.children_right[inner]])
    features = tree.feature[inner]
    return bool(
        ((children > inner) & (children < tree.node_count)).all()
        and ((features >= 0) & (features < part.n_features_in_)).all()
    )
