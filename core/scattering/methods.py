"""The two detectors that follow the scattering parameters, as spike detection calls them."""

from ..events import Event
from ..progress import Progress, silent
from ..recording import Recording
from ..sensors.groups import sensor_groups
from ..sensors.unusable import usable
from .detector import lx_spikes
from .features import bank_for
from .paper import paper_spikes
from .params import ScatterParams
from .score import out_of_reach


def scattering_spikes(
    recording: Recording,
    method: str,
    params: ScatterParams,
    kind: str = "auto",
    progress: Progress = silent,
) -> list[Event]:
    """Unlabelled events with scores from 0 to 1, by the method "lx" or "paper"."""
    search = lx_spikes if method == "lx" else paper_spikes
    return search(searched(recording, kind), params, progress)


def searched(recording: Recording, kind: str = "auto") -> Recording:
    """The good brain channels of a kind, without their unusable stretches."""
    recording = usable(recording)
    return recording.pick(sorted(p for g in sensor_groups(recording, kind) for p in g.picks))


def lx_warning(recording: Recording, params: ScatterParams) -> str:
    """Why the `lx` method will do badly with these parameters, or ""."""
    return out_of_reach(bank_for(recording, params))
