"""The page's background work: the features as a file, the map of all channels, and sweeps."""

import math
from dataclasses import dataclass

from ...core.scattering.grid import Sweep
from ...core.scattering.params import ScatterParams
from ...core.sensors.unusable import usable
from ..engine.job import Job, Task
from ..engine.selection import Selection
from .analysis import channel_signal, signal_key
from .judging import marks_of

#: Columns of the map of all channels: at most so many, and none shorter than so many seconds.
_BINS, _SHORTEST_BIN = 80, 0.5


@dataclass(frozen=True)
class ExportFeatures(Task[None]):
    """Write one channel's features, from sample `span[0]` to before `span[1]`, as a download."""

    name = "features"
    version = "0.2.0"
    recording: str
    channel: str
    span: tuple[int, int]
    params: ScatterParams
    cleaned: str | None = None

    def run(self, job: Job) -> None:
        from ...core.scattering.archive import write_features

        source = Selection(self.recording, [self.channel], self.cleaned)
        signal = channel_signal(job.workspace, source, signal_key(job.workspace, source))
        name = job.workspace.recordings.get(self.recording).name
        path = job.download(f"{name}_{self.channel}_features", ".npz")
        part, offset = signal.crop(*self.span), self.span[0] / signal.sfreq
        write_features(part, [0], self.params, path, offset=offset, progress=job.progress)


@dataclass(frozen=True)
class TransientMap:
    """Each channel's highest Lx score in equal bins of time; None without signal."""

    channels: list[str]
    duration: float
    peaks: list[list[float | None]]


@dataclass(frozen=True)
class MapTransients(Task[TransientMap]):
    """Map the transients of every channel over the whole recording."""

    name = "transient_map"
    version = "0.3.0"
    signal: Selection
    params: ScatterParams = ScatterParams()

    def run(self, job: Job) -> TransientMap:
        from ...core.scattering.features import default_picks
        from ...core.scattering.overview import transient_map

        recording = usable(job.open(self.signal))
        picks = default_picks(recording)
        n_bins = min(_BINS, max(int(recording.duration / _SHORTEST_BIN), 1))
        peaks = transient_map(recording, picks, n_bins, job.progress, self.params)
        return TransientMap(
            [recording.channels[pick].name for pick in picks],
            recording.duration,
            [[None if math.isnan(v) else round(v, 2) for v in row] for row in peaks.tolist()],
        )


@dataclass(frozen=True)
class SweepSettings(Task[Sweep]):
    """Try the `lx` detector over p, J and Q against the `marks` that `judging.sources` names.

    `revision` changes with those marks, so that a stored sweep is never of earlier ones.
    """

    name = "sweep"
    version = "0.3.0"
    signal: Selection
    marks: str
    revision: str
    params: ScatterParams
    threshold: float
    kind: str
    p: list[float]
    j: list[int]
    q: list[int]

    def run(self, job: Job) -> Sweep:
        from ...core.scattering.sweep import sweep_scattering

        return sweep_scattering(
            job.open(self.signal),
            marks_of(job.workspace, self.signal.recording, self.marks),
            self.params,
            p=self.p,
            j=self.j or None,
            q=self.q,
            threshold=self.threshold,
            kind=self.kind,
            progress=job.progress,
        )
