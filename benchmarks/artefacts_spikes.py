"""Spikes planted on real blinks, through the default removal as a user would run it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from artefacts import EEGLAB, TEN_TWENTY, Rows, holding, loaded, show

from spikelens.core.artefacts.fitting import fit
from spikelens.core.artefacts.model import Array
from spikelens.core.artefacts.params import DecomposeParams
from spikelens.core.artefacts.stage import remove_artefacts
from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import positions
from spikelens.core.sensors.topography import CENTRE
from spikelens.core.simulation import head, waveforms

#: The factorisation has no part in the removal of blinks, so it is kept small.
PARAMS = DecomposeParams(rank=1, iterations=1)
#: Each case: the field's shape, whether it is at the frontal pole, and the furthest (s) that a
#: spike lies from its blink's peak.
CASES = {
    "Gaussian, at the peak": ("Gaussian", True, 0.0),
    "Dipole, at the peak": ("dipole", True, 0.0),
    "Dipole, within 0.3 s": ("dipole", True, 0.3),
    "Any electrode, within 0.1 s": ("Gaussian", False, 0.1),
}
RECORDINGS = {
    "EEGLAB, 32 (tuned on)": (EEGLAB, ""),
    "S003R08, 19 (tuned on)": ("trials/eegmmidb/S003R08.edf", TEN_TWENTY),
    "S007R08, 19 (tuned on)": ("trials/eegmmidb/S007R08.edf", TEN_TWENTY),
    "S005R08, 19": ("trials/eegmmidb/S005R08.edf", TEN_TWENTY),
    "S006R08, 19": ("trials/eegmmidb/S006R08.edf", TEN_TWENTY),
    "S005R04, 64": ("trials/eegmmidb/S005R04.edf", ""),
    "S006R04, 64": ("trials/eegmmidb/S006R04.edf", ""),
}
#: A listed blink is a spike's if it lies this near (s).
_NEAR = 0.45


def field_at(recording: Recording, row: int, shape: str, rng: np.random.Generator) -> Array:
    """A field of 1 at an electrode: a Gaussian of 3 to 6 cm, or a nearly radial dipole's."""
    places = positions(recording.channels)
    if shape == "Gaussian":
        distances = np.linalg.norm(places - places[row], axis=1)
        return np.nan_to_num(np.exp(-0.5 * (distances / rng.uniform(0.03, 0.06)) ** 2))
    placed = tuple(
        replace(channel, type="eeg", position=tuple(place))
        for channel, place in zip(recording.channels, places, strict=True)
    )
    outward = places[row] - CENTRE
    source, moment = CENTRE + rng.uniform(0.65, 0.9) * outward, outward + rng.normal(0, 0.02, 3)
    field = np.nan_to_num(head.lead_field(placed, source[None], moment[None]).ravel())
    return field / field[row]


def outcomes(recording: Recording, times: Array, clean: Array, case: str) -> Iterator[str]:
    """What becomes of a spike of −80 to −180 µV and 40 to 100 ms on each blink at these times."""
    shape, at_pole, lag = CASES[case]
    rng, sfreq, rows = np.random.default_rng(7), recording.sfreq, np.array(recording.brain_picks())
    forward = positions(recording.channels)[rows, 1]
    rows = rows[forward > np.nanmax(forward) - 0.008] if at_pole else rows
    spikes, peaks = np.zeros(clean.shape), []
    for time in times:
        row, peak = int(rng.choice(rows)), round((time + rng.uniform(-lag, lag)) * sfreq)
        wave = -rng.uniform(80e-6, 180e-6) * waveforms.spike(sfreq, rng.uniform(0.04, 0.1))
        field = field_at(recording, row, shape, rng)
        waveforms.add_at(spikes, np.outer(field, wave), peak - len(wave) // 2)
        peaks.append((row, peak))
    result, report = remove_artefacts(holding(recording.read() + spikes, recording), PARAMS)
    kept = result.read() - clean
    for time, place in zip(times, peaks, strict=True):
        if any(abs(time - left) < _NEAR for left in report["blinks_left"]):
            yield "left"
        else:
            yield "kept" if kept[place] / spikes[place] >= 0.8 else "lost"


def rows() -> Rows:
    for name, source in RECORDINGS.items():
        recording = loaded(*source)
        model = fit(recording, PARAMS, measure=())
        times = np.sort(model.blink_times[: len(model.blink_times) * 3 // 4])
        times = times[(np.diff(times, prepend=0) > 1) & (times < recording.duration - 1)]
        clean, cells = remove_artefacts(recording, PARAMS)[0].read().astype(float), []
        for case in CASES:
            found = list(outcomes(recording, times, clean, case))
            cells.append(" / ".join(str(found.count(word)) for word in ("kept", "left", "lost")))
        n_left = len(model.blinks_left)
        yield name, *cells, f"{n_left} of {n_left + len(model.blink_times)}"


if __name__ == "__main__":
    show("Kept / left alone / lost", ("Recording, channels", *CASES, "Left with no spike"), rows())
