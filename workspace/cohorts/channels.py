"""A recording's channels as BIDS describes them, under names that all its files can hold."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...core.io.draft import listed
from ...core.io.edf_fields import labels_for
from ...core.io.event_tables import MISSING, cell
from ...core.io.passband import from_prefilters
from ...core.recording import Recording
from ...core.sensors.channels import BRAIN_TYPES, INTRACRANIAL_TYPES, Channel

Table = list[list[str]]

#: BIDS's types for MNE's, but for MEG sensors. Any other is MISC.
_TYPES = {
    **{kind: kind.upper() for kind in ("eeg", "ecg", "eog", "emg", "resp", "gsr", "pupil")},
    **{kind: kind.upper() for kind in INTRACRANIAL_TYPES},
    "stim": "TRIG",
    "syst": "SYSCLOCK",
    "chpi": "HLU",
    "gof": "FITERR",
    "temperature": "TEMP",
}
#: BIDS has no way to escape a name. `+C3` is harmless in a spreadsheet; a call or a link is not.
_RUNS_SOMETHING = re.compile(r"^[=+\-@](?=.*[(|!])")
_EDF_WIDTH, _FIF_WIDTH = 16, 256


def with_storable_names(recording: Recording, is_edf: bool) -> tuple[Recording, dict[str, str]]:
    """The recording as its signal file and all tables will name it, and each new name's old."""
    tame = [_RUNS_SOMETHING.sub("_", name).replace('"', "'") for name in recording.ch_names]
    labels = labels_for(tame, _EDF_WIDTH if is_edf else _FIF_WIDTH)
    new = dict(zip(recording.ch_names, labels, strict=True))
    if labels == recording.ch_names:
        return recording, {}
    channels = tuple(
        replace(c, name=new[c.name], read_from=new[c.name] if c.is_read else None)
        for c in recording.channels
    )
    marks = tuple(
        replace(event, channels=tuple(new.get(name, name) for name in event.channels))
        for event in recording.annotations
    )
    originals = {label: name for name, label in new.items() if label != name}
    note = f"Channels were renamed to fit the files: {listed(list(originals.values()))}."
    warnings = (*recording.warnings, note)
    return replace(recording, channels=channels, annotations=marks, warnings=warnings), originals


def channel_table(
    recording: Recording, units: Sequence[str], originals: Mapping[str, str]
) -> Table:
    """The rows of `channels.tsv`. `units` are those of the signal file."""
    header = ["name", "type", "units", "low_cutoff", "high_cutoff", "status", "description"]
    coils, rows = _coils(recording), []
    for channel, unit in zip(recording.channels, units, strict=True):
        is_brain = channel.type in BRAIN_TYPES
        band = recording.passband if is_brain else from_prefilters([channel.prefilter])
        before = (
            f"Called {originals[channel.name]} in the source." if channel.name in originals else ""
        )
        status = "bad" if channel.bad else "good"
        values = [_type(channel, coils.get(channel.name, "")), unit.replace("uV", "µV"), *band]
        rows.append([channel.name, *map(cell, [*values, status, before, channel.group])])
    has_groups = any(channel.group for channel in recording.channels)
    return [row if has_groups else row[:-1] for row in [[*header, "group"], *rows]]


def electrode_table(recording: Recording, kind: str) -> Table:
    """The rows of `electrodes.tsv`, in metres. Only intracranial data has the column `size`."""
    electrodes = [c for c in recording.channels if c.type in ("eeg", *INTRACRANIAL_TYPES)]
    rows = [[c.name, *map(cell, c.position or [None] * 3), MISSING] for c in electrodes]
    return [row if kind == "ieeg" else row[:-1] for row in [["name", *"xyz", "size"], *rows]]


def _coils(recording: Recording) -> dict[str, str]:
    """MNE's name for each channel's coil, such as FIFFV_COIL_CTF_GRAD."""
    if not recording.info:
        return {}
    from mne.io.constants import FIFF

    names = {int(code): name for name, code in FIFF.items() if name.startswith("FIFFV_COIL_")}
    # The upper half of the code holds the grade of CTF's compensation.
    return {c["ch_name"]: names.get(c["coil_type"] & 0xFFFF, "") for c in recording.info()["chs"]}


def _type(channel: Channel, coil: str) -> str:
    """MNE calls an axial gradiometer "mag", for its unit; only its coil says what it is."""
    if channel.type == "grad":
        return "MEGGRADPLANAR"
    if channel.type not in ("mag", "ref_meg"):
        return _TYPES.get(channel.type, "MISC")
    shape = "GRADPLANAR" if "OFFDIAG" in coil else "GRADAXIAL" if "GRAD" in coil else "MAG"
    return f"MEGREF{shape}" if channel.type == "ref_meg" else f"MEG{shape}"
