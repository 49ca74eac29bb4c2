"""Read the members of a model of format 1, which holds scikit-learn's objects through skops."""

import io
import json
import re
import warnings
import zipfile
from typing import Any

import skops.io
from sklearn.exceptions import InconsistentVersionWarning

from ..errors import InputError
from ..io import limits
from .steps import BoundedScaler, MostRelevant, Subspace
from .trials import listing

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


def read_member(content: bytes) -> tuple[Any, Any]:
    """A member's steps, and its classifier or its images' level. None of them is to be run."""
    content = _with_present_modules(content)
    if strangers := sorted(set(skops.io.get_untrusted_types(data=content)) - set(_TRUSTED)):
        raise InputError(f"The model holds {listing(strangers, 3)}, which is never loaded.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        steps, rest = skops.io.loads(content, trusted=_TRUSTED)
    return steps, rest


def libraries(content: bytes) -> dict[str, str]:
    """The version of scikit-learn that a member's objects name, if they do."""
    with zipfile.ZipFile(io.BytesIO(content)) as inner, inner.open("schema.json") as schema:
        found = re.search(
            rb'"_sklearn_version".*?(\d+\.\d+[\w.]*)', schema.read(1 << 20), re.DOTALL
        )
    return {"scikit-learn": found[1].decode()} if found else {}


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
