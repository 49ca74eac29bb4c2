"""Find inter-ictal spikes."""

import numpy as np
from scipy import signal

from ..errors import InputError
from ..events import Event
from ..progress import Progress, silent
from ..recording import Recording, bridge_missing
from .params import DetectParams


def find_spikes(
    recording: Recording, params: DetectParams | None = None, progress: Progress = silent
) -> list[Event]:
    """Every candidate worth keeping, by time: "spike" from the threshold up, else "candidate"."""
    params = params or DetectParams()
    picks, sfreq = recording.brain_picks(), recording.sfreq
    if not picks:
        raise InputError("The recording has no good EEG, intracranial or MEG channel.")
    sos = signal.butter(2, (8, 40), "bandpass", fs=sfreq, output="sos")
    events = []
    for chunk in recording.chunks(round(60 * sfreq), round(2 * sfreq)):
        progress(chunk.start / recording.n_times, "Finding spikes")
        data = recording.read(chunk.first, chunk.last, picks).astype(float)
        if data.shape[1] < sfreq:
            continue
        bridge_missing(data)
        band = np.abs(signal.sosfiltfilt(sos, data))
        level = band / (1.48 * np.median(band, axis=1, keepdims=True) + 1e-30)
        for peak in signal.find_peaks(level.max(0), 4, distance=0.3 * sfreq)[0]:
            if chunk.start <= peak + chunk.first < chunk.stop:
                order = np.argsort(-level[:, peak])
                top = level[order[0], peak]
                score = float(top**4 / (top**4 + 6**4))
                events.append(
                    Event(
                        float(peak + chunk.first) / sfreq,
                        label="spike" if score >= params.threshold else "candidate",
                        channels=tuple(
                            recording.channels[picks[i]].name
                            for i in order
                            if level[i, peak] > top / 2
                        ),
                        score=score,
                        details={"amplitude": float(2 * band[order[0], peak]), "width": 0.05},
                    )
                )
    return events
