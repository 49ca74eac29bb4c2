"""What a page asks the viewer to show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .sources import Annotations, LayerSource, Raw, SignalSource


@dataclass(frozen=True)
class Scene:
    """The signals and layers of one recording.

    Of two signals, the first is drawn behind (`mode` "overlay"), above ("stacked"), or less the
    second ("difference"). `overview` is for the strip of the whole recording. Lanes share the
    height that `trace_share` leaves. `filters` starts "clinical" or "off". `montage` fixes the
    montage, and `duration` the first page's length; without them the user's choices carry over
    from other pages. `start` is the first page's, unless the tab or the address has a place in this
    recording. With `clip`, no trace leaves its row.

    A page's first scene is `for_reading` if it shows the EEG to be read, and not as a method's
    input: the reader's own sensitivity applies, and its pages count as seen. Other scenes fit
    their sensitivity to the height of their rows.
    """

    recording: str
    channels: list[str] | None = None
    signals: Sequence[SignalSource] = (Raw(),)
    mode: str = "overlay"
    layers: Sequence[LayerSource] = (Annotations(),)
    overview: Sequence[LayerSource] = (Annotations(),)
    trace_share: float = 1.0
    filters: str = "clinical"
    montage: str | None = None
    duration: float | None = None
    clip: bool = False
    start: float | None = None
    for_reading: bool = False

    def to_wire(self) -> dict[str, Any]:
        """The form that the browser holds."""
        wire = dict(vars(self))
        for part in ("signals", "layers", "overview"):
            wire[part] = [source.to_wire() for source in wire[part]]
        wire["traceShare"] = wire.pop("trace_share")
        wire["forReading"] = wire.pop("for_reading")
        return wire


@dataclass(frozen=True)
class GoTo:
    """A time to centre on, perhaps with a channel to scroll to and a length of page.

    With `highlight`, the channel and the time stand out until the next `GoTo`.
    """

    time: float
    channel: str | None = None
    duration: float | None = None
    highlight: bool = False

    def to_wire(self) -> dict[str, float | str]:
        """The form that the browser holds."""
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class Onscreen:
    """The page that the viewer shows, in seconds."""

    start: float
    duration: float
    montage: str = "recorded"


@dataclass(frozen=True)
class Click:
    """Where the user clicked: on a channel's row, or in the lane with a title."""

    time: float
    channel: str | None = None
    lane: str | None = None


@dataclass(frozen=True)
class Threshold:
    """Where the user let go of the threshold in the lane with this title."""

    lane: str
    value: float
