"""What a user can say about a file that the file does not say itself."""

from dataclasses import dataclass
from typing import ClassVar

from ..errors import InputError
from ..params import Params, param
from .units import parse_unit


@dataclass(frozen=True)
class ReadParams(Params):
    """What a file does not say about itself.

    Parameters
    ----------
    sfreq : float, optional
        The sampling rate, in Hz.
    unit : str, optional
        The unit of the file's numbers, such as "uV", "mV", "V", "fT" or "T".
    orientation : {"rows", "columns"}, optional
        Which of an array's or table's two axes holds the channels.
    variable : str, optional
        The array, stream or series to read, of several in a file.
    decimal : {"point", "comma"}, optional
        The decimal mark, for text in which 1,234 could be read in two ways.
    encoding : str, optional
        The code page of text that is not Unicode, such as "gbk". By default it is guessed.
    projectors : bool
        Whether to apply the SSP projectors that a FIF file holds unapplied.

    Examples
    --------
    >>> from spikelens import core
    >>> core.ReadParams(sfreq=256, unit="uV").unit
    'uV'
    """

    section: ClassVar[str] = "read"

    sfreq: float | None = param(
        None, "Sampling rate", "For files that do not state it.", unit="Hz", low=0.001, high=1e6
    )
    unit: str | None = param(
        None, "Unit", "The unit of the file's numbers, such as uV, mV, V, fT or T."
    )
    orientation: str | None = param(
        None,
        "Channels are",
        "Whether each row or each column of an array or table is a channel.",
        choices=("rows", "columns"),
        labels=("Rows", "Columns"),
    )
    variable: str | None = param(
        None, "Variable or stream", "Which array, stream or series to read, of several in a file."
    )
    decimal: str | None = param(
        None,
        "Decimal mark",
        "For text in which a number such as 1,234 could be read in two ways.",
        choices=("point", "comma"),
        labels=("Point: 1.5", "Comma: 1,5"),
    )
    encoding: str | None = param(
        None,
        "Text encoding",
        "Of names and notes that are not Unicode, such as gbk, cp1251 or shift_jis.",
        unset="auto",
    )
    projectors: bool = param(
        True, "Apply projectors", "Apply the SSP projectors that a FIF file holds unapplied."
    )

    def check(self) -> None:
        if self.encoding is not None:
            try:
                b"x".decode(self.encoding, "replace")
            except (LookupError, ValueError):
                raise InputError(
                    f"There is no encoding {self.encoding!r}; try gbk, cp1251 or shift_jis."
                ) from None
        if self.unit is not None and parse_unit(self.unit) is None:
            raise InputError(
                f"Unit must be one of V, mV, uV, nV, T, pT, fT, T/m or fT/cm, not {self.unit!r}."
            )
