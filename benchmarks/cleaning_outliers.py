"""The outlier stage on real recordings: artefacts left, discharges kept, and what else it takes.

Name some of `artefacts`, `discharges`, `narrow`, `healthy`, `seizures` and `thresholds` to run only
those.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import sys
from collections.abc import Iterable

import numpy as np
from cleaning_planted import (
    DATA,
    HELD_OUT_SHAPES,
    TUNING_SHAPES,
    artefacts,
    background,
    rms,
    table,
    with_data,
)

from spikelens.core.cleaning.api import clean
from spikelens.core.cleaning.discharges import Layout
from spikelens.core.cleaning.params import CleanParams
from spikelens.core.io.event_tables import read_events
from spikelens.core.io.reading import read_recording
from spikelens.core.recording import Recording, Signal
from spikelens.core.simulation import waveforms

DEFAULT = CleanParams()
PUBLISHED = CleanParams.from_dict(CleanParams.presets["As published"])
STAGE = ["outliers", "inpaint"]
SIX_BOXES = "boxes, six a channel"
#: People and a seed that had no part in tuning.
SEED = 99
BACKGROUNDS = {
    "19 channels": [
        *(f"clinical/healthy/eegmat-{n}.edf" for n in ("20-1", "28-2", "34-1")),
        "spikes/marked-control-64.edf",
    ],
    "17 channels, patients": [f"clinical/siena/control-{n}.edf" for n in ("PN12-1", "PN16-1")],
    "64 channels": [f"trials/eegmmidb/{name}.edf" for name in ("S004R04", "S006R04")],
    "8 depth contacts": ["spikes/planted-depth-4.edf"],
}
#: Of the real discharges, those that were looked at in tuning.
TUNED_ON = ("gpd05", "gpd11", "gpd17", "gpd23", "lpd07", "lpd20", "P249")


def mended(recording: Recording, params: CleanParams = DEFAULT) -> Signal:
    return clean(recording, params.only(STAGE)).signal.read()


def brain(name: object) -> Recording:
    recording = read_recording(DATA / str(name))
    recording = recording.pick(recording.brain_picks())
    return with_data(recording, recording.read().astype(float))


def artefacts_left() -> None:
    """The error over the whole recording, as a share of the planted artefacts' RMS."""
    groups = {
        title: [r.crop(0, round(60 * r.sfreq)) for r in map(background, names)]
        for title, names in BACKGROUNDS.items()
    }
    levels = {id(r): clean(r).signal.read() for r in groups["19 channels"]}

    def row(number: int, name: str) -> Iterable[str]:
        yield name + " (tuned on)" * (name in TUNING_SHAPES)
        others = []
        for title, recordings in groups.items():
            errors = []
            for person, recording in enumerate(recordings):
                rng = np.random.default_rng([SEED, number, person])
                truth, planted = (
                    recording.read(),
                    artefacts(recording, shapes[name], rng, 6 if name == SIX_BOXES else 4),
                )
                spoilt = with_data(recording, truth + planted)
                errors.append(rms(mended(spoilt) - truth) / rms(planted))
                if title == "19 channels":
                    whole = clean(spoilt).signal.read() - levels[id(recording)]
                    published = mended(spoilt, PUBLISHED) - truth
                    others.append([rms(e) / rms(planted) for e in (whole, published)])
            yield f"{np.mean(errors):.2f} ({max(errors):.2f})"
        yield from (f"{error:.2f}" for error in np.mean(others, axis=0))

    shapes = HELD_OUT_SHAPES | TUNING_SHAPES | {SIX_BOXES: TUNING_SHAPES["box"]}
    header = ["Error left: mean (worst person)", *groups, "19, all six stages", "19, as published"]
    table(header, (row(*pair) for pair in enumerate(shapes)))


def heights_kept(name: object, params: CleanParams) -> list[float]:
    """Each marked discharge's peak-to-peak height, on its channel or else on the largest."""
    recording, kept = brain(name), []
    before, after = recording.read(), mended(recording, params)
    for event in read_events((DATA / str(name)).with_suffix(".tsv")):
        if event.label == "spike":
            named = event.channel in recording.ch_names
            peak, reach = (
                round(t * recording.sfreq) for t in (event.onset, 0.06 if named else 0.15)
            )
            span = slice(max(peak - reach, 0), peak + reach + 1)
            largest = np.ptp(before[:, span] - before[:, span].mean(axis=0), axis=1).argmax()
            row = recording.ch_names.index(event.channel) if named else largest
            kept.append(float(np.ptp(after[row, span]) / np.ptp(before[row, span])))
    return kept


def discharges() -> None:
    real = sorted([*DATA.glob("clinical/periodic/*.edf"), *DATA.glob("spikes/marked-P*.edf")])
    sets = {
        "Real, tuned on": [path for path in real if path.stem.endswith(TUNED_ON)],
        "Real, held out": [path for path in real if not path.stem.endswith(TUNED_ON)],
        "Planted runs": sorted(DATA.glob("patterns/*.edf")),
        "Planted scalp spikes": sorted(DATA.glob("spikes/planted-scalp-[123].edf")),
        "Planted depth spikes": sorted(DATA.glob("spikes/planted-depth-[123].edf")),
    }

    def row(title: str) -> Iterable[object]:
        ours, theirs = (
            np.concatenate([heights_kept(path, params) for path in sets[title]])
            for params in (DEFAULT, PUBLISHED)
        )
        yield from (title, len(ours))
        for kept in (ours, theirs):
            yield from (f"{100 * np.mean(kept >= 0.9):.1f} %", f"{100 * np.median(kept):.0f} %")

    header = ["Discharges", "Number", "Keep 90 % of their height", "Median height"]
    table([*header, "As published: keep 90 %", "Median"], map(row, sets))


def narrow() -> None:
    """Spikes of 4 to 12 SD and 40 to 140 ms, by the share that the two nearest electrodes show."""
    shares = (0.2, 0.12, 0.06, 0.03, 0.0)

    def kept(recording: Recording, share: float, rng: np.random.Generator) -> Iterable[bool]:
        data, apart = recording.read().astype(float), Layout.of(recording.channels).apart
        assert apart is not None
        sizes, peaks = data.std(axis=1), []
        for time in np.arange(1, recording.duration - 1, 1.5):
            row, peak = rng.integers(len(data)), round(time * recording.sfreq)
            field = share ** ((apart[row] / np.sort(apart[row])[1:3].mean()) ** 2)
            wave = rng.uniform(4, 12) * waveforms.spike(recording.sfreq, rng.uniform(0.04, 0.14))
            waveforms.add_at(data, -sizes[row] * np.outer(field, wave), peak - len(wave) // 2)
            peaks.append((row, peak))
        after = mended(with_data(recording, data))
        return (abs(after[place] - data[place]) <= 0.1 * abs(data[place]) for place in peaks)

    rows = []
    for title in list(BACKGROUNDS)[:3]:
        recordings = [r.crop(0, round(60 * r.sfreq)) for r in map(background, BACKGROUNDS[title])]
        rng = np.random.default_rng(SEED)
        found = ([k for r in recordings for k in kept(r, share, rng)] for share in shares)
        rows.append([title, *(f"{100 * np.mean(some):.0f} %" for some in found)])
    table(["Spikes kept, with neighbours at", *(f"{100 * s:.0f} %" for s in shares)], rows)


def healthy() -> None:
    rows = []
    for pattern in ("clinical/healthy/*.edf", "trials/eegmmidb/*R08.edf"):
        paths = sorted(DATA.glob(pattern))
        replaced = [100 * clean(brain(path)).report["replaced"] for path in paths]
        rows.append([pattern, len(paths), f"{np.mean(replaced):.2f} %", f"{max(replaced):.2f} %"])
    table(["Replaced, with nothing planted", "Recordings", "Mean", "Most"], rows)


def seizures() -> None:
    """Inside each marked seizure: the share replaced, and the power kept from 2 to 20 Hz."""
    rows = []
    for pattern in ("clinical/siena/siena-*.edf", "clinical/chbmit/*.edf"):
        replaced, kept = [], []
        for path in sorted(DATA.glob(pattern)):
            recording, mark = brain(path), read_events(path.with_suffix(".tsv"))[0]
            span = [round(t * recording.sfreq) for t in (mark.onset, mark.onset + mark.duration)]
            before, after = (
                data[:, slice(*span)] for data in (recording.read(), mended(recording))
            )
            freqs = np.fft.rfftfreq(before.shape[1], 1 / recording.sfreq)
            raw, cleaned = (
                np.square(np.abs(np.fft.rfft(data)[:, (freqs >= 2) & (freqs <= 20)])).sum()
                for data in (before, after)
            )
            replaced.append(100 * np.mean(before != after))
            kept.append(100 * cleaned / raw)
        cells = (np.median(replaced), max(replaced)), (np.median(kept), min(kept))
        rows.append([pattern, len(kept), *(f"{a:.1f} % ({b:.1f} %)" for a, b in cells)])
    table(["Seizures", "Number", "Replaced: median (most)", "Power kept: median (least)"], rows)


def thresholds() -> None:
    """The share flagged as the threshold falls, and how much of the published mask that holds."""
    steps = (6, 4, 3, 2.5, 2, 1.5, 1)
    rows = []
    for name in (*(names[0] for names in BACKGROUNDS.values()), "spikes/marked-P315.edf"):
        recording = background(name)
        published = clean(recording, PUBLISHED.only(["outliers"])).mask.read()
        masks = [
            clean(recording, DEFAULT.updated({"outliers.threshold": t}).only(["outliers"])).mask
            for t in steps
        ]
        shares = [*(mask.read().mean() for mask in masks), published.mean()]
        held = masks[-1].read()[published].mean()
        rows.append([name, *(f"{100 * s:.2f} %" for s in shares), f"{100 * held:.0f} %"])
    table(["Flagged at a threshold of", *map(str, steps), "As published", "Of that, at 1"], rows)


if __name__ == "__main__":
    parts = {"artefacts": artefacts_left} | {
        part.__name__: part for part in (discharges, narrow, healthy, seizures, thresholds)
    }
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
