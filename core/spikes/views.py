"""What the judge is shown of a candidate: its waveform across the channels, close up and wide.

Any montage is reduced to the same few traces around the candidate's own site. All are turned so
that its peak is up and divided by its size, so the judge sees neither polarity nor unit.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from .candidates import Candidates
from .layout import Layout
from .shape import BEFORE
from .traces import Floats, Indices, windows

#: Samples of the close view before and after the peak: 0.175 and 0.225 s.
CLOSE_BEFORE, CLOSE_AFTER = 28, 36
#: The wide view has one value for every four samples, and 1.6 s of them on each side.
_STEP, _WIDE = 4, 64
#: The other sites that stand for the candidate's field.
_WITNESSES = 6
CLOSE = slice(BEFORE - CLOSE_BEFORE, BEFORE + CLOSE_AFTER)
#: Makes the close and the wide views of some rows of the candidates.
Shown = Callable[[Indices], tuple[Floats, Floats]]


def close_view(
    views: Floats,
    head: Floats,
    at: Candidates,
    fields: Floats,
    heights: Floats,
    whitened: Floats,
    layout: Layout,
) -> Floats:
    """(n, 8, 64) at the working rate; `heights` are signed.

    The rows are the site, its beam, the rest of its field, its surroundings, the frontal poles,
    both `whitened` views, and the spike band over the whole `head`.
    """
    sites, peaks = at
    n_sites = len(views) // 2
    own = windows(views, CLOSE_BEFORE, CLOSE_AFTER)
    around = windows(layout.geometry.around @ views[:n_sites], CLOSE_BEFORE, CLOSE_AFTER)
    extra = windows(np.stack([_at_eyes(views[:n_sites], layout), head]), CLOSE_BEFORE, CLOSE_AFTER)
    witnesses, weights = _witnesses(fields, sites, layout)
    rest = np.einsum("nw,nwt->nt", weights, own[witnesses, peaks[:, None]])
    rows = [own[sites, peaks], own[n_sites + sites, peaks], rest, around[sites, peaks]]
    traces = np.stack([*rows, extra[0, peaks]], axis=1)
    traces -= traces.mean(axis=2, keepdims=True)
    traces *= 2 / heights[:, None, None]
    return _squashed(np.concatenate([traces, whitened / 4, extra[1, peaks, None] / 3], axis=1))


def wide_view(
    views: Floats,
    sharp: Floats,
    head: Floats,
    at: Candidates,
    fields: Floats,
    heights: Floats,
    layout: Layout,
) -> Floats:
    """(n, 7, 128) at a quarter of the rate: the slow wave, the background and any repetition.

    The rows are the slow part of the site, of the rest of its field and of the frontal poles; the
    site's peaks in the candidate's direction; and the size of the beam's spike band, of the site's
    muscle band and of the `head`'s spike band.
    """
    sites, steps = at.sites, at.peaks // _STEP
    n_sites = len(views) // 2
    slow = ndimage.correlate1d(_pooled(views[:n_sites], np.add), np.array([1, 6, 1]) / 32, axis=1)
    slow = windows(np.vstack([slow, _at_eyes(slow, layout)]), _WIDE, _WIDE)
    witnesses, weights = _witnesses(fields, sites, layout)
    rest = np.einsum("nw,nwt->nt", weights, slow[witnesses, steps[:, None]])
    waves = np.stack([slow[sites, steps], rest, slow[-1, steps]], axis=1)
    highs, lows = _pooled(sharp, np.maximum), -_pooled(sharp, np.minimum)
    tips = windows(np.vstack([highs[:n_sites], lows[:n_sites]]), _WIDE, _WIDE)
    beam = windows(np.maximum(highs[n_sites:], lows[n_sites:]), _WIDE, _WIDE)
    bends = np.abs(np.diff(views[:n_sites], 2, prepend=views[:n_sites, :2], axis=1))
    muscle = windows(_pooled(bends, np.add) / _STEP, _WIDE, _WIDE)
    rows = [tips[sites + n_sites * (heights < 0), steps], beam[sites, steps], muscle[sites, steps]]
    overall = windows(_pooled(head[None], np.maximum), _WIDE, _WIDE)[0, steps, None]
    scale = 2 / heights[:, None, None]
    parts = [waves * scale, np.stack(rows, axis=1) * (2 * np.abs(scale)), overall / 3]
    return _squashed(np.concatenate(parts, axis=1))


def _witnesses(fields: Floats, sites: np.ndarray, layout: Layout) -> tuple[np.ndarray, Floats]:
    """The other sites at which each field stands out most, and weights that average them."""
    others = fields.copy()
    others[np.arange(len(sites)), sites] = 0
    count = min(_WITNESSES, fields.shape[1])
    chosen = np.argpartition(-np.abs(others) / layout.spread, count - 1, axis=1)[:, :count]
    weights = np.take_along_axis(others, chosen, axis=1)
    return chosen, weights / (np.abs(weights).sum(axis=1, keepdims=True) + 1e-12)


def _at_eyes(sites: Floats, layout: Layout) -> Floats:
    weights = layout.geometry.eyes**2
    return np.asarray(weights / max(float(weights.sum()), 1) @ sites)


def _pooled(data: Floats, combine: np.ufunc) -> Floats:
    """Every `_STEP` samples as one."""
    whole = np.pad(data, ((0, 0), (0, -data.shape[1] % _STEP)), "edge")
    result = combine(whole[:, 0::_STEP], whole[:, 1::_STEP])
    for offset in range(2, _STEP):
        combine(result, whole[:, offset::_STEP], out=result)
    return np.asarray(result)


def _squashed(values: Floats) -> Floats:
    """Linear while small and bounded when large, so that an artefact stays on the scale."""
    return np.asarray(values / (1 + 0.2 * np.abs(values)), np.float32)
