"""What a finding can be, and what an annotation's text says that it is."""

import functools
import re

#: Each kind of finding, as readers name it.
KINDS = {
    "seizure": "Seizure",
    "spike_wave": "Spike-and-wave",
    "periodic": "Periodic discharges",
    "spike": "Spike",
    "sharp": "Sharp wave",
    "polyspike": "Polyspike",
    "slowing": "Slowing",
    "variant": "Normal variant",
    "artefact": "Artefact",
    "note": "Note",
}
#: The nouns by which a kind is counted, where its title is none.
_NOUNS = {
    "spike_wave": "run{} of spike-and-wave",
    "periodic": "run{} of periodic discharges",
    "slowing": "period{} of slowing",
}
DISCHARGES = ("spike", "sharp", "polyspike")
RUNS = ("spike_wave", "periodic")
EPILEPTIFORM = ("seizure", *RUNS, *DISCHARGES)
SIDES = ("left", "right", "midline", "bilateral", "generalised")

#: A text that denies or doubts something, or ends it, names no finding: it is kept as a note.
_NO_CLAIM = (
    r"\?|\b(no|not|non|without|free|possibl[ey]|maybe|query|like|end|ends|ended|offset|stop|over"
    r"|rejected|unsure|unreviewed|candidate|post ?ictal|pre ?ictal)\b"
)
#: The first that fits decides, so "sharp artefact" is an artefact and "spike-wave" is no spike.
_KIND_WORDS = {
    "artefact": r"art[ei]fact",
    "variant": r"variant|wicket|vertex|small sharp|\b(bets|posts|rmtd|sreda)\b",
    "seizure": r"seizure|\bsz\b|(?<!inter )\bictal|\babsence\b(?! of)",
    "spike_wave": r"spikes? (and |& )?(slow )?wave|\b(gsw|swd)s?\b",
    "periodic": r"periodic|\b(lpd|gpd|bipd|pled)s?\b",
    "polyspike": r"poly ?spike",
    "spike": r"spike|\b(spk|ied)s?\b|epileptiform",
    "sharp": r"\bsharps?\b",
    "slowing": r"slowing|\b(lrda|grda|firda|tirda|oirda)\b",
}
_SIDE_WORDS = {
    "generalised": r"generali[sz]ed|\b(gsw|gpd|grda)s?\b",
    "bilateral": r"bilateral|\bbipds?\b|\bleft\b.*\bright\b|\bright\b.*\bleft\b",
    "left": r"\bleft\b",
    "right": r"\bright\b",
    "midline": r"midline",
}


def counted(kind: str, count: int) -> str:
    """Such as "1 seizure" or "3 runs of spike-and-wave"."""
    noun = _NOUNS.get(kind, KINDS[kind].lower() + "{}")
    return f"{count:,} {noun.format('s' * (count != 1))}"


@functools.lru_cache(maxsize=1024)
def kind_in(text: str) -> str:
    """The kind of finding that an English text states; "note" if it states none."""
    words = _words(text)
    return "note" if re.search(_NO_CLAIM, words) else _first(_KIND_WORDS, words) or "note"


def side_in(text: str) -> str:
    """The side that a text states, or ""."""
    return _first(_SIDE_WORDS, _words(text))


def _words(text: str) -> str:
    return re.sub(r"[\s_/–-]+", " ", text.lower())


def _first(patterns: dict[str, str], words: str) -> str:
    return next((name for name, pattern in patterns.items() if re.search(pattern, words)), "")
