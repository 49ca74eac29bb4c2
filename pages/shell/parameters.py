"""The callbacks of `components.parameters`: validation, memory, presets and TOML."""

import base64
from typing import Any

from dash import (
    ALL,
    MATCH,
    Input,
    Output,
    State,
    ctx,
    no_update,
    set_props,
)
from dash.exceptions import PreventUpdate

from ...components.parameters import control_id, from_control, params_id, part_id, to_control
from ...core.errors import InputError
from ...core.params import Params
from ...workspace.engine import presets
from ...workspace.engine.home import current
from .callbacks import Callbacks
from .context import toast
from .feature import installed

callbacks = Callbacks()


def _class() -> type[Params]:
    outputs = ctx.outputs_list
    section = (outputs[0] if isinstance(outputs, list) else outputs)["id"]["section"]
    for cls in installed().params:
        if cls.section == section:
            return cls
    raise InputError(f"There are no parameters called {section!r}.")


@callbacks.server(
    Output(params_id(MATCH), "data"),
    Output(part_id(MATCH, "error"), "children"),
    Input(control_id(MATCH, ALL), "value"),
    State(params_id(MATCH), "data"),
    prevent_initial_call=True,
)
def _gather(_: Any, stored: dict[str, object]) -> tuple[Any, str]:
    before = _class().from_dict(stored)
    specs = {path: spec for path, spec, _ in before.leaves()}
    values = {
        c["id"]["path"]: from_control(specs[c["id"]["path"]], c.get("value"))
        for c in ctx.inputs_list[0]
    }
    try:
        params = before.updated(values)
    except InputError as error:
        return no_update, str(error)
    return no_update if params == before else params.to_dict(), ""


callbacks.client(
    """(values, ids, settings) =>
        ({...settings, ...Object.fromEntries(ids.map((id, n) => [id.section, values[n]]))})""",
    Output("settings", "data"),
    Input(params_id(ALL), "data"),
    State(params_id(ALL), "id"),
    State("settings", "data"),
    prevent_initial_call=True,
)


@callbacks.server(
    Output(part_id(MATCH, "preset"), "options"),
    Input(part_id(MATCH, "save"), "n_clicks"),
    Input(part_id(MATCH, "delete"), "n_clicks"),
    State(part_id(MATCH, "name"), "value"),
    State(params_id(MATCH), "data"),
)
def _list_presets(
    saves: int | None, deletes: int | None, name: str | None, values: dict[str, object]
) -> list[str]:
    cls, action = _class(), (ctx.triggered_id or {}).get("type")
    if action == "params-save" and saves:
        toast(f"Saved as “{presets.save_preset(current(), name or '', cls.from_dict(values))}”.")
    elif action == "params-delete" and deletes:
        presets.delete_preset(current(), name or "", cls)
    return list(presets.presets(current(), cls))


@callbacks.server(
    Output(part_id(MATCH, "preset"), "value"),
    Output(part_id(MATCH, "name"), "value"),
    Output(part_id(MATCH, "import"), "data"),
    Input(part_id(MATCH, "preset"), "value"),
    Input(part_id(MATCH, "import"), "data"),
    State(control_id(MATCH, ALL), "id"),
    prevent_initial_call=True,
)
def _load(name: str | None, file: str | None, controls: list[dict[str, str]]) -> tuple[Any, ...]:
    cls = _class()
    if file and ctx.triggered_id["type"] == "params-import":
        params, name = cls.from_toml(base64.b64decode(file.partition(",")[2])), None
    elif name and name in (known := presets.presets(current(), cls)):
        params = known[name]
    else:
        raise PreventUpdate
    leaves = {path: to_control(spec, value) for path, spec, value in params.leaves()}
    set_props(params_id(cls.section), {"data": params.to_dict()})
    for id in controls:
        set_props(id, {"value": leaves[id["path"]]})
    toast(f"Loaded “{name}”." if name else "Loaded the file's parameters.")
    return None, "" if name in presets.built_in(cls) else name or "", None


@callbacks.server(
    Output(part_id(MATCH, "file"), "data"),
    Input(part_id(MATCH, "export"), "n_clicks"),
    State(params_id(MATCH), "data"),
    prevent_initial_call=True,
)
def _export(_: int, values: dict[str, object]) -> dict[str, str]:
    params = _class().from_dict(values)
    return {"content": params.to_toml(), "filename": f"{params.section}.toml"}
