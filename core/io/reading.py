"""Open a recording of any supported format."""

from pathlib import Path

from ..recording import Recording
from .finding import find_recordings, main_file
from .mne_bridge import from_raw
from .params import ReadParams

__all__ = ["find_recordings", "read_recording"]


def read_recording(path: str | Path, params: ReadParams | None = None) -> Recording:
    """Open a file or folder without loading its samples."""
    import mne

    return from_raw(mne.io.read_raw(main_file(Path(path)), verbose="error"))
