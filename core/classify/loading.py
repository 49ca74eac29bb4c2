"""Read a saved model, trusting nothing in the file."""

import json
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..io.archives import open_zip
from ..sensors.channels import Channel
from .classifiers import Shallow
from .freezing import freeze
from .model import Learner, Model, require_extra
from .params import ClassifyParams
from .portable import Chain, Step
from .presets import Member, Recipe
from .saving import FORMAT, versions
from .trials import Layout


def load_model(path: str | Path) -> Model:
    """Read what `Model.save` wrote. A file that holds any other kind of object is refused."""
    path = Path(path)
    path.stat()
    refusal = f"{path.name} is not a model that SpikeLens saved, or it is damaged."
    if not zipfile.is_zipfile(path):
        raise InputError(refusal)
    with open_zip(path) as archive:
        try:
            return _load(archive)
        except (InputError, MemoryError):
            raise
        except Exception:  # any part of a stranger's file may have any shape
            with suppress(Exception):
                if changed := _changed_libraries(archive):
                    refusal = (
                        f"{path.name} cannot be read. It was saved under {changed}. Install those "
                        "versions, or train it again; otherwise the file is damaged."
                    )
            raise InputError(refusal) from None


def _changed_libraries(archive: zipfile.ZipFile) -> str:
    header = json.loads(archive.read("model.json"))
    if header["format"] == 1:
        from .first_format import libraries

        header["libraries"] = libraries(archive.read("0.skops"))
    then, now = header["libraries"], versions("torch" in header["libraries"])
    return ", ".join(
        f"{name} {str(then[name])[:20]} (this is {now[name]})"
        for name in now
        if then.get(name, now[name]) != now[name]
    )


def _load(archive: zipfile.ZipFile) -> Model:
    header = json.loads(archive.read("model.json"))
    if header["format"] > FORMAT:
        raise InputError(
            f"This model was saved by SpikeLens {header['version']}. Upgrade to use it."
        )
    members = tuple(Member(**member) for member in header["members"])
    recipe = Recipe(str(header["title"]), members, bool(header["hard"]))
    require_extra(recipe)
    channels = tuple(_channel(*map(str, entry)) for entry in header["layout"]["channels"])
    layout = Layout(**{**header["layout"], "channels": channels})
    params, classes = ClassifyParams.from_dict(header["params"]), tuple(map(str, header["classes"]))
    learners: list[Learner] = []
    for number, member in enumerate(members):
        steps, rest = _fitted(archive, header, number, member)
        if member.is_deep:
            from .deep import Deep, load_network

            weights = archive.read(f"{number}.safetensors")
            network = load_network(weights, member, len(classes), params)
            learners.append(Deep(network, steps, tuple(map(float, rest))))
        else:
            assert steps
            learners.append(Shallow(steps, rest, len(classes)))
            with np.errstate(all="ignore"):
                learners[-1].predict(steps.example())  # arrays that do not fit together raise
    shift, amplitude = tuple(map(float, header["shift"])), float(header["amplitude"])
    return Model(recipe, tuple(learners), classes, layout, params, shift, amplitude)


def _channel(
    name: str, kind: str, unit: str, site: str = "", partner: str = "", group: str = ""
) -> Channel:
    read_from = name if site else None
    return Channel(name, kind, unit, site=site, partner=partner, group=group, read_from=read_from)


def _fitted(
    archive: zipfile.ZipFile, header: Mapping[str, Any], number: int, member: Member
) -> tuple[Chain | None, Any]:
    """A member's steps, and its classifier or its images' level."""
    if header["format"] == 1:
        from .first_format import read_member

        steps, rest = read_member(archive.read(f"{number}.skops"))
        return None if steps is None else freeze(steps), rest if member.is_deep else freeze(rest)
    about = header["fitted"][number]
    steps = about["steps"] and _chain(archive, f"{number}/steps", about["steps"])
    if member.is_deep:
        return steps, about["level"]
    return steps, _chain(archive, f"{number}/estimator", about["estimator"])


def _chain(archive: zipfile.ZipFile, folder: str, about: Mapping[str, Any]) -> Chain:
    steps = []
    for number, kind in enumerate(about["kinds"]):
        arrays = {}
        for name in (name for name in archive.namelist() if name.startswith(f"{folder}/{number}/")):
            with archive.open(name) as file:
                arrays[Path(name).stem] = np.lib.format.read_array(file, allow_pickle=False)
        steps.append(Step(kind, arrays))
    return Chain(tuple(steps), tuple(map(int, about["classes"])))
