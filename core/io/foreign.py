"""Formats that are known but not read, so that a refusal can name them."""

from pathlib import Path

from ..errors import InputError

_FORMATS = {
    "Curry": (".cdt", ".dap", ".rs3", ".dpa", ".dpo", ".cef", ".ceo"),
    "Micromed": (".trc",),
    "Natus (XLTEK)": (".erd", ".ent", ".etc", ".stc", ".snc"),
    "Nicolet (.e)": (".e",),
    "Cadwell": (".ezdata", ".ezdataindex", ".flex"),
    "Compumedics Profusion": (".sdy", ".rda"),
    "Blackrock": (".nev", *(f".ns{number}" for number in range(1, 7))),
    "Neuralynx": (".ncs",),
    "MEF": (".mef", ".mefd", ".tdat", ".tmet"),
    "Intan": (".rhd", ".rhs"),
    "Spike2": (".smr", ".smrx"),
    "Plexon": (".plx", ".pl2"),
    "WFDB": (".hea",),
    "DICOM": (".dcm",),
}
EXPORT_ADVICE = "Export the recording as EDF, BDF, BrainVision, EEGLAB, FIF or CSV."


def refuse_foreign(path: Path) -> None:
    """Refuse a file by its format's name, if it, or a file that goes with it, gives that away."""
    files = [path, *path.iterdir()] if path.is_dir() else [path]
    if path.suffix.lower() in (".dat", ".eeg"):  # many makers use these
        files += [file for file in path.parent.iterdir() if file.name.startswith(f"{path.stem}.")]
    suffixes = {file.suffix.lower() for file in files}
    for name, endings in _FORMATS.items():
        if suffixes.intersection(endings):
            raise InputError(
                f"{path.name} is in the {name} format, which SpikeLens does not read. "
                + EXPORT_ADVICE
            )
