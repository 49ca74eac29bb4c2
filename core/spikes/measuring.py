"""From a block of signal to a table of measured candidates."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .candidates import HOP, Candidates, Salience, propose
from .field import eye_features, field_features, main_channels, measure_fields, unit_rows
from .heart import on_qrs
from .layout import Layout
from .shape import AFTER, BEFORE, Whitened, height_and_width, shape_features
from .spectra import FAST, background_power, band_power
from .traces import (
    BACKGROUND,
    CELL,
    RATE,
    Block,
    Flags,
    Floats,
    Indices,
    Traces,
    running_quantile,
    sharpened,
    windows,
)

#: Samples of context that make a block's result independent of where it begins and ends.
CONTEXT = (2 * BACKGROUND + 8) * CELL
#: Samples beside a gap or a missing stretch in which no peak is believed.
_MARGIN = RATE // 10


@dataclass(frozen=True)
class Measured:
    """Candidates, a row each.

    `times`, `heights` (signed, in the layout's unit) and `widths` are taken on the main one of
    the `channels`. `fields` and `waveforms` are peak up. `features` has named columns.
    """

    times: Floats
    sites: Indices
    channels: Indices
    heights: Floats
    widths: Floats
    fields: Floats
    waveforms: Floats
    features: NDArray[np.void]

    def __len__(self) -> int:
        return len(self.times)

    def take(self, rows: Indices) -> "Measured":
        return Measured(*(getattr(self, column.name)[rows] for column in fields(self)))

    def feature(self, name: str) -> Floats:
        return self.features[name]

    @property
    def prominence(self) -> Floats:
        """The best matched filter of a discharge, in either view, in standard deviations."""
        shapes = ("narrow", "spike", "sharp_wave", "biphasic")
        fits = [self.feature(f"{view}_{shape}") for view in ("site", "beam") for shape in shapes]
        return np.asarray(np.max(fits, axis=0))

    @staticmethod
    def join(parts: Sequence["Measured"]) -> "Measured":
        columns = ([getattr(part, column.name) for part in parts] for column in fields(Measured))
        return Measured(*map(np.concatenate, columns))


def measure(
    traces: Traces, layout: Layout, block: Block, salience_of: Salience, ecg: Traces | None = None
) -> Measured:
    """Propose the candidates of a block, and measure each in both views."""
    data, missing = traces.read(block)
    views = layout.views(layout.montage @ data)
    n_sites, sharp, salience = len(views) // 2, sharpened(views), salience_of(views)
    sites, peaks = _believable(propose(salience, sharp), block, missing, layout)
    cells = np.minimum((peaks + CELL // 2) // CELL, (views.shape[1] - 1) // CELL)
    power = band_power(views)
    background = background_power(power, layout.usual)
    signs = np.where(sharp[n_sites + sites, peaks] < 0, -1, 1).astype(np.float32)
    around = windows(views, BEFORE, AFTER)
    salient = ndimage.maximum_filter1d(salience, 5, axis=1)
    restless = running_quantile(salient[:, :: CELL // HOP], 0.8)
    found: dict[str, Floats] = {}
    for view, rows in (("site", sites), ("beam", n_sites + sites)):
        snippets, noise = around[rows, peaks] * signs[:, None], background[rows, :, cells]
        white = Whitened(snippets, noise)
        height, width, _ = height_and_width(snippets)
        own = shape_features(white) | {
            "lx": salient[rows, peaks // HOP],
            "restless": restless[rows, cells],
            "height": height / np.sqrt(noise[:, :9].mean(axis=1)) * 2,
            "width": width * 40,
            "muscle_tone": np.log(noise[:, 8:].mean(axis=1) / noise[:, 2:6].mean(axis=1)).clip(
                -3, 2
            ),
        }
        found |= {f"{view}_{name}": values for name, values in own.items()}
        if view == "site":
            site_heights = height
    spreads = measure_fields(sharp, sites, peaks)
    found |= field_features(spreads, sites, layout)
    found |= _head_features(
        (power / background)[:n_sites, :, cells], salient[:n_sites, peaks // HOP]
    )
    found |= _pooled_features(sharp[:n_sites], background[:n_sites], peaks, layout)
    found |= eye_features(views[:n_sites], peaks, site_heights, layout.places)
    found |= _setting(layout, signs)
    found["on_qrs"] = on_qrs(ecg.read(block)[0], peaks) if ecg else np.zeros(len(peaks))
    table = np.empty(len(sites), [(name, np.float32) for name in found])
    for name, values in found.items():
        table[name] = values
    channels, directions = main_channels(spreads, sites, layout)
    shown = windows(layout.derivations.astype(np.float32) @ views[:n_sites], BEFORE, AFTER)
    height, width, lag = height_and_width(shown[channels, peaks] * (signs * directions)[:, None])
    times, waveforms = traces.seconds(block, peaks + lag), unit_rows(white.waveform())
    height *= signs * directions
    measured = Measured(times, sites, channels, height, width, spreads, waveforms, table)
    return measured.take(np.argsort(times, kind="stable"))


def _believable(candidates: Candidates, block: Block, missing: Flags, layout: Layout) -> Candidates:
    """The block's own candidates, but for those beside an edge or their site's missing samples."""
    sites, peaks = candidates
    kept = (peaks >= max(block.start - block.first, _MARGIN)) & (
        peaks < min(block.stop - block.first, missing.shape[1] - _MARGIN)
    )
    if missing.any():
        spoilt = np.abs(layout.derivations.T) @ missing > 0
        kept &= ~ndimage.maximum_filter1d(spoilt, 2 * _MARGIN + 1, axis=1)[sites, peaks]
    return Candidates(sites[kept], peaks[kept])


def _head_features(excess: Floats, salience: Floats) -> dict[str, Floats]:
    """What all the sites do meanwhile, from each one's power over its background, by band."""
    levels = 2 * np.exp(np.log(excess + 0.1).mean(axis=0) / 2)
    return {
        "head_fast": levels[FAST],
        "head_beta": levels[6:9].mean(axis=0),
        "head_alpha": levels[3:6].mean(axis=0),
        "head_slow": levels[:2].mean(axis=0),
        "head_lx": 2 * salience.mean(axis=0),
    }


def _pooled_features(
    sharp: Floats, background: Floats, peaks: Indices, layout: Layout
) -> dict[str, Floats]:
    """The spike band's size over all sites, at the peak and around it: a wide field adds up."""
    scale = np.sqrt(background[:, 3:9].mean(axis=1)).repeat(CELL, axis=1)[:, : sharp.shape[1]]
    pooled = 8 * np.mean(np.abs(sharp) / scale, axis=0, keepdims=True)
    around = windows(pooled, RATE // 2, RATE // 2 + 1)[0, peaks]
    lags = np.arange(-RATE // 2, RATE // 2 + 1) / RATE
    close = windows(sharp, 5, 6)[:, peaks]
    beta = np.sqrt(background[:, 6:9].mean(axis=1))[:, peaks // CELL, None]
    return {
        "pooled_overall": 3 * np.mean(np.abs(close) / layout.spread[:, None, None], 0).max(axis=1),
        "pooled_bend": 6 * np.mean(np.abs(np.diff(close, 2)) / beta, axis=0).max(axis=1),
        "pooled_peak": around[:, np.abs(lags) < 0.03].max(axis=1),
        "pooled_at": around[:, np.abs(lags) < 0.06].mean(axis=1),
        "pooled_before": around[:, lags < -0.12].mean(axis=1),
        "pooled_after": around[:, lags > 0.12].mean(axis=1),
        "pooled_rival": around[:, np.abs(lags) > 0.12].max(axis=1),
    }


def _setting(layout: Layout, signs: Floats) -> dict[str, Floats]:
    """The kind of recording, and the polarity where it means something."""
    placed, ones = layout.places is not None, np.ones(len(signs))
    return {
        "placed": 2 * placed * ones,
        "intracranial": 2 * (layout.kind in ("depth", "grid")) * ones,
        "sites": np.log(min(len(layout.beams), 64)) * ones,
        "polarity": 2 * placed * signs,
    }
