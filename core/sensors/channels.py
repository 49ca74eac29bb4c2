"""What a channel's label says: its electrode, its type and its place on the head."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

#: Types that record the brain. Only these are cleaned, referenced and searched.
BRAIN_TYPES = ("eeg", "seeg", "ecog", "dbs", "mag", "grad")
MEG_TYPES = ("mag", "grad")
INTRACRANIAL_TYPES = ("seeg", "ecog", "dbs")
#: Sensors on or over the scalp, between which a field can be drawn.
SURFACE_TYPES = ("eeg", *MEG_TYPES)

#: For each SI unit, the unit that readers expect and how many of it make one.
DISPLAY_UNITS = {"V": ("µV", 1e6), "T": ("fT", 1e15), "T/m": ("fT/cm", 1e13), "": ("a.u.", 1.0)}

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_PREFIX = re.compile(r"^(EEG|SEEG|ECOG|POL)[\s_:.-]+", re.IGNORECASE)
_REFERENCE = re.compile(r"[\s_:-]+(REF\d?|LE|AR|AVG?|CAR|ORG|[AM][12]|A1A2|A12|G2)$", re.IGNORECASE)
_SCALP = re.compile(
    r"(FP|AF|AFP|AFF|F|FFC|FFT|FC|FT|FCC|FTT|C|T|CCP|TTP|CP|TP|CPP|TPP|P|PPO|PO|POO|O|OI|I|N)"
    r"(Z|10|[1-9])H?"
)
_CONTACT = re.compile(r"(.*?[A-Za-z'’])[\s_]?0*(\d+)")
_TYPE_BY_NAME = {
    "ecg": r"(?<![A-Z])E[CK]G",
    "eog": r"EOG|^[LR]OC\b|^[HV]EO[LRUD]?$|^E[12]-[AM][12]$",
    "emg": r"EMG|^CHIN",
    "stim": r"^(STI\b|STI\d|STIM|STATUS$|TRIG|MARKER|EVENT|PHOTIC|PHO$|MK$|MARK\d$)"
    r"|\bD?TRIG(GER)?$",
    "resp": r"^(RESP|AIRFLOW|FLOW$|THOR|ABD|CHEST|NASAL|SNORE)",
    "misc": r"^(S[AP]O2|PULSE|PLET|ETCO2|CO2|DC\d|GYRO|GSR|EDA$|IBI$|HR$|PR$|OSAT|\$)"
    # TEMP1 and ACC1 are depth contacts: temporal, and anterior cingulate.
    r"|^TEMP(ERATURE|$|[\s_]+\D)|^ACC(EL|$|[\s_.-]*[XYZ])|^(MIC|AUDIO|SOUND|BATTERY)\b|^ERG[12]$"
    r"|\bAUX|^BURSTS$|^SUPPR$",
}
#: Types as BIDS, FieldTrip, EEGLAB and XDF spell them, where that differs from MNE.
_TYPE_WORDS = {
    **{kind: kind for kind in (*BRAIN_TYPES, *_TYPE_BY_NAME, "ref_meg", "bio")},
    **dict.fromkeys(("heog", "veog"), "eog"),
    **dict.fromkeys(("trig", "trigger", "marker", "markers"), "stim"),
    **dict.fromkeys(("megmag", "meggradaxial", "megaxial"), "mag"),
    **dict.fromkeys(("meggradplanar", "megplanar"), "grad"),
    **dict.fromkeys(("megrefmag", "megrefgradaxial", "refmag", "refgrad"), "ref_meg"),
    **dict.fromkeys(("aux", "audio", "eyegaze", "pupil", "gsr", "temp", "ppg", "acc"), "misc"),
    **dict.fromkeys(("sysclock", "clock", "adc", "dac", "hlu", "headloc", "pd", "other"), "misc"),
    "ekg": "ecg",
}


@dataclass(frozen=True)
class Channel:
    """One channel of a recording.

    Attributes
    ----------
    name : str
        Its label, unique in the recording.
    type : str
        MNE's type: "eeg", "seeg", "ecog", "dbs", "mag", "grad", "ecg", "eog", "stim" and so on.
    unit : str
        "V", "T" or "T/m"; "" when it is not known.
    position : tuple of float or None
        Metres in MNE's head frame: x to the right, y to the nose, z up.
    bad : bool
        A bad channel stays out of references, cleaning and searches.

    Examples
    --------
    >>> Channel("EEG T3-REF").electrode
    'T7'
    >>> Channel("Fp1-F7").pair
    ('Fp1', 'F7')
    """

    name: str
    type: str = "eeg"
    unit: str = "V"
    position: tuple[float, float, float] | None = None
    bad: bool = False
    prefilter: str = field(default="", compare=False, repr=False, kw_only=True)

    @property
    def short_name(self) -> str:
        """The label without its prefix and reference, for display: `Fp1` for `EEG Fp1-REF`."""
        return bare_name(self.name)

    @property
    def electrode(self) -> str | None:
        """The 10-5 electrode, in capitals and modern spelling; None for any other channel."""
        return electrode(self.name)

    @property
    def contact(self) -> tuple[str, int] | None:
        """The shaft or grid and the contact's number: `("LH", 2)` for `POL LH02`."""
        return contact(self.name)

    @property
    def pair(self) -> tuple[str, str] | None:
        """The two electrodes of a channel that was recorded bipolar."""
        return bipolar_pair(self.name)

    @property
    def ends(self) -> tuple[str, ...]:
        """The electrodes that it stands for: both of a bipolar channel, else the one."""
        return self.pair or (self.name,)


def si_unit(ch_type: str) -> str:
    """The unit that channels of a type are measured in."""
    if ch_type in (*BRAIN_TYPES, "ref_meg", "eog", "ecg", "emg", "bio"):
        return {"mag": "T", "ref_meg": "T", "grad": "T/m"}.get(ch_type, "V")
    return ""


def known_type(word: str) -> str | None:
    """The type that a file means by a word such as `VEOG` or `MEGMAG`, if any."""
    return _TYPE_WORDS.get(word.strip().lower())


def type_from_name(name: str) -> str | None:
    """The type that a label gives away, if any."""
    label = name.strip().upper()
    for ch_type in ("seeg", "ecog"):
        if re.match(rf"{ch_type.upper()}(?![A-Z])", label):
            return ch_type
    label = _PREFIX.sub("", label)
    return next((kind for kind, rule in _TYPE_BY_NAME.items() if re.search(rule, label)), None)


def bare_name(name: str) -> str:
    """A label without its type prefix, reference and padding: `EEG Fp1-REF` gives `Fp1`."""
    return _REFERENCE.sub("", _PREFIX.sub("", name.strip(" .\"'"))).strip(" .") or name


def electrode(name: str) -> str | None:
    """The 10-5 electrode behind a label, in capitals and modern spelling: `T3.` gives `T7`."""
    label = bare_name(name).upper()
    return _OLD_NAMES.get(label, label) if _SCALP.fullmatch(label) else None


def contact(name: str) -> tuple[str, int] | None:
    """The shaft or strip and the number of a contact: `POL LH02` gives `("LH", 2)`."""
    match = _CONTACT.fullmatch(_REFERENCE.sub("", _PREFIX.sub("", name.strip())))
    return (match[1], int(match[2])) if match and "-" not in match[1] else None


def bipolar_pair(name: str) -> tuple[str, str] | None:
    """The two electrodes of a channel that is already bipolar, such as `Fp1-F7` or `LH1-2`."""
    label = _PREFIX.sub("", name.strip())
    parts = [part.strip() for part in label.split("-")]
    if len(parts) == 3 and parts[2].isdigit():  # a repeated label, numbered on import
        parts.pop()
    if len(parts) != 2 or not (electrode(parts[0]) or contact(parts[0])):
        return None
    first, second = parts
    shaft = contact(first)
    if shaft and not electrode(first):
        second = f"{shaft[0]}{second}" if second.isdigit() else second
        other = contact(second)
        return (first, second) if other and other[0] == shaft[0] and other[1] > 0 else None
    return (first, second) if electrode(second) else None


def is_scalp(channels: Sequence[Channel]) -> bool:
    """Whether most EEG labels name scalp electrodes. Depth shafts can be called C or T too."""
    names = [c.ends[0] for c in channels if c.type == "eeg"]
    return 2 * sum(electrode(name) is not None for name in names) > len(names)


def positions(channels: Sequence[Channel]) -> NDArray[np.float64]:
    """Positions, (n_channels, 3), NaN where unknown.

    The file's own are used where it has any for the type; else scalp electrodes take their
    standard place, and a bipolar channel lies midway between its two.
    """
    found = np.full((len(channels), 3), np.nan)
    located = {channel.type for channel in channels if channel.position}
    standard = _standard_positions() if "eeg" not in located and is_scalp(channels) else {}
    for row, channel in zip(found, channels, strict=True):
        ends = [electrode(name) or "" for name in channel.ends]
        if channel.position:
            row[:] = channel.position
        elif channel.type == "eeg" and all(end in standard for end in ends):
            row[:] = np.mean([standard[end] for end in ends], axis=0)
    return found


@functools.cache
def _standard_positions() -> dict[str, NDArray[np.float64]]:
    import mne

    montage = mne.channels.make_standard_montage("colin27_1005")
    to_head = mne.channels.compute_native_head_t(montage)
    return {
        name.upper(): mne.transforms.apply_trans(to_head, position)
        for name, position in montage.get_positions()["ch_pos"].items()
    }
