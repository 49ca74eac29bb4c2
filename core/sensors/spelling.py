"""What one label says, taken alone. `sites` and `labels` read a recording's labels together."""

import re

EARS = ("A1", "A2", "M1", "M2")
#: The 10-5 system: a row, then z for the midline or a number, then h for a half step.
SCALP_PATTERN = (
    r"(?:FP|AF|AFP|AFF|F|FFC|FFT|FC|FT|FCC|FTT|C|T|CCP|TTP|CP|TP|CPP|TPP|P|PPO|PO|POO|O|OI|I|N)"
    r"(?:Z|10|[1-9])H?"
)

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_PREFIX = re.compile(r"^(EEG|SEEG|ECOG|POL)[\s_:.-]+", re.IGNORECASE)
_REFERENCE = re.compile(r"[\s_:-]+(REF\d?|LE|AR|AVG?|CAR|ORG|[AM][12]|A1A2|A12|G2)$", re.IGNORECASE)
_SCALP = re.compile(SCALP_PATTERN)
_CONTACT = re.compile(r"(.*?[A-Za-z'’])[\s_]?0*(\d+)")
_TYPE_BY_NAME = {
    "ecg": r"(?<![A-Z])E[CK]G|^HEART$|ЭКГ|ЕКГ|心[电電]",
    "eog": r"EOG|^[LR]OC\b|^[HV]EO[LRUD]?$|^E[12][-:/_][AM][12]$|ЭОГ|眼[电電]",
    "emg": r"EMG|^CHIN|^([LR][\s_]?|LEFT |RIGHT )?(LEG|DELT(OID)?|TIB(IALIS)?)([\s_-]?[LR])?$"
    r"|ЭМГ|肌[电電]",
    "stim": r"^(STI\b|STI\d|STIM|STATUS$|TRIG|MARKER|MKR|EVENT|PHOTIC|PHO$|MK$|MARK\d$)"
    r"|\bD?TRIG(GER)?$|^(TRG|TTL|SYNC|FLASH|FOTO)$|[\s_]EVENTS?$",
    "resp": r"^(RESP|AIRFLOW|FLOW$|THOR|ABD|CHEST|NASAL|SNORE)",
    "misc": r"^(S[AP]O2|PULSE|PLET|ETCO2|CO2|DC\d|BIP\d|MISC|GYRO|GSR|EDA$|IBI$|HR$|PR$|OSAT|\$)"
    # TEMP1 and ACC1 are depth contacts: temporal, and anterior cingulate.
    r"|^TEMP(ERATURE|$|[\s_]+\D)|^ACC(EL|$|[\s_.-]*[XYZ])|^(MIC|AUDIO|SOUND|BATTERY)\b|^ERG[12]$"
    r"|\bAUX|^BURSTS$|^SUPPR$|^(PULS|BEAT|XYZ)[+-]|^(BODY|POSITION|LIGHT|IMPEDANCE)\b",
}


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


def is_electrode(site: str) -> bool:
    """Whether a bare name is one of the 10-5 system, an ear or a mastoid."""
    return site.upper() in EARS or _SCALP.fullmatch(site.upper()) is not None


def shaft_and_number(site: str) -> tuple[str, int] | None:
    """A bare name's stem and the number that ends it."""
    match = re.fullmatch(r"(.*?[^\d\s_.-]\d*?)[\s_.-]?(?<!\d)(\d{1,9})", site)
    return (match[1], int(match[2])) if match else None
