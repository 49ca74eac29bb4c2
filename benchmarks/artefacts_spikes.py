"""Spikes planted on real blinks, through the default removal."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from artefacts import EEGLAB, TEN_TWENTY, holding, loaded, show

from spikelens.core.artefacts.fields import regularised
from spikelens.core.artefacts.fitting import fit
from spikelens.core.artefacts.model import Array, Decomposition
from spikelens.core.artefacts.params import DecomposeParams
from spikelens.core.artefacts.removal import without
from spikelens.core.artefacts.survey import survey_blinks
from spikelens.core.recording import Recording, Signal
from spikelens.core.sensors.channels import positions
from spikelens.core.sensors.topography import CENTRE
from spikelens.core.simulation import head, waveforms

#: The factorisation has no part in the removal of blinks, so it is kept small.
PARAMS = DecomposeParams(rank=1, iterations=1, n_freqs=4)
PEOPLE = {
    "Tuned on": (
        (EEGLAB, ""),
        *((f"trials/eegmmidb/S00{number}R08.edf", TEN_TWENTY) for number in (1, 3, 4, 5, 7)),
        *((f"trials/eegmmidb/S00{number}R04.edf", "") for number in (2, 5, 6)),
        *((f"clinical/siena/control-PN{number:02}-1.edf", "") for number in (3, 16)),
    ),
    "Held out": tuple(
        (f"clinical/siena/control-PN{name}.edf", "")
        for name in ("10-2", "10-3", "12-1", "12-3", "17-1")
    ),
}
#: At most this much (s) of a recording is used. A listed blink is a spike's if this near (s).
_LONGEST, _NEAR = 240, 0.45
#: An oracle sees a wave that lies this many SDs beyond the clean blinks.
_PLAIN = 2.5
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


def triphasic(sfreq: float, rng: Random) -> Array:
    """A Mexican hat of −80 to −200 µV, whose main phase lasts 60 to 140 ms."""
    times = np.arange(-round(0.3 * sfreq), round(0.3 * sfreq) + 1) / sfreq
    far = (times / rng.uniform(0.03, 0.07)) ** 2
    return -rng.uniform(80e-6, 200e-6) * (1 - far) * np.exp(-far / 2)


def ringing(sfreq: float, rng: Random) -> Array:
    """A peak of −80 to −200 µV that starts a damped oscillation of 7 to 14 Hz."""
    times = np.arange(-round(0.4 * sfreq), round(0.4 * sfreq) + 1) / sfreq
    cycles = times * rng.uniform(7, 14)
    fading = np.exp(np.where(cycles < 0, -((cycles / 0.2) ** 2), -cycles))
    return -rng.uniform(80e-6, 200e-6) * np.cos(2 * np.pi * cycles) * fading


class Case(NamedTuple):
    """A wave and its field, centred up to `depth` m behind the frontmost electrode, and up to
    `lag` s from the blink's peak. It reaches the channels later by `delay` s a metre."""

    wave: Callable[[float, Random], Array]
    field: str
    depth: float
    lag: float
    delay: float = 0.0


CASES = {
    "Spike at the frontal pole, Gaussian field, at the peak": Case(spike, "Gaussian", 0.008, 0.0),
    "Spike at the frontal pole, radial dipole, within 0.2 s": Case(spike, "radial", 0.008, 0.2),
    "Spike at any electrode, Gaussian field, within 0.1 s": Case(spike, "Gaussian", 1.0, 0.1),
    "Frontal sharp wave, pointed field, within 0.1 s": Case(sharp_wave, "pointed", 0.06, 0.1),
    "Frontal polyspike, oblique dipole, within 0.1 s": Case(polyspike, "oblique", 0.06, 0.1),
    "Spike with the blink's very field, within 0.1 s": Case(spike, "blink", 0.008, 0.1),
    "Frontal spike that travels at 3 m/s (held out)": Case(spike, "Gaussian", 0.06, 0.1, 1 / 3),
    "Triphasic wave, bifrontal field (held out)": Case(triphasic, "bifrontal", 0.06, 0.1),
    "Frontal ringing, tangential dipole (held out)": Case(ringing, "tangential", 0.06, 0.1),
}


def field_at(recording: Recording, row: int, shape: str, rng: Random) -> Array:
    """A field around an electrode: one that falls off within 3 to 6 cm, or a dipole's."""
    places = positions(recording.channels)
    if shape == "bifrontal":
        far = np.linalg.norm(places[:, None] - places[row] * [[1, 1, 1], [-1, 1, 1]], axis=2)
        return np.nan_to_num(np.exp(-0.5 * (far / rng.uniform(0.04, 0.06)) ** 2).sum(axis=1))
    if shape in ("Gaussian", "pointed"):
        far = np.linalg.norm(places - places[row], axis=1) / rng.uniform(0.03, 0.06)
        return np.nan_to_num(np.exp(-0.5 * far**2 if shape == "Gaussian" else -far))
    placed = tuple(
        replace(channel, type="eeg", position=tuple(place))
        for channel, place in zip(recording.channels, places, strict=True)
    )
    outward, lean = places[row] - CENTRE, rng.normal(0, 0.02 if shape == "radial" else 0.1, 3)
    source = CENTRE + rng.uniform(0.65, 0.9) * outward
    moment = np.cross(outward, lean) if shape == "tangential" else outward + lean
    return np.nan_to_num(head.lead_field(placed, source[None], moment[None]).ravel())


def planted(
    recording: Recording, model: Decomposition, times: Array, case: Case
) -> tuple[Array, list[tuple[int, int]]]:
    """A wave on each blink at these times, and the row and sample at which each is largest."""
    rng, sfreq, rows = np.random.default_rng(7), recording.sfreq, np.array(recording.brain_picks())
    places = positions(recording.channels)
    forward = places[rows, 1]
    centres = rows[forward > np.nanmax(forward) - case.depth]
    spikes, peaks = np.zeros((len(recording.channels), recording.n_times)), []
    blink = np.zeros(len(spikes))
    blink[list(model.picks)] = model.components[model.choose("blinks")[0]].field * model.scales
    for time in times:
        centre, peak = int(rng.choice(centres)), time + rng.uniform(-case.lag, case.lag)
        field = blink if case.field == "blink" else field_at(recording, centre, case.field, rng)
        row, wave = rows[np.abs(field[rows]).argmax()], case.wave(sfreq, rng)
        delays = case.delay * np.nan_to_num(np.linalg.norm(places - places[row], axis=1))
        for trace, size, delay in zip(spikes, field / field[row], delays, strict=True):
            waveforms.add_at(trace, size * wave, round((peak + delay) * sfreq) - len(wave) // 2)
        peaks.append((row, round(peak * sfreq)))
    return spikes, peaks


def removed(recording: Recording, model: Decomposition) -> tuple[Array, list[float]]:
    """The signal without its blinks, and the times of those that are listed as left."""
    chosen = model.choose("blinks")
    signal = without(recording, model, chosen).read().astype(float)
    return signal, survey_blinks(recording, model, chosen).left


def is_faint(data: Signal, spikes: Array, samples: Array, index: int, reach: int) -> bool:
    """Whether even an oracle would miss the wave at one of these samples, each on another blink.

    It knows the wave, its field and its time. Its matched filter is whitened, in space and in time,
    by how the clean blinks differ from their mean.
    """
    around = np.arange(-reach, reach + 1)
    blinks = np.diff(data[:, (samples[:, None] + around).clip(0, data.shape[1] - 1)]).swapaxes(0, 1)
    wave = np.diff(spikes[:, (samples[index] + around).clip(0, data.shape[1] - 1)])
    blinks -= blinks.mean(axis=0)
    in_space, in_time = (
        regularised(np.tensordot(blinks, blinks, ([0, axis], [0, axis])), 0.01) for axis in (2, 1)
    )
    matched = np.linalg.solve(in_space, np.linalg.solve(in_time, wave.T).T)
    scores = np.sum(blinks * matched, axis=(1, 2))
    return bool(scores[index] + np.sum(wave * matched) < scores.mean() + _PLAIN * scores.std())


def outcomes(recording: Recording, cases: Sequence[str]) -> Iterator[tuple[str, str, str]]:
    """For each planted wave: its case, whether the fit saw them all, and what became of it."""
    model, data, sfreq = fit(recording, PARAMS, measure=()), recording.read(), recording.sfreq
    times = np.sort(model.blink_times[: len(model.blink_times) * 3 // 4])
    times = times[(np.diff(times, prepend=0) > 1) & (times < recording.duration - 1)]
    clean = removed(recording, model)[0]
    for name in cases:
        spikes, peaks = planted(recording, model, times, CASES[name])
        both = (data + spikes).astype(data.dtype)
        mixed = holding(both, recording)
        for index, (time, (_, peak)) in enumerate(zip(times, peaks, strict=True)):
            samples = peak + np.round((times - time) * sfreq).astype(int)
            faint = is_faint(data, spikes, samples, index, round(0.15 * sfreq))
            yield name, "oracle", "faint" if faint else "plain"
        for habit, fitted in (("rare", model), ("recurring", fit(mixed, PARAMS, measure=()))):
            result, left = removed(mixed, fitted)
            for time, place in zip(times, peaks, strict=True):
                if any(abs(time - other) < _NEAR for other in left):
                    yield name, habit, "listed"
                elif result[place] == both[place]:
                    yield name, habit, "unlisted"
                else:
                    share = (result[place] - clean[place]) / spikes[place]
                    yield name, habit, "kept" if share >= 0.8 else "lost"


def report(group: str, cases: Sequence[str] = tuple(CASES)) -> None:
    counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for source in PEOPLE[group]:
        recording = loaded(*source)
        recording = recording.crop(0, min(recording.n_times, round(_LONGEST * recording.sfreq)))
        for name, column, outcome in outcomes(recording, cases):
            counts[name, column][outcome] += 1

    def cell(found: Counter[str], words: Sequence[str]) -> str:
        return " / ".join(f"{100 * found[word] / found.total():.0f}" for word in words)

    fates = ("kept", "listed", "unlisted", "lost")
    columns = {"rare": fates, "recurring": fates, "oracle": ("faint",)}
    rows = (
        [name, *(cell(counts[name, c], words) for c, words in columns.items())] for name in cases
    )
    title = f"{group}, {counts[cases[0], 'rare'].total()} waves a case: {' / '.join(fates)} (%)"
    show(title, ("Case", "Rare", "Recurring", "Too faint for an oracle"), rows)


if __name__ == "__main__":
    for people in PEOPLE:
        report(people)
