"""Controls derived from a parameter object. `pages/shell/parameters.py` wires them."""

import math
from collections.abc import Collection
from typing import Any

from dash import dcc, html

from ..core.params import Params, Spec, allowed_range, specs
from .layout import Node, aria, bar, button, choice, fold, link, select, switch
from .upload import small_file


def params_id(section: str) -> dict[str, str]:
    """The store with a panel's values: always valid, and ready for `from_dict`."""
    return {"type": "params", "section": section}


def control_id(section: str, path: str) -> dict[str, str]:
    """One parameter's control. Its `value` is what `to_control` gives."""
    return {"type": "param", "section": section, "path": path}


def part_id(section: str, part: str) -> dict[str, str]:
    """Another part of a panel."""
    return {"type": f"params-{part}", "section": section}


def panel(
    params: Params,
    *,
    hide: Collection[str] = (),
    after: dict[str, Node] | None = None,
    presets: bool = True,
) -> Node:
    """The primary parameters, then each stage, then the rest folded away.

    A stage whose first field is `enabled` has that switch beside its name. `hide` and `after`
    take dotted names: to leave a control out, or to put something of the page's own below it.
    """
    section, extras = params.section, after or {}

    def controls(group: Params, prefix: str) -> list[Node]:
        first: list[Node] = []
        rest: list[Node] = []
        stages = []
        for name, spec in specs(type(group)).items():
            path, value = prefix + name, getattr(group, name)
            if path in hide or (prefix and name == "enabled"):
                continue
            if isinstance(value, Params):
                stages.append(stage(value, path, spec))
            else:
                target = first if spec.primary or prefix else rest
                target += [labelled(control_id(section, path), spec, value), extras.get(path)]
        return [*first, *stages, *([fold("More parameters", *rest)] if rest else [])]

    def stage(group: Params, path: str, spec: Spec) -> Node:
        parts = [
            fold(
                spec.label,
                html.P([spec.help, _lesson(spec)], className="hint"),
                *controls(group, f"{path}."),
                extras.get(path),
                open=spec.primary,
            )
        ]
        if hasattr(group, "enabled"):
            parts.append(switch(control_id(section, f"{path}.enabled"), spec.label, group.enabled))
        return html.Div(parts, className="stage")

    return html.Div(
        [
            html.Div(id=part_id(section, "error"), className="notice bad", role="alert"),
            *controls(params, ""),
            _presets(section) if presets else None,
            dcc.Store(id=params_id(section), data=params.to_dict()),
        ],
        className="parameters",
    )


def labelled(id: Any, spec: Spec, value: Any) -> Node:
    """One parameter's control, with its name, unit and explanation."""
    limits = allowed_range(spec) if spec.low is not None or spec.high is not None else ""
    help = f"{spec.help} ({limits})" if limits else spec.help
    if spec.kind is bool:
        return html.Div(
            [switch(id, spec.label, value), _lesson(spec)], className="field inline", title=help
        )
    value, shape = to_control(spec, value), "field"
    unit = html.Span(f" ({spec.unit})", className="unit") if spec.unit else None
    if spec.choices:
        options = dict(zip(spec.choices, spec.labels or spec.choices, strict=True))
        options = {"": spec.unset, **options} if spec.optional else options
        fits = len(options) <= 3 and sum(map(len, options.values())) <= 26
        control = (choice if fits else select)(id, options, value)
    elif _slides(spec):
        assert spec.low is not None and spec.high is not None
        step = 1 if spec.kind is int else 10 ** math.floor(math.log10((spec.high - spec.low) / 30))
        control = dcc.Slider(spec.low, spec.high, step, marks=None, value=value, id=id)
    else:
        control = dcc.Input(
            value,
            "text",
            debounce=True,
            id=id,
            placeholder=spec.unset if spec.optional else "",
            autoComplete="off",
        )
        shape = "field inline"
    label = html.Span([spec.label, unit, _lesson(spec)], className="field-label")
    return html.Div(
        [label, control], className=shape, title=help, role="group", **aria(label=spec.label)
    )


def to_control(spec: Spec, value: Any) -> Any:
    """A parameter's value as its control holds it."""
    if spec.kind is bool:
        return ["on"] if value else []
    if value is None:
        return ""
    return value if spec.kind is str or _slides(spec) else f"{value:.12g}"


def from_control(spec: Spec, value: Any) -> Any:
    """A control's value for the parameter object, which will name what is wrong with it."""
    if spec.kind is bool:
        return bool(value)
    if value is None or (isinstance(value, str) and not value.strip()):
        return "" if spec.kind is str and not spec.optional else None
    if spec.kind is str:
        return value
    try:
        return float(str(value).replace(",", "."))
    except ValueError:
        return value


def _slides(spec: Spec) -> bool:
    """Sliders suit primary numbers within limits that are not far apart."""
    if spec.low is None or spec.high is None or spec.optional or not spec.primary:
        return False
    return spec.high - spec.low <= 200 or spec.high <= 100 * spec.low


def _lesson(spec: Spec) -> Node:
    if not spec.lesson:
        return None
    anchor = link("?", f"/learn/{spec.lesson}", title=f"The lesson on {spec.label}")
    return html.Span(anchor, className="lesson-link")


def _presets(section: str) -> Node:
    return fold(
        "Presets",
        select(part_id(section, "preset"), [], placeholder="Load a preset"),
        dcc.Input(id=part_id(section, "name"), placeholder="Name of a preset", autoComplete="off"),
        bar(
            button("Save", part_id(section, "save"), title="Save these values under the name"),
            button("Delete", part_id(section, "delete"), title="Delete the preset of this name"),
        ),
        bar(
            button(
                "TOML", part_id(section, "export"), look="icon-download", title="Download as TOML"
            ),
            small_file(part_id(section, "import"), "Load TOML"),
        ),
        dcc.Download(id=part_id(section, "file")),
    )
