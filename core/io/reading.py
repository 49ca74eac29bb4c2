"""Open a recording of any supported format."""

from pathlib import Path

from ..recording import Recording
from .mne_bridge import from_raw
from .params import ReadParams


def read_recording(path: str | Path, params: ReadParams | None = None) -> Recording:
    """Open a file or folder without loading its samples."""
    import mne

    return from_raw(mne.io.read_raw(path, verbose="error"))
