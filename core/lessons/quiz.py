"""Cases for "spike or not?": a page of traces, with the criteria measured on it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..recording import Recording, Signal
from ..sensors import montages
from ..sensors.channels import DISPLAY_UNITS, Channel, positions
from ..sensors.groups import same_group
from ..signal import display
from ..simulation import waveforms
from ..simulation.api import simulate_recording
from .criteria import Assessment, assess
from .exhibit import SFREQ

DURATION = 5.0
#: The most rows on a page; of more, those around the event are shown.
_MOST_ROWS = 20
#: A simulated event is drawn again, this often at most, until each criterion is this clear,
#: or there are enough draws that fit its name to choose from.
_MOST_DRAWS, _CLEAR, _ENOUGH_DRAWS = 60, 1.12, 6
#: Seconds: when the background is quietest after a discharge, and for how long on each side.
_LULL = (0.33, 0.27)

_POINTED, _UNLIKE, _ASYMMETRIC, _SLOW_WAVE, _DISTURBS, _FIELD = range(1, 7)
#: Seconds from base to base, by the IFCN's glossary.
_SPIKE, _SHARP_WAVE = (0.02, 0.07), (0.07, 0.2)

Rng = np.random.Generator


@dataclass(frozen=True)
class Case:
    """A page with an event in its middle: `traces` is (n_rows, n_times) in `unit`."""

    rows: list[montages.Derivation]
    traces: Signal
    sfreq: float
    unit: str
    montage: str
    assessment: Assessment


@dataclass(frozen=True)
class Kind:
    """A waveform in µV at one of `places`, whose field falls off over `reach` metres.

    Its name and remark hold of a trace whose peak `lasts` so many seconds, and that meets the
    criteria in `shows` and none in `lacks`, numbered from 1.
    """

    name: str
    is_spike: bool
    remark: str
    wave: Callable[[Rng], Signal]
    places: tuple[str, ...]
    reach: float
    shows: tuple[int, ...] = ()
    lacks: tuple[int, ...] = ()
    lasts: tuple[float, float] = (0.0, DURATION)

    def fits(self, found: Assessment) -> bool:
        """Whether what was measured on a trace bears the name out."""
        met = {number for number, item in enumerate(found.evidence, 1) if item.met}
        start, end = found.evidence[0].span
        agrees = met >= set(self.shows) and not met & set(self.lacks)
        lasts = self.lasts[0] <= end - start <= self.lasts[1]
        return agrees and lasts and found.is_discharge == self.is_spike


_FOCI = ("F7", "F8", "T7", "T8", "C3", "C4", "P7", "P8")
KINDS = (
    Kind(
        "a spike and slow wave",
        True,
        "It reverses phase at one electrode, and its neighbours share it.",
        lambda rng: -rng.uniform(150, 220) * waveforms.spike(SFREQ, rng.uniform(0.035, 0.05), 0.55),
        _FOCI,
        0.05,
        shows=(_SLOW_WAVE, _DISTURBS),
        lasts=_SPIKE,
    ),
    Kind(
        "a sharp wave",
        True,
        "It lasts 70 to 200 ms, and means the same as a spike.",
        lambda rng: -rng.uniform(150, 220) * waveforms.spike(SFREQ, rng.uniform(0.1, 0.13)),
        _FOCI,
        0.055,
        shows=(_DISTURBS,),
        lasts=_SHARP_WAVE,
    ),
    Kind(
        "a spike without a slow wave",
        True,
        "It needs no slow wave: four criteria are enough.",
        lambda rng: -rng.uniform(140, 190) * waveforms.spike(SFREQ, 0.04, slow_wave=0),
        _FOCI,
        0.05,
        lacks=(_SLOW_WAVE,),
        lasts=_SPIKE,
    ),
    Kind(
        "a blink",
        False,
        "It is round and slow, positive at both Fp1 and Fp2, and its field fits the eyes.",
        lambda rng: rng.uniform(200, 280) * waveforms.blink(SFREQ),
        ("Fpz",),
        0.05,
        lacks=(_POINTED, _FIELD),
    ),
    Kind(
        "an electrode pop",
        False,
        "One electrode alone shows it, and the display's high-pass can add a slow wave.",
        lambda rng: -rng.uniform(120, 180) * waveforms.pop(SFREQ),
        _FOCI,
        0.001,
        lacks=(_FIELD,),
    ),
    Kind(
        "a burst of muscle",
        False,
        "Its peaks are too brief for a spike, and come in a crowd.",
        lambda rng: 35 * waveforms.muscle(rng, SFREQ, 0.5),
        ("T7", "T8", "F7", "F8"),
        0.03,
        lacks=(_POINTED, _FIELD),
    ),
    Kind(
        "a sleep spindle",
        False,
        "It comes from the brain, but as a train of equal, symmetric waves that waxes and wanes.",
        lambda rng: 100 * waveforms.spindle(SFREQ, 1.1, rng.uniform(12.5, 14)),
        ("Cz",),
        0.07,
        shows=(_POINTED,),
        lacks=(_ASYMMETRIC,),
    ),
    Kind(
        "a run of wicket waves",
        False,
        "Each is pointed, but as long as its neighbours: a normal variant.",
        lambda rng: -160 * _arches(waveforms.spindle(SFREQ, 0.9, rng.uniform(8, 10))),
        ("T7", "T8"),
        0.05,
        shows=(_POINTED,),
        lacks=(_UNLIKE,),
    ),
)


def _arches(train: Signal) -> Signal:
    return train * (0.6 + 0.4 * np.clip(train, -0.5, 1))


def kind_of(number: int) -> Kind:
    """The kind of case `number`. Each round goes through all kinds, in an order of its own."""
    round_, place = divmod(number, len(KINDS))
    return KINDS[np.random.default_rng(round_).permutation(len(KINDS))[place]]


def case(number: int) -> Case:
    """A simulated case. Of several draws of its kind, the one whose trace says so most clearly."""
    kind, rng = kind_of(number), np.random.default_rng(number)
    rest = simulate_recording(duration=3 * DURATION, sfreq=SFREQ, seed=number, include=[]).recording
    rest = rest.pick(rest.brain_picks())
    electrodes, background = positions(rest.channels), rest.read()
    n_times = round(DURATION * SFREQ)
    from_lull = np.arange(n_times) / SFREQ - DURATION / 2 - _LULL[0]
    lull = np.exp(-((from_lull / _LULL[1]) ** 6)) * (_DISTURBS in kind.shows)
    drawn = []
    for _ in range(_MOST_DRAWS):
        (source,) = positions([Channel(str(rng.choice(kind.places)))])
        apart = np.linalg.norm(electrodes - source, axis=1)[:, None] / kind.reach
        first = rng.integers(rest.n_times - n_times)
        data, wave = (
            background[:, first : first + n_times]
            * (1 - 0.85 * lull * np.exp(-0.5 * (apart / 4) ** 2)),
            kind.wave(rng),
        )
        start = n_times // 2 - int(np.abs(wave).argmax())
        waveforms.add_at(data, 1e-6 * np.exp(-0.5 * apart**2) * wave, start)
        page = page_at(Recording.from_array(data, SFREQ, rest.channels), DURATION / 2)
        agrees = kind.fits(page.assessment)
        drawn.append((agrees, page.assessment.clearness, page))
        fitting = sum(draw[0] for draw in drawn)
        if fitting >= _ENOUGH_DRAWS or (agrees and page.assessment.clearness > _CLEAR):
            break
    return max(drawn, key=lambda draw: draw[:2])[2]


def page_at(recording: Recording, time: float, channel: str = "") -> Case:
    """The page around a time, on the group of a channel or else of the first brain channel."""
    known = recording.ch_names.index(channel) if channel in recording.ch_names else None
    picks = recording.brain_picks()
    if not picks:
        raise InputError("This recording has no good EEG, intracranial or MEG channel to show.")
    row = known if known is not None and known in picks else picks[0]
    group = recording.pick(same_group(recording.channels, row))
    offered = montages.available(group.channels)
    montage = next((name for name in ("longitudinal", "contacts") if name in offered), "recorded")
    rows = montages.derive(group.channels, montage)
    ends = [[group.channels[i].name for i in (row.plus, *row.minus)] for row in rows]
    own = next((place for place, names in enumerate(ends) if channel in names), 0)
    first = min(max(own - _MOST_ROWS // 2, 0), max(len(rows) - _MOST_ROWS, 0))
    rows = rows[first : first + _MOST_ROWS]
    unit, factor = DISPLAY_UNITS[group.channels[0].unit]
    half, middle = round(DURATION / 2 * group.sfreq), round(time * group.sfreq)
    start, stop = max(middle - half, 0), min(middle + half, group.n_times)

    def shown(wanted: list[montages.Derivation]) -> Signal:
        data = factor * display.shown(group, wanted, start, stop, display.Filters())
        beyond = (start - middle + half, middle + half - stop)
        return np.pad(data, ((0, 0), beyond), constant_values=np.nan)

    needed = montages.needed(rows)
    names = [group.channels[index].short_name for index in needed]
    traces, electrodes = shown(rows), shown([montages.Derivation("", index) for index in needed])
    assessment = assess(traces, electrodes, names, group.sfreq, unit)
    return Case(rows, traces, group.sfreq, unit, montages.TITLES[montage], assessment)
