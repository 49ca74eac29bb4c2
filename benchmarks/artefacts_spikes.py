"""Spikes planted on real blinks, through the default removal."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from artefacts import EEGLAB, TEN_TWENTY, holding, loaded, show

from spikelens.core.artefacts.fitting import fit
from spikelens.core.artefacts.model import Array, Decomposition
from spikelens.core.artefacts.params import DecomposeParams
from spikelens.core.artefacts.removal import without
from spikelens.core.artefacts.survey import survey_blinks
from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import positions
from spikelens.core.sensors.topography import CENTRE
from spikelens.core.simulation import head, waveforms

#: The factorisation has no part in the removal of blinks, so it is kept small.
PARAMS = DecomposeParams(rank=1, iterations=1, n_freqs=4)
PEOPLE = {
    "Tuned on": (
        (EEGLAB, ""),
        ("trials/eegmmidb/S003R08.edf", TEN_TWENTY),
        ("trials/eegmmidb/S007R08.edf", TEN_TWENTY),
    ),
    "Held out": (
        ("trials/eegmmidb/S004R08.edf", TEN_TWENTY),
        ("trials/eegmmidb/S005R08.edf", TEN_TWENTY),
        ("trials/eegmmidb/S005R04.edf", ""),
        ("trials/eegmmidb/S006R04.edf", ""),
        ("clinical/siena/control-PN03-1.edf", ""),
        ("clinical/siena/control-PN16-1.edf", ""),
    ),
}
#: At most this much (s) of a recording is used. A listed blink is a spike's if this near (s).
_LONGEST, _NEAR = 240, 0.45
Random = np.random.Generator


def spike(sfreq: float, rng: Random) -> Array:
    """A spike and wave of −80 to −180 µV and 40 to 100 ms."""
    return -rng.uniform(80e-6, 180e-6) * waveforms.spike(sfreq, rng.uniform(0.04, 0.1))


def sharp_wave(sfreq: float, rng: Random) -> Array:
    """A triangle of −80 to −250 µV and 100 to 200 ms, which rises faster than it falls."""
    times = np.arange(-round(0.2 * sfreq), round(0.2 * sfreq) + 1) / sfreq
    corners = rng.uniform(0.1, 0.2) * np.array([-0.4, 0, 0.6])
    return -rng.uniform(80e-6, 250e-6) * np.interp(times, corners, [0, 1, 0])


def polyspike(sfreq: float, rng: Random) -> Array:
    """Three peaks at 14 to 25 Hz, of 50 to 300 µV and either sign."""
    times = np.arange(-round(0.2 * sfreq), round(0.2 * sfreq) + 1) / sfreq
    cycles = times * rng.uniform(14, 25)
    wave = (0.3 + 0.7 * np.cos(2 * np.pi * cycles)) * np.exp(-0.5 * cycles**2)
    return rng.choice([-1, 1]) * rng.uniform(50e-6, 300e-6) * wave


class Case(NamedTuple):
    """A wave and its field, centred up to `depth` m behind the frontmost electrode, and up to
    `lag` s from the blink's peak."""

    wave: Callable[[float, Random], Array]
    field: str
    depth: float
    lag: float


CASES = {
    "Spike at the frontal pole, Gaussian field, at the peak": Case(spike, "Gaussian", 0.008, 0.0),
    "Spike at the frontal pole, radial dipole, within 0.2 s": Case(spike, "radial", 0.008, 0.2),
    "Spike at any electrode, Gaussian field, within 0.1 s": Case(spike, "Gaussian", 1.0, 0.1),
    "Frontal sharp wave, pointed field, within 0.1 s (held out)": Case(
        sharp_wave, "pointed", 0.06, 0.1
    ),
    "Frontal polyspike, oblique dipole, within 0.1 s (held out)": Case(
        polyspike, "oblique", 0.06, 0.1
    ),
    "Spike with the blink's very field, within 0.1 s (held out)": Case(spike, "blink", 0.008, 0.1),
}


def field_at(recording: Recording, row: int, shape: str, rng: Random) -> Array:
    """A field around an electrode: one that falls off within 3 to 6 cm, or a dipole's."""
    places = positions(recording.channels)
    if shape in ("Gaussian", "pointed"):
        far = np.linalg.norm(places - places[row], axis=1) / rng.uniform(0.03, 0.06)
        return np.nan_to_num(np.exp(-0.5 * far**2 if shape == "Gaussian" else -far))
    placed = tuple(
        replace(channel, type="eeg", position=tuple(place))
        for channel, place in zip(recording.channels, places, strict=True)
    )
    outward, lean = places[row] - CENTRE, rng.normal(0, 0.02 if shape == "radial" else 0.1, 3)
    source = CENTRE + rng.uniform(0.65, 0.9) * outward
    return np.nan_to_num(head.lead_field(placed, source[None], (outward + lean)[None]).ravel())


def planted(
    recording: Recording, model: Decomposition, times: Array, case: Case
) -> tuple[Array, list[tuple[int, int]]]:
    """A wave on each blink at these times, and the row and sample at which each is largest."""
    rng, sfreq, rows = np.random.default_rng(7), recording.sfreq, np.array(recording.brain_picks())
    forward = positions(recording.channels)[rows, 1]
    centres = rows[forward > np.nanmax(forward) - case.depth]
    spikes, peaks = np.zeros((len(recording.channels), recording.n_times)), []
    blink = np.zeros(len(spikes))
    blink[list(model.picks)] = model.components[model.choose("blinks")[0]].field * model.scales
    for time in times:
        centre, peak = int(rng.choice(centres)), time + rng.uniform(-case.lag, case.lag)
        field = blink if case.field == "blink" else field_at(recording, centre, case.field, rng)
        row, wave = rows[np.abs(field[rows]).argmax()], case.wave(sfreq, rng)
        start = round(peak * sfreq) - len(wave) // 2
        waveforms.add_at(spikes, np.outer(field / field[row], wave), start)
        peaks.append((row, round(peak * sfreq)))
    return spikes, peaks


def removed(recording: Recording, model: Decomposition) -> tuple[Array, list[float]]:
    """The signal without its blinks, and the times of those that are listed as left."""
    chosen = model.choose("blinks")
    signal = without(recording, model, chosen).read().astype(float)
    return signal, survey_blinks(recording, model, chosen).left


def outcomes(recording: Recording) -> Iterator[tuple[str, bool, str]]:
    """For each planted wave: its case, whether the fit saw them all, and what became of it."""
    model = fit(recording, PARAMS, measure=())
    times = np.sort(model.blink_times[: len(model.blink_times) * 3 // 4])
    times = times[(np.diff(times, prepend=0) > 1) & (times < recording.duration - 1)]
    clean = removed(recording, model)[0]
    for name, case in CASES.items():
        spikes, peaks = planted(recording, model, times, case)
        mixed = holding(recording.read() + spikes, recording)
        for recurring in (False, True):
            result, left = removed(mixed, fit(mixed, PARAMS, measure=()) if recurring else model)
            untouched = result == mixed.read()
            for time, place in zip(times, peaks, strict=True):
                if untouched[place] or any(abs(time - other) < _NEAR for other in left):
                    yield name, recurring, "left"
                else:
                    share = (result[place] - clean[place]) / spikes[place]
                    yield name, recurring, "kept" if share >= 0.8 else "lost"


def main() -> None:
    counts: dict[tuple[str, str, bool], Counter[str]] = defaultdict(Counter)
    for group, sources in PEOPLE.items():
        for source in sources:
            recording = loaded(*source)
            recording = recording.crop(0, min(recording.n_times, round(_LONGEST * recording.sfreq)))
            for name, recurring, outcome in outcomes(recording):
                counts[name, group, recurring][outcome] += 1

    def cell(found: Counter[str]) -> str:
        shares = (100 * found[word] / found.total() for word in ("kept", "left", "lost"))
        return " / ".join(f"{share:.0f}" for share in shares)

    columns = [(group, recurring) for group in PEOPLE for recurring in (False, True)]
    header = [
        f"{group}, {'recurring' if recurring else 'rare'} "
        f"({counts[next(iter(CASES)), group, recurring].total()})"
        for group, recurring in columns
    ]
    rows = ([name, *(cell(counts[name, *column]) for column in columns)] for name in CASES)
    show("Kept / left alone / lost (%)", ("Case", *header), rows)


if __name__ == "__main__":
    main()
