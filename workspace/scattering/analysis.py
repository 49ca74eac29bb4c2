"""The scattering analysis of one channel around a time, with each stage cached apart."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar

from ...core.errors import InputError
from ...core.recording import Recording
from ...core.scattering.bank import FilterBank, Floats
from ...core.scattering.params import ScatterParams
from ...core.sensors.unusable import usable
from ...core.threads import thread_map
from ..engine.home import Workspace
from ..engine.selection import Selection
from ..engine.signals import open_signal
from ..recipes import Computation, Recipe, recipe

if TYPE_CHECKING:
    from ...core.scattering.clustering import Clustering
    from ...core.scattering.features import Coefficients, Representation
    from ...core.scattering.reduction import Excess

T = TypeVar("T")

#: Recordings up to `WHOLE` seconds are analysed whole, and longer ones `STRETCH` at a time.
WHOLE, STRETCH, _SHORTEST = 450.0, 300.0, 20.0

#: What a redraw can afford: bytes of S2, and samples times wavelets of the first layer.
_BYTES, _WORK = 120e6, 25e6

#: Seconds on either side of a window that give its preview a background.
_AROUND = 15.0

#: The first view is chosen among this many channels, and so many are analysed in full, so
#: that the page opens at once.
_GUESSED_CHANNELS, _TRIED_CHANNELS = 64, 4


@dataclass(frozen=True)
class Analysis:
    """Samples `span` of a one-channel `signal`. Stages are computed when they are first read."""

    workspace: Workspace
    source: Selection
    signal: Recording
    span: tuple[int, int]
    params: ScatterParams
    check: Callable[[], None]
    key: list[object]

    @property
    def start(self) -> float:
        """Where the analysed stretch begins, in seconds; the frames' times count from here."""
        return self.span[0] / self.signal.sfreq

    @property
    def stop(self) -> float:
        """Where it ends."""
        return self.span[1] / self.signal.sfreq

    @property
    def is_whole(self) -> bool:
        """Whether the stretch is the whole recording."""
        return self.span == (0, self.signal.n_times)

    @cached_property
    def coefficients(self) -> Coefficients:
        """S0, S1 and S2."""
        from ...core.scattering.features import bank_for, coefficients

        part = self.signal.crop(*self.span)
        bank = bank_for(part, self.params)

        def compute() -> Coefficients:
            if wider := self._wider("transform", bank):
                return wider.within(bank)
            return coefficients(part, 0, bank, lambda *_: self.check())

        found = self._stage("transform", compute)
        if not found.valid.any():
            name = self.signal.ch_names[0]
            raise InputError(f"{name} is flat, missing or unusable here. Choose another channel.")
        return found

    @cached_property
    def excess(self) -> list[Excess]:
        """S2 over its background at each λ2, which p does not change."""
        from ...core.scattering.features import excess_at

        found = self.coefficients
        n1, n2 = len(found.bank.first), len(found.bank.second)

        def compute() -> list[Excess]:
            if wider := self._wider("background", found.bank):
                return [over._make(part[:n1] for part in over) for over in wider[:n2]]
            return thread_map(partial(excess_at, found, self.params), range(n2))

        return self._stage("background", compute)

    @cached_property
    def row_scales(self) -> Floats:
        """Where each row of Lx reaches full colour, (n_bands, n_λ2). p does not change it."""
        from ...core.scattering.features import band_rows
        from ...core.scattering.reading import row_scales

        bands = band_rows(len(self.coefficients.bank.first), self.params)
        return self._stage("background", lambda: row_scales(self.excess, bands), len(bands))

    @cached_property
    def representation(self) -> Representation:
        """m, Lx and θ."""
        from ...core.scattering.features import represent

        found = self.coefficients
        return self._stage("reduction", lambda: represent(found, self.params, self.excess))

    @cached_property
    def states(self) -> Clustering:
        """The clustered frames."""
        from ...core.scattering.states import states

        found, reduced = self.coefficients, self.representation
        return self._stage("states", lambda: states(found, reduced, self.params))

    def preview(self, start: float, stop: float) -> Analysis:
        """The analysis of only what surrounds a window, if that is much quicker; else this one."""
        from ...core.scattering.features import bank_for

        first, last = (round(t * self.signal.sfreq) for t in (start - _AROUND, stop + _AROUND))
        span = max(first, self.span[0]), min(last, self.span[1])
        bank = bank_for(self.signal.crop(*self.span), self.params)
        if 2 * (span[1] - span[0]) > self.span[1] - self.span[0]:
            return self
        if self._held("transform", self.params) or self._wider("transform", bank):
            return self
        short = replace(self, span=span)
        with suppress(InputError):  # its wavelets do not fit, or it holds no signal
            if short.coefficients.bank == bank:
                return short
        return self

    def recipe(self) -> Recipe:
        """The command and the Python that give these features."""
        whole = recipe(self.workspace, Computation.of(self.params, self.source))
        if self.is_whole:
            return whole
        flags = f"--start={self.start:.12g} --duration={self.stop - self.start:.12g}"
        return replace(
            whole,
            shell=f"{whole.shell} {flags}",
            python=whole.python.replace(
                "scatter(recording,", f"scatter(recording.crop{self.span},"
            ),
        )

    def _stage(self, name: str, compute: Callable[[], T], variant: int = 0) -> T:
        self.check()
        return self.workspace.cached(self._key(name, self.params, variant), compute)

    def _key(self, name: str, params: ScatterParams, variant: int = 0) -> list[object]:
        return ["scatter", name, variant, self.key, self.span, params.up_to(name)]

    def _held(self, name: str, params: ScatterParams) -> Any:
        """A stage if it is in the cache, else None."""
        return self.workspace.cached(self._key(name, params), lambda: None)

    def _wider(self, name: str, bank: FilterBank) -> Any:
        """A cached stage at the automatic J, if it holds this bank: a lower J only drops rows."""
        params = replace(self.params, j1=None, j2=None)
        if params == self.params or not (found := self._held("transform", params)):
            return None
        n1, n2, _ = found.s2.shape
        holds = n1 >= len(bank.first) and n2 >= len(bank.second)
        return self._held(name, params) if holds else None


def analyse(
    workspace: Workspace,
    source: Selection,
    time: float,
    params: ScatterParams,
    check: Callable[[], None] = lambda: None,
) -> Analysis:
    """The analysis that covers a time, of a `source` of one channel. `check` may raise to stop."""
    from ...core.scattering.features import bank_for

    key = signal_key(workspace, source)
    signal = channel_signal(workspace, source, key)
    span = _span(signal, bank_for(signal, params), time)
    return Analysis(workspace, source, signal, span, params, check, key)


def channel_signal(
    workspace: Workspace, source: Selection, key: list[object], *, cut: bool = False
) -> Recording:
    """One channel whose unusable stretches are missing, or with `cut`, as the detectors see it.

    `key` is the source's `signal_key`.
    """
    from ...core.scattering.channels import unusable_as_missing

    def load() -> Recording:
        name = open_signal(workspace, source).ch_names[0]
        whole = open_signal(workspace, replace(source, channels=None))
        whole = usable(whole) if cut else unusable_as_missing(whole)
        return whole.pick([whole.ch_names.index(name)])

    return workspace.cached(["channel", key, cut], load)


def signal_key(workspace: Workspace, source: Selection) -> list[object]:
    """What a cached result depends on in the signal, edits to unusable stretches included."""
    return [vars(source), workspace.recordings.inputs(source.recording)]


def first_view(workspace: Workspace, signal: Selection) -> tuple[str, float]:
    """The channel to open with, and the time of one of its clear transients.

    Of the channels with the clearest, it is the first whose picture no single event dominates.
    """
    from ...core.scattering.features import default_picks
    from ...core.scattering.overview import clearest
    from ...core.scattering.reading import dominant

    def guess() -> tuple[str, float]:
        recording = open_signal(workspace, signal)
        picks = default_picks(recording)[:_GUESSED_CHANNELS]
        with suppress(InputError):  # with nothing usable, the lanes will say so
            recording = usable(recording)
        views = [(recording.ch_names[pick], time) for pick, time in clearest(recording, picks)]
        for name, time in views[:_TRIED_CHANNELS]:
            source = replace(signal, channels=[name])
            with suppress(InputError):
                analysis = analyse(workspace, source, time, ScatterParams())
                if not dominant(analysis.coefficients, analysis.representation):
                    return name, time
        return views[0]

    return workspace.cached(["first view", signal_key(workspace, signal)], guess)


def _span(signal: Recording, bank: FilterBank, time: float) -> tuple[int, int]:
    """Stretches overlap by half, so that paging seldom needs another and stays off their ends."""
    n_paths = len(bank.first) * len(bank.second)
    affordable = min(_BYTES / (4 * n_paths) * bank.hop, _WORK / len(bank.first)) / signal.sfreq
    if signal.duration <= min(WHOLE, affordable):
        return 0, signal.n_times
    if affordable < _SHORTEST:
        raise InputError(
            f"{n_paths:,} paths at this rate are too many to show. Lower J or Q, or raise the "
            "averaging time."
        )
    half = int(min(STRETCH, affordable) // 2 * signal.sfreq)
    start = max(min((round(time * signal.sfreq / half) - 1) * half, signal.n_times - 2 * half), 0)
    return start, min(start + 2 * half, signal.n_times)
