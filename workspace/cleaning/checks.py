"""Whether a signal is the better for cleaning: its spectra, and the dictionary check."""

from dataclasses import dataclass

from ...core.cleaning.dictionary import dictionary_check
from ...core.cleaning.spectra import typical_spectra
from ...core.errors import InputError
from ...core.recording import Recording


@dataclass(frozen=True)
class Spectra:
    """The mean density of the group named `type`, in `unit`² per Hz, raw and cleaned."""

    type: str
    unit: str
    freqs: list[float]
    raw: list[float]
    cleaned: list[float]


@dataclass(frozen=True)
class Dictionary:
    """The errors and atoms of `core.cleaning.dictionary`, each raw and then cleaned."""

    error: tuple[float, float]
    own_error: tuple[float, float]
    atoms: list[list[list[float]]]


@dataclass(frozen=True)
class Checks:
    """Both checks. Without a `dictionary`, `no_dictionary` says why."""

    spectra: list[Spectra]
    dictionary: Dictionary | None = None
    no_dictionary: str = ""


def check(raw: Recording, cleaned: Recording) -> Checks:
    """Compare the same excerpts of both signals."""
    spectra = [
        Spectra(s.type, s.unit, s.freqs.tolist(), s.raw.tolist(), s.cleaned.tolist())
        for s in typical_spectra(raw, cleaned)
    ]
    try:
        error, own_error, atoms = dictionary_check(raw, cleaned)
    except InputError as refusal:
        return Checks(spectra, no_dictionary=str(refusal))
    return Checks(spectra, Dictionary(error, own_error, atoms.tolist()))
