"""Section IV-B of Balestriero and Aazhang: θ and Lx in a sliding window, as samples arrive."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.fft import next_fast_len

from ..errors import InputError
from ..scattering.bank import FilterBank, Floats, Layer
from ..scattering.reduction import ambient, principal, rho
from ..scattering.transform import transform
from ..signal.resampling import CausalResampler
from ..threads import thread_map
from .params import OnsetParams

#: Seconds between frames, give or take what makes a step a whole number of them.
FRAME = 0.25
LOWEST_RATE = 50.0
_CHANNELS_PER_THREAD = 32


@dataclass(frozen=True, eq=False)
class Window:
    """What the window that ends at `time` seconds holds. Frequencies run highest first.

    `theta` and `energy`, the mean square of Lx, are (n_channels, n_λ2). `s1`
    (n_channels, n_λ1, n_frames) and `lx` (n_channels, n_λ2, n_frames) cover only the newest step.
    `samples` is that step at the rate of analysis, and `alive` is False for the channels that were
    flat or missing during it.
    """

    time: float
    theta: Floats
    energy: Floats
    s1: Floats
    lx: Floats
    samples: Floats
    alive: NDArray[np.bool_]


class OnsetStream:
    """Take blocks of samples of any size, and give θ and Lx for each step that they complete.

    Parameters
    ----------
    sfreq : float
        The sampling rate in Hz, at least 50.
    params : OnsetParams, optional
        `window`, `step`, `p` and `highest` apply.

    Notes
    -----
    A window depends on earlier samples only. Until `params.window` seconds have arrived, it holds
    what there is. The stream raises no alarm, and Lx shows transients: a steady rhythm leaves
    little trace in it.

    References
    ----------
    Balestriero and Aazhang, "Robust Unsupervised Transient Detection With Invariant Representation
    based on the Scattering Network", section IV-B.

    Examples
    --------
    >>> import numpy as np
    >>> from spikelens.core import OnsetStream
    >>> block = 20e-6 * np.random.default_rng(0).standard_normal((3, 400))
    >>> first, second = OnsetStream(100).push(block)
    >>> second.time, second.theta.shape
    (4.0, (3, 9))
    """

    def __init__(self, sfreq: float, params: OnsetParams | None = None) -> None:
        if not (math.isfinite(sfreq) and sfreq >= LOWEST_RATE):
            raise InputError(f"Onsets need a rate of at least {LOWEST_RATE:g} Hz, not {sfreq:g}.")
        self.sfreq = float(sfreq)
        self.params = params or OnsetParams()
        self.frames_per_step = max(round(self.params.step / FRAME), 1)
        frame = self.params.step / self.frames_per_step
        self._per_window = round(self.params.window / frame)
        self.bank = _bank(max(min(self.params.highest, sfreq / 3), 32.0), frame)
        self._n_channels: int | None = None
        self.restart(0.0)

    def restart(self, time: float) -> None:
        """Forget the past, after a gap: the next sample lies at `time` seconds."""
        self._origin = time
        self._resampler = CausalResampler(
            self.sfreq, self.params.step, self.frames_per_step * self.bank.hop
        )
        self._groups: list[_Group] = []

    def push(self, block: ArrayLike) -> list[Window]:
        """Take the next (n_channels, n_times) samples; NaN stands for a missing one."""
        samples = np.atleast_2d(np.asarray(block))
        self._n_channels = self._n_channels or len(samples)
        if samples.ndim != 2 or samples.dtype.kind not in "fiu" or len(samples) != self._n_channels:
            raise InputError(
                f"Expected real numbers shaped ({self._n_channels}, n_times), not {samples.dtype} "
                f"shaped {samples.shape}."
            )
        self._resampler.add(samples)
        windows = []
        while self._resampler.ready:
            windows.append(self._advance())
        return windows

    def _advance(self) -> Window:
        samples, alive = self._resampler.take()
        parts = np.array_split(samples, math.ceil(len(samples) / _CHANNELS_PER_THREAD))
        self._groups = self._groups or [
            _Group(self.bank, len(part), self._per_window, self.params.p) for part in parts
        ]
        results = thread_map(lambda i: self._groups[i].advance(parts[i]), range(len(parts)))
        theta, energy, s1, lx = map(np.concatenate, zip(*results, strict=True))
        time = self._origin + self._resampler.n_steps * self.params.step
        return Window(time, theta, energy, s1, lx, samples, alive)


class _Group:
    """The recent samples and the window's S2 of some channels."""

    def __init__(self, bank: FilterBank, n_channels: int, n_frames: int, p: float) -> None:
        self._bank, self._n_frames, self._p = bank, n_frames, p
        self._samples = np.zeros((n_channels, 0))
        self._s2 = np.zeros((n_channels, len(bank.first), len(bank.second), 0), np.float32)

    def advance(self, fresh: Floats) -> tuple[Floats, ...]:
        """θ, the energy of Lx, and the newest frames of S1 and Lx, once `fresh` has arrived."""
        bank = self._bank
        n_new = fresh.shape[1] // bank.hop
        revised = min(bank.pad, self._samples.shape[1])
        self._samples = np.hstack([self._samples[:, -2 * bank.pad :], fresh])
        start = self._samples.shape[1] - fresh.shape[1] - revised
        newest = transform(self._samples, bank, start + bank.hop // 2)
        settled = self._s2[..., : max(self._s2.shape[-1] - revised // bank.hop, 0)]
        self._s2 = np.concatenate([settled, newest.s2], axis=-1)[..., -self._n_frames :]
        lx, theta = principal(rho(self._s2, ambient(self._s2), self._p))
        energy = np.square(lx, dtype=np.float64).mean(axis=-1)
        return theta, energy, newest.s1[..., -n_new:], lx[..., -n_new:]


def _bank(highest: float, frame: float) -> FilterBank:
    """Two wavelets an octave, λ1 down to 2 Hz and λ2 down to 1 Hz, at three times the top one."""
    count = math.floor(2 * math.log2(highest / 2) + 1e-9) + 1
    freqs = tuple(2 * 2 ** (step / 2) for step in reversed(range(count)))
    hop = next_fast_len(math.ceil(3 * freqs[0] * frame - 1e-9), real=True)
    return FilterBank(hop / frame, Layer(freqs, 2), Layer(tuple(f / 2 for f in freqs), 2), frame, 1)
