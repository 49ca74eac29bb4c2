"""Named sets of parameters: the defaults, a class's own presets, and those that users save."""

import json

from ...core.errors import InputError
from ...core.params import Params
from .database import to_json
from .home import Workspace


def built_in(cls: type[Params]) -> dict[str, Params]:
    """The presets that cannot be changed."""
    own = getattr(cls, "presets", {})
    return {"Defaults": cls(), **{name: cls.from_dict(values) for name, values in own.items()}}


def presets(workspace: Workspace, cls: type[Params]) -> dict[str, Params]:
    """All presets of a class, by name."""
    with workspace.database.connect() as db:
        query = "SELECT name, params FROM presets WHERE section = ? ORDER BY name"
        saved = db.execute(query, (cls.section,)).fetchall()
    return {**built_in(cls), **{name: cls.from_dict(json.loads(text)) for name, text in saved}}


def save_preset(workspace: Workspace, name: str, params: Params) -> str:
    """Save parameters, in place of any of that name, and return the name as stored."""
    name = _editable(workspace, name, type(params))
    with workspace.database.connect() as db:
        query = "INSERT OR REPLACE INTO presets VALUES (?, ?, ?)"
        db.execute(query, (params.section, name, to_json(params)))
    return name


def delete_preset(workspace: Workspace, name: str, cls: type[Params]) -> None:
    """Forget a saved preset."""
    name = _editable(workspace, name, cls)
    with workspace.database.connect() as db:
        db.execute("DELETE FROM presets WHERE section = ? AND name = ?", (cls.section, name))


def _editable(workspace: Workspace, name: str, cls: type[Params]) -> str:
    workspace.require_writable()
    name = " ".join(name.split())
    if not 0 < len(name) <= 60:
        raise InputError("Give the preset a name of 1 to 60 characters.")
    if name in built_in(cls):
        raise InputError(f"“{name}” is built in and cannot be changed.")
    return name
