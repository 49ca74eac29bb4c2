"""What the page draws of one finding, in display units."""

import contextlib
from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from ...core.errors import InputError
from ...core.events import Event
from ...core.recording import Recording
from ...core.review import closeup
from ...core.review.chains import chains_showing, ends
from ...core.review.measuring import measure_spike
from ...core.sensors import topography
from ...core.sensors.channels import DISPLAY_UNITS, positions
from ...core.sensors.custom_montages import CustomMontage, rows_of
from ...core.sensors.groups import same_group
from ...core.signal import display
from ..viewer.layers import MapLane, Window, floats
from .marking import LENGTHS

#: Seconds before and after an event that its close-up shows.
_AROUND = {"spike": (0.4, 0.6), "seizure": (2.0, 6.0)}
_AROUND_OTHERS = (0.5, 2.5)
_IN_SD = {"prominence": "Prominence", "slow_wave": "Slow wave"}
#: Channels that are named among the measurements.
_NAMED = 2
#: Pixels across a close-up, and across a map.
_PIXELS, _MAP_PIXELS = 400, 28
_FEWEST_FOR_A_MAP = 4


class Row(Struct):
    """A trace of a close-up; `peak` if the event's main channel is in it."""

    label: str
    peak: bool
    values: str
    chain: int


class VoltageMap(Struct):
    """Each sensor's x, y and value; the square image between them; and the largest value."""

    points: list[tuple[float, float, float]]
    grid: str | None
    limit: float
    unit: str


class CloseUp(Struct):
    """An event from `start` to `stop` seconds. `lx` is a lane of the viewer."""

    start: float
    stop: float
    onset: float
    unit: str
    rows: list[Row]
    lx: object
    map: VoltageMap | None
    measurements: list[tuple[str, str]]


def describe(
    signal: Recording,
    kind: str,
    event: Event,
    montage: str | CustomMontage,
    filters: display.Filters,
) -> CloseUp:
    """An event's close-up, Lx, measurements and, for a spike, voltage map."""
    (before, after), sfreq = _AROUND.get(kind, _AROUND_OTHERS), signal.sfreq
    first, last = round((event.onset - before) * sfreq), round((event.onset + after) * sfreq)
    peak, derived = closeup.peak_pick(signal, event), rows_of(signal.channels, montage)
    if not any(peak in ends(row) for row in derived):
        derived = rows_of(signal.channels, "recorded")
    chains = chains_showing(signal.channels, derived, peak)
    rows = [row for chain in chains for row in chain]
    numbers = [number for number, chain in enumerate(chains) for _ in chain]
    unit, factor = DISPLAY_UNITS[signal.channels[peak].unit]
    data = factor * display.shown(signal, rows, first, last + 1, filters)
    data -= display.centre_and_spread(data)[0][:, None]
    if data.shape[1] > 4 * _PIXELS:
        data = np.stack(display.extremes(data, _PIXELS)[1:], axis=-1).reshape(len(data), -1)
    window = Window("", first / sfreq, last / sfreq, _PIXELS)
    return CloseUp(
        start=window.start,
        stop=window.stop,
        onset=event.onset,
        unit=unit,
        rows=[
            Row(
                row.label if row.minus else signal.channels[row.plus].short_name,
                peak in ends(row),
                floats(values),
                number,
            )
            for row, values, number in zip(rows, data, numbers, strict=True)
        ],
        lx=_lx(signal, peak, window, unit, factor),
        map=_map(signal, peak, event.onset)
        if kind == "spike" or "frequency" in event.details
        else None,
        measurements=_measurements(signal, event, kind),
    )


def pointed_at(signal: Recording, kind: str, time: float, channels: Sequence[str]) -> Event:
    """The event that a click on a trace means."""
    if kind == "spike":
        return measure_spike(signal, time, channels)
    if not 0 <= time < signal.duration:
        raise InputError(f"Nothing was recorded at {time:.2f} s.")
    names = tuple(signal.ch_names[pick] for pick in signal.find(channels[:1]))
    return Event(round(time, 2), min(LENGTHS[kind], signal.duration - time), kind, names)


def _lx(signal: Recording, pick: int, window: Window, unit: str, factor: float) -> object:
    with contextlib.suppress(InputError):  # a stretch too short for any wavelet has no Lx
        lx = closeup.lx_around(signal, pick, window.start, window.stop)
        values, rows = factor * lx.values, [f"{_rounded(freq, 2)} Hz" for freq in lx.freqs]
        limits = (0.0, float(values.max()) or 1.0)
        lane = MapLane("Lx by λ2", values, lx.start, lx.stop, rows, limits, unit, "magma")
        return lane.encode(window)
    return None


def _map(signal: Recording, peak: int, time: float) -> VoltageMap | None:
    """Between sensors the field is filled in only where they lie on or over the scalp.

    Planar gradiometers give way to magnetometers, and bipolar channels have no voltage of a place.
    """
    types = [channel.type for channel in signal.channels]
    if types[peak] == "grad" and "mag" in types:
        peak = types.index("mag")
    places, channel = positions(signal.channels), signal.channels[peak]
    picks = [
        pick
        for pick in same_group(signal.channels, peak)
        if np.isfinite(places[pick]).all() and not signal.channels[pick].pair
    ]
    if len(picks) < _FEWEST_FOR_A_MAP:
        return None
    unit, factor = DISPLAY_UNITS[channel.unit]
    values = factor * closeup.field_at(signal, time, picks)
    points = (topography.from_above if channel.type == "seeg" else topography.flatten)(
        places[picks]
    )
    if channel.type == "eeg":
        values -= values.mean()
    grid = None
    if channel.type in ("mag", "eeg"):
        grid = floats(topography.field_image(points, values, _MAP_PIXELS)[::-1].ravel())
    sensors = np.column_stack([points, values]).round(3).tolist()
    return VoltageMap(sensors, grid, float(np.abs(values).max()) or 1.0, unit)


def _measurements(signal: Recording, event: Event, kind: str) -> list[tuple[str, str]]:
    details, rows = event.details, []
    unit, factor = DISPLAY_UNITS[signal.channels[closeup.peak_pick(signal, event)].unit]
    short = {channel.name: channel.short_name for channel in signal.channels}
    names = ", ".join(short.get(name, name) for name in event.channels[:_NAMED]) or "All"
    if len(event.channels) > _NAMED:
        names += f" +{len(event.channels) - _NAMED}"
    if kind == "seizure":
        if "alarm" not in details:
            return []
        rows = [("Alarm", f"{details['alarm'] - event.onset:.1f} s after onset")]
        return [*rows, ("Order (unvalidated)", names)]
    if details.get("frequency") is not None:
        rows.append(("Frequency", f"{details['frequency']:.1f} Hz"))
    if details.get("meets_seizure_criterion"):
        rows.append(("ACNS", "As fast and long as a seizure"))
    if details.get("amplitude") is not None:
        rows.append(("Amplitude", f"{_rounded(factor * details['amplitude'], 3)} {unit}"))
    if details.get("width") is not None:
        rows.append(("Width", f"{1000 * details['width']:.0f} ms"))
    rows += [(title, f"{details[key]:.1f} SD") for key, title in _IN_SD.items() if key in details]
    return [*rows, ("Channels", names)]


def _rounded(value: float, digits: int) -> str:
    return np.format_float_positional(value, digits, fractional=False, trim="-")
