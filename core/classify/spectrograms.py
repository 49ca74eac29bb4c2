"""Spectrograms as square images of log power, for the image models."""

import numpy as np
from scipy import ndimage, signal

from .features import Block
from .preparation import Batch
from .trials import Floats

#: The frequencies that an image shows, as in Kaggle's HMS set, and the strips that it stacks.
TOP_FREQUENCY = 20.0
_STRIPS = 4


def from_signals(batch: Batch) -> Block:
    """An image for each trial: strips of mean power over runs of neighbouring channels."""
    n_times, rate = batch.data.shape[-1], batch.layout.rate
    length = max(min(round(2 * rate), n_times // 4), 4)
    hop = max((n_times - length) // batch.params.deep.image_size, 1)
    images = []
    for trial in batch.data:
        freqs, _, power = signal.spectrogram(trial, rate, "hann", length, max(length - hop, 0))
        top = max(TOP_FREQUENCY, freqs[2]) if batch.layout.sfreq else np.inf
        power = power[:, (freqs > 0) & (freqs <= top)]
        strips = np.array_split(power, min(_STRIPS, len(power)))
        stacked = np.vstack([strip.mean(axis=0) for strip in strips])
        images.append(as_image(stacked, batch.params.deep.image_size))
    return Block(np.stack(images), ())


def as_image(power: Floats, size: int) -> Floats:
    """The logarithm of (frequency, time) power, stretched to a square; holes take the median."""
    known = np.isfinite(power) & (power > 0)
    level = float(np.median(power[known])) if known.any() else 1.0
    logs = np.log(np.maximum(np.where(known, power, level), 1e-6 * level))
    smooth = ndimage.uniform_filter(logs, [max(side // size, 1) for side in logs.shape])
    return np.asarray(ndimage.zoom(smooth, [size / n for n in logs.shape], order=1, mode="nearest"))
