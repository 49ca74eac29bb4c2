"""What a user can say about a file that the file does not say itself."""

from dataclasses import dataclass
from typing import ClassVar

from ..params import Params, param


@dataclass(frozen=True)
class ReadParams(Params):
    """How to read a recording."""

    section: ClassVar[str] = "read"

    sfreq: float | None = param(
        None, "Sampling rate", "For files that do not state it.", unit="Hz", low=0.001, high=1e6
    )
    unit: str | None = param(None, "Unit", "The unit of the file's numbers, such as uV.")
