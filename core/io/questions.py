"""What must be asked because the file does not say it."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..errors import InputError
from ..recording import Recording
from ..sensors.channels import BRAIN_TYPES

PREVIEW_ROWS = 6
PREVIEW_COLUMNS = 10


class NeedsAnswer(InputError):
    """An `InputError` that the user can mend, by setting some of `ReadParams`.

    Parameters
    ----------
    message : str
        The question.
    fields : iterable of str
        The fields of `ReadParams` that are wanted.
    preview : iterable of rows of str
        The top left corner of the file's table, the header first.
    choices : dict, optional
        The possible answers by field, where the file offers them, as its variables or streams.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> from spikelens import core
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(f"{folder}/bare.npy", np.ones((4, 5000)))
    ...     try:
    ...         core.read_recording(f"{folder}/bare.npy")
    ...     except core.NeedsAnswer as question:
    ...         print(question.fields)
    ('sfreq', 'unit')
    """

    def __init__(
        self,
        message: str,
        fields: Iterable[str] = (),
        preview: Iterable[Sequence[str]] = (),
        choices: dict[str, list[str]] | None = None,
    ) -> None:
        super().__init__(message)
        self.fields = tuple(fields)
        self.preview = [list(row) for row in preview]
        self.choices = choices or {}


def preview_of(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[list[str]]:
    """The top left corner of a table, as text."""
    lines = [header, *(row for _, row in zip(range(PREVIEW_ROWS), rows, strict=False))]
    return [
        [cell[:40] if isinstance(cell, str) else f"{cell:.6g}" for cell in line[:PREVIEW_COLUMNS]]
        for line in lines
    ]


def require_units(recording: Recording) -> None:
    """Ask for the unit unless most brain channels have one; the reader warns of the others."""
    brain = [i for i, channel in enumerate(recording.channels) if channel.type in BRAIN_TYPES]
    unknown = [i for i in brain if not recording.channels[i].unit]
    if 2 * len(unknown) <= len(brain):
        return
    shown, start = unknown[:PREVIEW_COLUMNS], recording.segments[0][0]
    raise NeedsAnswer(
        "The file gives no usable unit for its signals. State it with --unit, such as --unit uV.",
        ["unit"],
        preview_of(
            [recording.channels[i].name for i in shown],
            recording.read(start, start + PREVIEW_ROWS, shown).T.tolist(),
        ),
    )


def ask_for_rate(
    preview: list[list[str]], unit_too: bool, cause: str = "The file does not state its rate."
) -> NeedsAnswer:
    """The question for the rate and, so that the user is asked only once, a missing unit."""
    also = ", and the unit with --unit, such as --unit uV" if unit_too else ""
    message = f"{cause} Give the sampling rate in Hz with --sfreq{also}."
    return NeedsAnswer(message, ["sfreq", "unit"] if unit_too else ["sfreq"], preview)


def choose(kind: str, options: dict[str, str], wanted: str | None, clear: str | None = None) -> str:
    """The name that the user `wanted` of a file's variables or streams, or the `clear` choice.

    `options` describes each by name.
    """
    if wanted in options:
        return str(wanted)
    if len(options) == 1 and not wanted:
        return next(iter(options))
    if clear and not wanted:
        return clear
    cause = (
        f"The file has no {kind} {wanted!r}"
        if wanted
        else f"More than one {kind} could be the recording"
    )
    names = ", ".join(list(options)[:12])
    raise NeedsAnswer(
        f"{cause}. Choose the one to read with --variable: {names}.",
        ["variable"],
        [[kind.capitalize(), "Holds"], *map(list, list(options.items())[:30])],
        {"variable": list(options)},
    )
