"""From a block of signal to its candidates: their measurements, and what the judge is shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .candidates import HOP, Candidates, crests, held, lx, lx_peaks, matches, over_usual, united
from .field import field_features, measure_fields, unit_rows
from .heart import since_qrs
from .layout import Layout
from .shape import AFTER, BEFORE, Whitened, height_and_width, shape_features
from .spectra import FAST, background_power, band_power
from .traces import (
    BACKGROUND,
    CELL,
    RATE,
    STRIDE,
    Block,
    Flags,
    Floats,
    Indices,
    Traces,
    filtered,
    running_quantile,
    sharpened,
    windows,
)
from .views import CLOSE, Shown, close_view, wide_view

#: Samples of context that make a block's result independent of where it begins and ends.
CONTEXT = (2 * BACKGROUND + STRIDE) * CELL
#: Samples beside a gap or a missing stretch in which no peak is trusted.
_MARGIN = RATE // 10
#: Samples on either side of a peak with which the eye compares it.
_NEARBY = RATE


@dataclass(frozen=True)
class Measured:
    """Candidates by time, a row each.

    `peaks` are samples of their block. `fields` are peak up, which `signs` turns back. `waveforms`
    are the beam's, whitened, and `outlines` the site's as it is; both are peak up and of length
    one. `since_qrs` is the lag to an ECG lead's beat. `features` has named columns.
    """

    times: Floats
    sites: Indices
    peaks: Indices
    signs: Floats
    fields: Floats
    waveforms: Floats
    outlines: Floats
    since_qrs: Floats
    features: NDArray[np.void]

    def __len__(self) -> int:
        return len(self.times)

    def take(self, rows: Indices) -> "Measured":
        """Some of the rows."""
        return Measured(*(getattr(self, column.name)[rows] for column in fields(self)))

    def feature(self, name: str) -> Floats:
        """One measurement of every candidate."""
        return self.features[name]

    @property
    def signed_fields(self) -> Floats:
        """The fields as they were recorded."""
        return self.fields * self.signs[:, None]

    @property
    def prominence(self) -> Floats:
        """The best matched filter of a discharge, in either view, in standard deviations."""
        shapes = ("narrow", "spike", "sharp_wave", "biphasic")
        fits = [self.feature(f"{view}_{shape}") for view in ("site", "beam") for shape in shapes]
        return np.asarray(np.max(fits, axis=0))

    @property
    def slow_wave(self) -> Floats:
        """The slow wave after the peak, in either direction, in standard deviations."""
        return np.maximum(self.feature("site_slow_same"), self.feature("site_slow_opposite"))

    @staticmethod
    def join(parts: Sequence["Measured"]) -> "Measured":
        """Successive blocks as one."""
        columns = ([getattr(part, column.name) for part in parts] for column in fields(Measured))
        return Measured(*map(np.concatenate, columns))


class Exhibits(NamedTuple):
    """A block's candidates, the judge's close and wide views of any rows, and the `sites`."""

    found: Measured
    shown: Shown
    sites: Floats


def measure(
    traces: Traces,
    layout: Layout,
    block: Block,
    ecg: Traces | None = None,
    salience_of: Callable[[Floats], Floats] = lx,
) -> Exhibits:
    """Propose the candidates of a block, and measure each at its site and through its beam."""
    data, missing = traces.read(block)
    views = layout.views(layout.montage @ data)
    n_sites, salience = len(views) // 2, salience_of(views)
    sharp = layout.views(sharpened(views[:n_sites]))
    levels = over_usual(sharp[:n_sites], layout.spread)
    matched = over_usual(filtered(views[n_sites:], layout.kernels), np.ones(n_sites))
    proposed = united(
        lx_peaks(salience, sharp, layout.geometry.touching),
        crests(levels),
        matches(matched, sharp[n_sites:], layout.geometry.touching),
    )
    sites, peaks = at = _own(proposed, block, missing, layout)
    cells = np.minimum((peaks + CELL // 2) // CELL, (views.shape[1] - 1) // CELL)
    power = band_power(views)
    background = background_power(power, layout.usual)
    signs = np.where(sharp[n_sites + sites, peaks] < 0, -1, 1).astype(np.float32)
    around, salient = windows(views, BEFORE, AFTER), held(salience)
    usual_lx = running_quantile(salient[:, :: CELL // HOP], 0.8)
    found: dict[str, Floats] = {"level": levels[sites, peaks]}
    whitened, heights, outlines = [], [], []
    for view, rows in (("site", sites), ("beam", n_sites + sites)):
        snippets, noise = around[rows, peaks] * signs[:, None], background[rows, :, cells]
        white = Whitened(snippets, noise)
        height, width, _ = height_and_width(snippets)
        own = shape_features(white) | {
            "lx": salient[rows, peaks // HOP],
            "usual_lx": usual_lx[rows, cells],
            "height": height / np.sqrt(noise[:, :9].mean(axis=1)) * 2,
            "width": width * 40,
            "muscle_tone": np.log(noise[:, 8:].mean(1) / noise[:, 2:6].mean(1)).clip(-3, 2),
        }
        found |= {f"{view}_{name}": values for name, values in own.items()}
        whitened.append(white.trace()[:, CLOSE])
        outlines.append(snippets[:, CLOSE][:, ::2])
        heights.append(height)
    spreads, one_source = measure_fields(sharp, at)
    swings = views[:n_sites, peaks].T * signs[:, None]
    found |= field_features(spreads, swings, sites, layout) | {"one_source": 4 * one_source}
    found |= _head_features(power[:n_sites, :, cells] / background[:n_sites, :, cells])
    found |= {"head_lx": 2 * salient[:n_sites].mean(axis=0)[peaks // HOP], **_setting(layout)}
    head = np.sqrt(np.einsum("st,st->t", levels, levels) / n_sites)
    found |= _size_features(spreads, heights[0], head, peaks, layout)
    table = np.empty(len(sites), [(name, np.float32) for name in found])
    for name, values in found.items():
        table[name] = values
    measured = Measured(
        traces.seconds(block, peaks.astype(float)),
        sites,
        peaks,
        signs,
        spreads,
        unit_rows(white.waveform()),
        unit_rows(outlines[0] - outlines[0].mean(axis=1, keepdims=True)),
        since_qrs(ecg.read(block)[0], peaks) if ecg else np.full(len(peaks), np.nan, np.float32),
        table,
    )
    sizes = (signs * (np.maximum(*heights) + 1e-6)).astype(np.float32)
    whites = np.stack(whitened, axis=1)

    def shown(rows: Indices) -> tuple[Floats, Floats]:
        own = Candidates(sites[rows], peaks[rows]), spreads[rows], sizes[rows]
        close = close_view(views, head, *own, whites[rows], layout)
        return close, wide_view(views, sharp, head, *own, layout)

    return Exhibits(measured, shown, views[:n_sites])


def _own(candidates: Candidates, block: Block, missing: Flags, layout: Layout) -> Candidates:
    """The block's own candidates by time, but for those beside an edge or missing samples."""
    sites, peaks = candidates
    kept = (peaks >= max(block.start - block.first, _MARGIN)) & (
        peaks < min(block.stop - block.first, missing.shape[1] - _MARGIN)
    )
    if missing.any():
        spoilt = np.abs(layout.derivations.T) @ missing > 0
        kept &= ~ndimage.maximum_filter1d(spoilt, 2 * _MARGIN + 1, axis=1)[sites, peaks]
    order = np.flatnonzero(kept)[np.argsort(peaks[kept], kind="stable")]
    return Candidates(sites[order], peaks[order])


def _head_features(excess: Floats) -> dict[str, Floats]:
    """What all the sites do meanwhile, from each one's power over its background, by band."""
    levels = 2 * np.exp(np.log(excess + 0.1).mean(axis=0) / 2)
    return {
        "head_fast": levels[FAST],
        "head_beta": levels[6:9].mean(axis=0),
        "head_alpha": levels[3:6].mean(axis=0),
        "head_slow": levels[:2].mean(axis=0),
    }


def _size_features(
    fields: Floats, heights: Floats, head: Floats, peaks: Indices, layout: Layout
) -> dict[str, Floats]:
    """How large a candidate looks on a page: at one gain for all, and beside its neighbours."""
    nearby = np.sort(windows(head[None], _NEARBY, _NEARBY)[0, peaks, ::HOP], axis=1)
    return {
        "head_level": 2 * head[peaks],
        "page_height": heights,
        "page_field": 2 * np.sqrt(np.mean(fields**2, axis=1)) / np.median(layout.spread),
        "contrast": head[peaks] / (nearby[:, 3 * nearby.shape[1] // 4] + 0.1),
    }


def _setting(layout: Layout) -> dict[str, Floats]:
    """The kind of recording. Beyond a few dozen sites, more tell nothing new."""
    return {
        "placed": np.array(2.0 * layout.geometry.mapped),
        "intracranial": np.array(2.0 * (layout.kind in ("depth", "grid"))),
        "magnetic": np.array(2.0 * (layout.kind == "meg")),
        "sites": np.log(np.array(min(len(layout.beams), 64))),
    }
