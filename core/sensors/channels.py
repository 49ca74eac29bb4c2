"""A channel: its type, its group, what its label names, and its place on the head."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import NDArray

from .layouts import standard_positions
from .spelling import bare_name as bare_name
from .spelling import bipolar_pair as bipolar_pair
from .spelling import contact as contact
from .spelling import electrode as electrode
from .spelling import shaft_and_number
from .spelling import type_from_name as type_from_name

#: Types that record the brain. Only these are cleaned, referenced and searched.
BRAIN_TYPES = ("eeg", "seeg", "ecog", "dbs", "mag", "grad")
MEG_TYPES = ("mag", "grad")
INTRACRANIAL_TYPES = ("seeg", "ecog", "dbs")
#: Sensors on or over the scalp, between which a field can be drawn.
SURFACE_TYPES = ("eeg", *MEG_TYPES)

#: For each SI unit, the unit that readers expect and how many of it make one.
DISPLAY_UNITS = {"V": ("µV", 1e6), "T": ("fT", 1e15), "T/m": ("fT/cm", 1e13), "": ("a.u.", 1.0)}

#: The types that a user can choose from.
TYPES = (*BRAIN_TYPES, "ecg", "eog", "emg", "resp", "stim", "bio", "ref_meg", "misc")

#: Before a `site` that only looks like an electrode's name: BioSemi's C3 lies on the forehead.
CAP_NUMBER = "#"
_GROUP_OF_TYPE = {"eeg": "scalp", "seeg": "depth", "ecog": "grid"}
#: Types as BIDS, FieldTrip, EEGLAB and XDF spell them, where that differs from MNE.
_TYPE_WORDS = {
    **{kind: kind for kind in TYPES},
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
    group : str
        Channels of one type and group share a reference, a search and montages. Empty stands for
        all of its type; see `group_name`.
    reason : str
        Why it is taken for what it is. `doubtful` marks a guess that the user should check.
    stated, vouched : bool
        Whether a side file or the user has given its type, and has called it good.
    site, partner, reference : str
        What its label names among the recording's other labels: the electrode or contact, and the
        other end of a bipolar channel or else the reference. They hold while `name` equals
        `read_from`.
    prefilter : str
        The header's own text on its filters.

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
    _: KW_ONLY
    group: str = ""
    reason: str = field(default="", compare=False, repr=False)
    doubtful: bool = field(default=False, compare=False, repr=False)
    stated: bool = field(default=False, compare=False, repr=False)
    vouched: bool = field(default=False, compare=False, repr=False)
    site: str = field(default="", compare=False, repr=False)
    partner: str = field(default="", compare=False, repr=False)
    reference: str = field(default="", compare=False, repr=False)
    read_from: str | None = field(default=None, compare=False, repr=False)
    prefilter: str = field(default="", compare=False, repr=False)

    @property
    def is_read(self) -> bool:
        """Whether its label has been read among the others; else it is taken alone."""
        return self.read_from == self.name

    @property
    def group_name(self) -> str:
        """Its own group, or else "scalp", "depth", "grid" or its type."""
        return self.group or _GROUP_OF_TYPE.get(self.type, self.type)

    @property
    def short_name(self) -> str:
        """The label without its prefix and reference, for display: `Fp1` for `EEG Fp1-REF`."""
        named = self.is_read and self.site and self.type in ("eeg", *INTRACRANIAL_TYPES)
        return "-".join(self.ends).removeprefix(CAP_NUMBER) if named else bare_name(self.name)

    @property
    def electrode(self) -> str | None:
        """The 10-5 electrode, in capitals and modern spelling; None for any other channel."""
        return None if self.type != "eeg" or self.pair else electrode(self.ends[0])

    @property
    def contact(self) -> tuple[str, int] | None:
        """The shaft or grid and the contact's number: `("LH", 2)` for `POL LH02`."""
        if not self.is_read:
            return contact(self.name)
        implanted = self.type in INTRACRANIAL_TYPES and not self.partner
        return shaft_and_number(self.site) if implanted else None

    @property
    def pair(self) -> tuple[str, str] | None:
        """The two electrodes of a channel that was recorded bipolar."""
        if not self.is_read:
            return bipolar_pair(self.name)
        return (self.site, self.partner) if self.partner else None

    @property
    def ends(self) -> tuple[str, ...]:
        """The electrodes that it stands for: both of a bipolar channel, else the one."""
        return self.pair or ((self.is_read and self.site) or self.name,)


def si_unit(ch_type: str) -> str:
    """The unit that channels of a type are measured in."""
    if ch_type in (*BRAIN_TYPES, "ref_meg", "eog", "ecg", "emg", "bio"):
        return {"mag": "T", "ref_meg": "T", "grad": "T/m"}.get(ch_type, "V")
    return ""


def known_type(word: str) -> str | None:
    """The type that a file means by a word such as `VEOG` or `MEGMAG`, if any."""
    return _TYPE_WORDS.get(word.strip().lower())


def is_scalp(channels: Sequence[Channel]) -> bool:
    """Whether most EEG labels name scalp electrodes. Depth shafts can be called C or T too."""
    names = [c.ends[0] for c in channels if c.type == "eeg" and not c.doubtful]
    return 2 * sum(electrode(name) is not None for name in names) > len(names)


def positions(channels: Sequence[Channel]) -> NDArray[np.float64]:
    """Positions, (n_channels, 3), NaN where unknown.

    The file's own are used where it has any for the type; else scalp electrodes take their
    standard place, and a bipolar channel lies midway between its two.
    """
    found = np.full((len(channels), 3), np.nan)
    located = {channel.type for channel in channels if channel.position}
    standard = standard_positions() if "eeg" not in located and is_scalp(channels) else {}
    for row, channel in zip(found, channels, strict=True):
        ends = [electrode(name) or name.upper() for name in channel.ends]
        if channel.position:
            row[:] = channel.position
        elif channel.type == "eeg" and all(end in standard for end in ends):
            row[:] = np.mean([standard[end] for end in ends], axis=0)
    return found
