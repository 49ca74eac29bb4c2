"""What is learnt once about a group of channels: reference, neighbours and spatial filters."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from ..sensors.channels import Channel, is_scalp
from ..sensors.groups import is_bipolar
from ..sensors.places import distances, electrodes_behind
from ..threads import thread_map, thread_stream
from .geometry import Geometry, geometry_of
from .spectra import band_power, matched_kernels, usual_power
from .traces import CELL, RATE, Flags, Floats, Traces, sharpened

#: Fewer channels than this keep their reference.
_FEWEST_FOR_AVERAGE = {"scalp": 6, "grid": 12, "depth": 24, "meg": np.inf}
#: Metres: the standard deviation of the smallest field that the cortex makes on the scalp.
_FIELD_RADIUS = 0.04
_SHRINKAGE = 0.03
_SAMPLE_LENGTH, _MOST_SAMPLES = 10 * RATE, 30


@dataclass(frozen=True)
class Layout:
    """Spatial filters over *sites*: the channels, or the electrodes of a bipolar scalp montage.

    `montage` takes channels in SI units to sites in multiples of `unit`; `derivations` takes
    sites back to channels. `beams` holds for each site the filter that passes a field centred
    there and lets through the least background. `whitener` whitens the spike band across sites.
    """

    kind: str
    unit: float
    montage: Floats
    derivations: Floats
    geometry: Geometry
    steering: Floats
    beams: Floats
    whitener: Floats
    spread: Floats
    usual: Floats
    sites: tuple[Channel, ...]

    def views(self, sites: Floats) -> Floats:
        """Every site as it is, then every site through its beam."""
        return np.concatenate([sites, self.beams @ sites])

    @cached_property
    def kernels(self) -> Floats:
        """For each beam, the matched filter of a spike in its usual background."""
        return matched_kernels(self.usual[len(self.beams) :])


def survey(traces: Traces, kind: str) -> Layout | None:
    """Learn the layout from stretches all over the recording; None if all of them are flat."""
    sample = _sample(traces)
    size = _by_rows(_size, sample) if sample.size else np.zeros(1)
    if not size.any():
        return None
    unit = float(np.median(size[size > 0]))
    channels = [traces.recording.channels[pick] for pick in traces.picks]
    montage, derivations, names = _montage(channels, size / unit, kind)
    geometry = geometry_of(names, kind)
    montage = (montage / unit).astype(np.float32)
    sites = montage @ sample
    covariance = _robust_covariance(_by_rows(sharpened, sites))
    spread = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
    whitener = (vectors / np.sqrt(np.maximum(values, 0) + _SHRINKAGE)) @ vectors.T / spread
    steering = _steering(geometry.places, len(sites))
    beams = steering @ whitener.T @ whitener
    beams = (beams / np.sum(beams * steering, axis=1, keepdims=True)).astype(np.float32)
    views = np.concatenate([sites, beams @ sites])
    usual = _by_rows(lambda rows: usual_power(band_power(rows)), views)
    return Layout(
        kind,
        unit,
        montage,
        derivations,
        geometry,
        steering,
        beams,
        whitener,
        spread,
        usual,
        tuple(names),
    )


def _by_rows(function: Callable[[Floats], Floats], data: Floats) -> Floats:
    """A function that treats each row alone, on all cores."""
    return np.concatenate(thread_map(function, np.array_split(data, len(data) // 8 + 1)))


def _size(data: Floats) -> Floats:
    return np.asarray(np.quantile(np.abs(data), 0.75, axis=1))


def _sample(traces: Traces) -> Floats:
    """Up to five minutes, evenly spread, without the cells in which nothing moves."""
    blocks = list(traces.blocks(_SAMPLE_LENGTH))
    for count in (_MOST_SAMPLES, len(blocks)):  # look everywhere before calling it all flat
        chosen = np.unique(np.linspace(0, len(blocks) - 1, count).round().astype(int))
        read = thread_stream(lambda i: _moving_cells(traces.read(blocks[i])[0]), chosen.tolist())
        with closing(read):
            parts = list(islice((part for part in read if part.size), _MOST_SAMPLES))
        if parts:
            return np.concatenate(parts, axis=1)
    return np.zeros((len(traces.picks), 0), np.float32)


def _moving_cells(data: Floats) -> Floats:
    cells = data[:, : data.shape[1] // CELL * CELL].reshape(len(data), -1, CELL)
    height = np.ptp(cells, axis=2).mean(axis=0)
    return cells[:, height > 1e-5 * height.max(initial=0)].reshape(len(data), -1)


def _montage(
    channels: Sequence[Channel], size: Floats, kind: str
) -> tuple[Floats, Floats, list[Channel]]:
    """Channels to sites, sites to channels, and the sites. Flat channels are left out."""
    live = size > 1e-3
    bipolar = is_bipolar(channels)
    if bipolar and kind == "scalp" and is_scalp(channels) and live.sum() >= 8:
        return _electrodes_behind(channels, live)
    selection = np.eye(len(channels))[live]
    montage = selection
    if not bipolar and live.sum() >= _FEWEST_FOR_AVERAGE[kind]:
        calm = live & (size < 3)
        montage = selection - calm / calm.sum()
    return montage, selection.T, [channels[row] for row in np.flatnonzero(live).tolist()]


def _electrodes_behind(
    channels: Sequence[Channel], live: Flags
) -> tuple[Floats, Floats, list[Channel]]:
    """Undo a bipolar montage: each connected chain comes out against its own average."""
    sites, rows = electrodes_behind([c for c, ok in zip(channels, live, strict=True) if ok])
    derivations = np.zeros((len(channels), len(sites)))
    derivations[live] = rows
    return np.linalg.pinv(derivations), derivations, sites


def _steering(places: Floats | None, n_sites: int) -> Floats:
    """The field expected around each site: a Gaussian on the scalp, else the site alone."""
    if places is None:
        return np.eye(n_sites)
    fields = np.exp(-0.5 * (distances(places) / _FIELD_RADIUS) ** 2)
    if n_sites >= _FEWEST_FOR_AVERAGE["scalp"]:
        fields -= np.minimum(fields.mean(axis=1, keepdims=True), 0.5)
    return np.asarray(fields / np.diag(fields)[:, None])


def _robust_covariance(data: Floats) -> Floats:
    """A covariance in which no sample, spike or artefact, weighs more than a usual one."""
    data = data.astype(np.float64)
    scale = _by_rows(_size, data)[:, None] + 1e-6
    scaled = data / scale
    size = np.maximum(np.mean(scaled**2, axis=0), np.max(scaled**2, axis=0) / 6)
    data *= np.sqrt(np.minimum(1, np.quantile(size, 0.7) / (size + 1e-12)))
    return np.asarray(data @ data.T / data.shape[1] + 1e-10 * np.eye(len(data)))
