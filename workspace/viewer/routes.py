"""The routes that feed the viewer."""

import math
from dataclasses import replace
from typing import Any

import flask

from ...core.errors import InputError
from ...core.events import Event
from ...core.recording import Signal
from ...core.sensors import montages
from ...core.sensors.channels import DISPLAY_UNITS
from ...core.signal import display
from ..engine.api import api
from ..engine.home import current
from . import traces
from .layers import Window
from .sources import Shown, encode_layers, open_shown


@api.post("/view/overview")
def _overview() -> dict[str, Any]:
    """What holds for the whole recording, with the layers of the overview strip."""
    body = flask.request.get_json()
    scene, workspace = body["scene"], current()
    recording = workspace.recordings.open(scene["recording"])
    window = Window(scene["recording"], 0.0, recording.duration, _width(body))
    layers, notes = encode_layers(workspace, window, scene["overview"])
    start = recording.start_time
    return {
        "simulated": workspace.recordings.get(scene["recording"]).simulated,
        "duration": recording.duration,
        "sfreq": recording.sfreq,
        "clock": start
        and 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6,
        "gaps": recording.gaps,
        "joins": [start / recording.sfreq for start, _ in recording.segments[1:]],
        "montages": [[m, montages.TITLES[m]] for m in montages.available(recording.channels)],
        "editable": not workspace.demo,
        "layers": layers,
        "notes": notes,
    }


@api.post("/view/window")
def _window() -> dict[str, Any]:
    body = flask.request.get_json()
    scene, signals, window, request = _parse(body)
    if reveal := body.get("reveal"):
        request = _revealing(signals[0], request, reveal)
    frame = traces.encode_traces(signals, window, request)
    layers, notes = encode_layers(current(), window, scene["layers"])
    notes = [*frame["notes"], *notes]
    return {**frame, "firstRow": request.first_row, "layers": layers, "notes": notes}


def window_spectrum(body: dict[str, Any]) -> tuple[Signal, Signal, list[str], str]:
    """Frequencies, densities, labels and unit for the rows on screen, without display filters."""
    _, signals, window, request = _parse(body)
    recording = signals[-1].recording
    rows, _ = traces.visible_rows(recording, request)
    unit = recording.channels[rows[0].plus].unit
    rows = [row for row in rows if recording.channels[row.plus].unit == unit]
    if not traces.is_direct(recording, rows, window):
        raise InputError("This window is too long for a spectrum. Zoom in.")
    start, stop = traces.samples(recording, window)
    data = display.shown(recording, rows, start, stop, display.Filters(0, 0, 0))
    freqs, power = display.spectrum(traces.in_display_units(recording, rows, data), recording.sfreq)
    return freqs, power, [row.label for row in rows], DISPLAY_UNITS[unit][0]


@api.get("/recordings/<recording>/annotations")
def _annotations(recording: str) -> dict[str, Any]:
    catalogue = current().recordings
    listed = [
        {
            "number": n,
            "onset": e.onset,
            "duration": e.duration,
            "label": e.label,
            "channel": e.channel,
        }
        for n, e in catalogue.annotations(recording)
    ]
    return {"annotations": listed, "channels": catalogue.open(recording).ch_names}


@api.post("/recordings/<recording>/annotations")
def _annotate(recording: str) -> dict[str, Any]:
    body, catalogue = flask.request.get_json(), current().recordings
    number, event = body.get("number"), None
    old = dict(catalogue.annotations(recording)).get(number)
    if number is not None and old is None:
        raise InputError("This annotation was removed meanwhile.")
    if not body.get("remove"):
        onset, duration = _number(body, "onset"), _number(body, "duration")
        event = replace(old or Event(0), onset=onset, duration=duration, label=str(body["label"]))
        if body["channel"] != event.channel:
            event = replace(event, channels=(str(body["channel"]),) if body["channel"] else ())
    catalogue.annotate(recording, event, number=number)
    return {}


def _parse(body: dict[str, Any]) -> tuple[dict[str, Any], list[Shown], Window, traces.Request]:
    scene = body["scene"]
    start, stop = _number(body, "start"), _number(body, "stop")
    if stop <= start:
        raise InputError("The window must end after it starts.")
    filters = display.Filters(*(_number(body, name) for name in ("highpass", "lowpass", "notch")))
    if 0 < filters.highpass < 0.05:
        raise InputError("The display's high-pass filter must be off or at least 0.05 Hz.")
    signals = [open_shown(current(), scene["recording"], entry) for entry in scene["signals"][:2]]
    request = traces.Request(
        scene["channels"],
        scene.get("montage") or body["montage"],
        filters,
        int(_number(body, "firstRow")),
        int(_number(body, "nRows")),
        scene["mode"],
    )
    return scene, signals, Window(scene["recording"], start, stop, _width(body)), request


def _revealing(shown: Shown, request: traces.Request, channel: str) -> traces.Request:
    """Scroll so that a channel's row is on screen."""
    rows = traces.all_rows(shown.recording, request)
    names = shown.recording.ch_names
    places = [
        place
        for place, row in enumerate(rows)
        if channel in (names[row.plus], *(names[i] for i in row.minus if len(row.minus) == 1))
    ]
    if not places or 0 <= places[0] - request.first_row < request.n_rows:
        return request
    first = min(max(places[0] - request.n_rows // 2, 0), max(len(rows) - request.n_rows, 0))
    return replace(request, first_row=first)


def _number(body: dict[str, Any], name: str) -> float:
    value = body.get(name)
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"The {name} must be a number.")
    return float(value)


def _width(body: dict[str, Any]) -> int:
    return min(max(int(_number(body, "width")), 16), 8192)
