"""From trials to their features, a few trials at a time."""

import tempfile
from collections.abc import Callable, Iterable

import numpy as np

from ..errors import InputError
from ..progress import Progress, silent
from ..signal.budget import how_many
from . import features, profiles, spectrograms
from .features import Block
from .params import ClassifyParams
from .preparation import Batch, prepare
from .presets import Member
from .trials import Floats, Layout, Trials

Blocks = dict[str, Block]

_COMPUTE: dict[str, Callable[[Batch], Block]] = {
    "ar": features.autoregression,
    "band-power": features.band_power,
    "bands": features.usual_bands,
    "covariance": features.covariances,
    "motor": features.motor_covariances,
    "waveform": features.waveform,
    "tsfresh": features.tsfresh_features,
    "quantiles": features.interval_quantiles,
    "scattering": profiles.scattering_vector,
    "profile": profiles.profile,
    "pooled": profiles.pooled_profile,
    "signature": features.log_signatures,
    "raw": features.raw,
    "image": spectrograms.from_signals,
}
_SHARED = {"csp": "covariance", "tangent": "covariance", "own-image": "image"}
#: Ends the key of a block that is (n_trials, n_windows, n_features).
WINDOWS = " in windows"
SHORTEST = 8
#: Trials between two reports of progress, at most.
_MOST_IN_BATCH = 64
#: A larger block of features is kept on disk.
_BYTES_IN_MEMORY = 2**28


def block_key(name: str) -> str:
    """The block that a kind of feature is made from."""
    return _SHARED.get(name, name)


def keys_for(members: Iterable[Member], layout: Layout) -> list[str]:
    """The blocks that these members need."""
    keys = []
    for member in members:
        keys.append(block_key(member.features))
        if member.averaged and layout.margin:
            keys.append(block_key(member.features) + WINDOWS)
    return list(dict.fromkeys(keys))


def extract(
    trials: Trials, keys: list[str], params: ClassifyParams, progress: Progress = silent
) -> Blocks:
    """The blocks of all trials. Those too large for memory lie in temporary files."""
    layout, blocks = trials.layout, Blocks()
    if layout.n_labelled < SHORTEST:
        raise InputError(f"Trials need {SHORTEST} samples or more, not {layout.n_labelled}.")
    step = 1 + 15 // len(layout.channels) if "tsfresh" in keys else batch_size(layout)
    for start in range(0, len(trials) if keys else 0, step):
        progress(start / len(trials), f"Features of trial {start + 1:,} of {len(trials):,}")
        rows = range(start, min(start + step, len(trials)))
        supplied = [_supplied(trials, row, params) for row in rows if "supplied-image" in keys]
        found = of_batch(np.stack([trials.read(row) for row in rows]), layout, keys, params)
        if supplied:
            found["supplied-image"] = Block(np.array(supplied, np.float32), ())
        for key, (values, names) in found.items():
            if key not in blocks:
                blocks[key] = Block(_allocate(len(trials), values), names)
            blocks[key].values[start : start + step] = values
    return blocks


def batch_size(layout: Layout) -> int:
    """How many trials to hold at once."""
    return min(how_many(len(layout.channels) * layout.n_times, copies=4), _MOST_IN_BATCH)


def of_batch(data: Floats, layout: Layout, keys: list[str], params: ClassifyParams) -> Blocks:
    """The blocks that signals give, for (n_trials, n_channels, n_times) in SI units."""
    blocks, length = Blocks(), layout.n_labelled
    with np.errstate(all="ignore"):
        centre = prepare(data[..., layout.centre], layout, params)
        for key in keys:
            if key.endswith(WINDOWS):
                starts = range(0, layout.n_times - length + 1, length // 2)
                batches = (prepare(data[..., s : s + length], layout, params) for s in starts)
                each = [_COMPUTE[key.removesuffix(WINDOWS)](batch).values for batch in batches]
                blocks[key] = _stored(key, Block(np.stack(each, axis=1), ()))
            elif key in _COMPUTE:
                whole = key == "image" and layout.margin
                batch = prepare(data, layout, params) if whole else centre
                blocks[key] = _stored(key, _COMPUTE[key](batch))
    return blocks


def _stored(key: str, block: Block) -> Block:
    """NaN for all that is not finite; single precision for the blocks that grow large."""
    small = key.startswith(("signature", "image"))
    values: Floats = block.values.astype(np.float32 if small else np.float64)
    values[~np.isfinite(values)] = np.nan
    return Block(values, block.names)


def _supplied(trials: Trials, row: int, params: ClassifyParams) -> Floats:
    assert trials.spectrogram
    return spectrograms.as_image(trials.spectrogram(row), params.deep.image_size)


def _allocate(n_trials: int, like: Floats) -> Floats:
    shape = (n_trials, *like.shape[1:])
    if n_trials * like[0].nbytes <= _BYTES_IN_MEMORY:
        return np.empty(shape, like.dtype)
    with tempfile.TemporaryFile() as file:
        return np.memmap(file, like.dtype, "w+", shape=shape)
