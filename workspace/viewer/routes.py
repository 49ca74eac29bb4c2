"""The routes that feed the viewer."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from http import HTTPStatus

import flask
import msgspec

from ...core.errors import InputError
from ...core.recording import Signal
from ...core.sensors.channels import DISPLAY_UNITS
from ...core.signal import display
from ..engine.api import Routes, body
from ..engine.home import current
from . import traces
from .layers import Window
from .montages import offered, resolved
from .sources import LayerSource, Shown, SignalSource, decode_source

routes = Routes(__name__)

#: The narrowest and widest picture, in pixels.
_WIDTHS = (16, 8192)
#: A lower high-pass, in Hz, would need minutes of signal on each side of a page.
_LOWEST_HIGHPASS = 0.05


@dataclass(frozen=True)
class Sources:
    """The signals and layers that this server's features handed over."""

    signals: Sequence[type[SignalSource]]
    layers: Sequence[type[LayerSource]]


class SceneBody(msgspec.Struct):
    """A `Scene` as the browser sends it back. Its sources are decoded one by one."""

    recording: str
    channels: list[str] | None = None
    signals: list[dict[str, object]] = []
    mode: str = "overlay"
    layers: list[dict[str, object]] = []
    overview: list[dict[str, object]] = []
    montage: str | None = None


class OverviewBody(msgspec.Struct):
    """A request for the strip of the whole recording."""

    scene: SceneBody
    width: float


class WindowBody(msgspec.Struct, rename="camel"):
    """A request for one page. `reveal` is a channel to scroll to."""

    scene: SceneBody
    start: float
    stop: float
    width: float
    highpass: float
    lowpass: float
    notch: float
    first_row: int
    n_rows: int
    montage: str = "recorded"
    reveal: str | None = None

    def __post_init__(self) -> None:
        for name in ("start", "stop", "width", "highpass", "lowpass", "notch"):
            if not math.isfinite(getattr(self, name)):
                raise InputError(f"The {name} must be a number.")
        if self.stop <= self.start:
            raise InputError("The window must end after it starts.")
        if 0 < self.highpass < _LOWEST_HIGHPASS:
            raise InputError(
                f"The display's high-pass filter must be off or at least {_LOWEST_HIGHPASS} Hz."
            )


class Overview(msgspec.Struct):
    """What holds for the whole recording. `clock` is its start, in seconds from midnight."""

    simulated: bool
    duration: float
    sfreq: float
    clock: float | None
    gaps: Sequence[tuple[float, float]]
    joins: list[float]
    montages: list[tuple[str, str]]
    editable: bool
    layers: list[Mapping[str, object]]
    notes: list[str]


@routes.post("/view/overview")
def _overview() -> Overview:
    asked, workspace = body(OverviewBody), current()
    id = asked.scene.recording
    recording = workspace.recordings.open(id)
    window = Window(id, 0.0, recording.duration, _width(asked.width))
    layers, notes = _encode_layers(window, asked.scene.overview)
    start, clock = recording.start_time, None
    if start:
        clock = (start - start.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    return Overview(
        simulated=workspace.recordings.get(id).simulated,
        duration=recording.duration,
        sfreq=recording.sfreq,
        clock=clock,
        gaps=recording.gaps,
        joins=[first / recording.sfreq for first, _ in recording.segments[1:]],
        montages=offered(workspace, recording.channels),
        editable=not workspace.demo,
        layers=layers,
        notes=notes,
    )


@routes.post("/view/window")
def _window() -> traces.Frame:
    asked = body(WindowBody)
    signals, window, request = _parse(asked)
    if asked.reveal:
        request = _revealing(signals[0], request, asked.reveal)
    frame = traces.encode_traces(signals, window, request)
    frame.layers, notes = _encode_layers(window, asked.scene.layers)
    frame.notes += notes
    return frame


def window_spectrum(asked: WindowBody) -> tuple[Signal, Signal, list[str], str]:
    """Frequencies, densities, labels and unit for the rows on screen, without display filters."""
    signals, window, request = _parse(asked)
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


def _sources() -> Sources:
    sources: Sources = flask.current_app.extensions["sources"]
    return sources


def _encode_layers(
    window: Window, wanted: Iterable[Mapping[str, object]]
) -> tuple[list[Mapping[str, object]], list[str]]:
    """The layers that a scene names, and why any is missing. The traces show regardless."""
    layers: list[Mapping[str, object]] = []
    notes = []
    always = [{"name": kind.name} for kind in _sources().layers if kind.everywhere]
    for wire in [*wanted, *always]:
        try:
            source = decode_source(_sources().layers, wire)
            layers += [layer.encode(window) for layer in source.layers(current(), window)]
        except InputError as error:
            notes.append(str(error))
    return layers, notes


def _parse(asked: WindowBody) -> tuple[list[Shown], Window, traces.Request]:
    scene = asked.scene
    if not scene.signals:
        raise InputError("The scene names no signal.")
    sources = [decode_source(_sources().signals, wire) for wire in scene.signals[:2]]
    request = traces.Request(
        scene.channels,
        resolved(current(), scene.montage or asked.montage),
        display.Filters(asked.highpass, asked.lowpass, asked.notch),
        asked.first_row,
        asked.n_rows,
        scene.mode,
    )
    window = Window(scene.recording, asked.start, asked.stop, _width(asked.width), _checker())
    return [source.open(current(), scene.recording) for source in sources], window, request


def _checker() -> Callable[[], None]:
    """A check that any thread may call. Only waitress tells when a browser has hung up."""
    has_left = flask.request.environ.get("waitress.client_disconnected", lambda: False)

    def check() -> None:
        if has_left():
            flask.abort(HTTPStatus.GONE)

    return check


def _width(pixels: float) -> int:
    return int(min(_WIDTHS[1], max(_WIDTHS[0], pixels)))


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
