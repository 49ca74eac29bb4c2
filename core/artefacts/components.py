"""From factors to components: each gets a signed field, a label and a rule for its removal."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..recording import Recording
from . import labels
from .blinks import evidence_weights, fit_blinks, with_band, with_more_fields
from .bursts import band_kernel, band_of, fit_bursts
from .excerpts import Excerpts
from .fields import covariance, cross_spectrum, excess_subspace, signed_field, spatial_filter
from .filters import Array, spread
from .mains import fit_mains
from .model import Component
from .pulses import Peaks, during, pulse_kernel
from .timefrequency import MAINS, TimeFrequency


class Atom(NamedTuple):
    """One term of a factorisation. ICA's `channels` are signed already, and it has `weights`."""

    channels: Array
    spectrum: Array
    course: Array
    size: float
    weights: Array | None = None


@dataclass(frozen=True)
class Evidence:
    """What the atoms were fitted on. `emphasis` is each frequency's weight in the tensor."""

    recording: Recording
    excerpts: Excerpts
    transformed: TimeFrequency
    emphasis: Array

    @cached_property
    def pulses(self) -> Array:
        """The excerpts in the band where blinks are sought."""
        return self.excerpts.filtered(pulse_kernel(self.excerpts.sfreq))

    def covariance(self, spectrum: Array, course: Array) -> Array:
        """The channels' covariance at the frequencies of a spectrum, weighted over time."""
        weights = (np.maximum(spectrum, 0.0) * self.emphasis) ** 2
        return cross_spectrum(self.transformed.coefficients, weights, course)


def from_tensor(
    atoms: list[Atom], spare: Atom, evidence: Evidence
) -> tuple[list[Component], Array]:
    """The components of a factorisation, and the times of the blinks.

    A factorisation splits a blink, or hum, over several atoms; these become one component. Hum
    is looked for even if it got no atom, and blinks also in the `spare` atom.
    """
    blinks, atoms, peaks = _gather_blinks(atoms, spare, evidence)
    hum, atoms = _gather_hum(atoms, evidence)
    excerpts = evidence.excerpts
    calm = np.ones(excerpts.data.shape[1], bool)
    for found in peaks:
        calm &= ~during(found, len(calm), 2 * excerpts.sfreq)
    frames = calm[evidence.transformed.columns] if calm.mean() > 0.2 else True
    others = []
    for atom in atoms:
        weight = _activity(atom.course)
        active = evidence.covariance(atom.spectrum, weight * frames + 1e-9)
        rest = evidence.covariance(atom.spectrum, np.where(weight <= np.median(weight), 1.0, 0.0))
        field = _upright(signed_field(atom.channels, active))
        component = _other(atom, field, spatial_filter(field, rest), evidence)
        others.append(_widened(component, active, rest, excerpts))
    return [*blinks, *hum, *_without_twins(others)], _times(peaks, excerpts)


def from_ica(atoms: list[Atom], evidence: Evidence) -> tuple[list[Component], Array]:
    """Independent components under the same tests, with their fields and filters as they are."""
    components, peaks = [], []
    for atom in atoms:
        assert atom.weights is not None
        nominal = labels.mains_frequency(atom.spectrum, evidence.transformed.freqs)
        if blink := _blink(atom, atom.channels, evidence):
            components.append(blink[0])
            peaks.append(blink[1])
        elif nominal and (hum := _hum(atom, nominal, evidence)):
            components.append(replace(hum, field=atom.channels, weights=atom.weights))
        else:
            components.append(_other(atom, atom.channels, atom.weights, evidence))
    return components, _times(peaks, evidence.excerpts)


def _activity(course: Array) -> Array:
    """A weight for each frame: how far the course rises above its rest, squared."""
    return np.maximum(course - np.quantile(course, 0.3), 0.0) ** 2 + 1e-30


def _upright(field: Array) -> Array:
    return field if field.max() >= -field.min() else -field


def _times(peaks: list[Peaks], excerpts: Excerpts) -> Array:
    if not peaks:
        return np.zeros(0)
    return excerpts.times(peaks[0].samples[np.argsort(-peaks[0].heights)])


def _merged(atoms: list[Atom]) -> Atom:
    """One atom for several, each counting by its size."""
    shares = np.sqrt([atom.size + 1e-12 for atom in atoms])
    channels, spectrum, course = (
        np.average([atom[mode] for atom in atoms], axis=0, weights=shares) for mode in range(3)
    )
    return Atom(channels, spectrum, course, sum(atom.size for atom in atoms))


def _blink(atom: Atom, field: Array, evidence: Evidence) -> tuple[Component, Peaks] | None:
    excerpts = evidence.excerpts
    found = fit_blinks(evidence.pulses, excerpts.sfreq, field, atom.weights)
    if found is None:
        return None
    rule, peaks = found
    reason = labels.as_blink(rule, peaks, rule.weights @ evidence.pulses, excerpts)
    if reason is None:
        return None
    if atom.weights is None:
        rule = with_more_fields(rule, peaks, evidence.pulses, excerpts.sfreq)
    rule = with_band(rule, excerpts.data, excerpts.sfreq)
    shown = (rule.field, rule.weights, atom.spectrum, atom.course, atom.size)
    return Component("blinks", reason, *shown, rule), peaks


def _gather_blinks(
    atoms: list[Atom], spare: Atom, evidence: Evidence
) -> tuple[list[Component], list[Atom], list[Peaks]]:
    """The blink component if there is one, the atoms that are no part of it, and its blinks."""
    excerpts, columns = evidence.excerpts, evidence.transformed.columns
    slow = evidence.transformed.freqs < 10
    candidates: list[tuple[float, int, Component, Peaks]] = []
    for index, atom in enumerate([*atoms, spare]):
        if labels.share(atom.spectrum, slow) < 0.4:
            continue
        weight = _activity(atom.course)
        field = signed_field(atom.channels, evidence.covariance(atom.spectrum * slow, weight))
        if found := _blink(atom, field, evidence):
            inside = during(found[1], excerpts.data.shape[1], excerpts.sfreq)[columns]
            candidates.append((weight[inside].sum() / weight.sum(), index, *found))
    if not candidates:
        return [], atoms, []
    # There is one pair of eyes: the field with the most clear pulses. Its likes become part of it.
    _, _, lead, peaks = max(candidates, key=lambda c: _clarity(c[2], c[3], evidence.pulses))
    alike = [c for c in candidates if abs(c[2].field @ lead.field) > 0.8]
    alike = [c for c in alike if c[1] < len(atoms)] or alike  # the spare only in need
    closest = max(overlap for overlap, *_ in alike)
    members = [index for overlap, index, *_ in alike if overlap >= min(0.6, closest)]
    whole = _merged([[*atoms, spare][index] for index in members])
    rest = [atom for index, atom in enumerate(atoms) if index not in members]
    return [_showing(lead, whole)], rest, [peaks]


def _clarity(component: Component, peaks: Peaks, pulses: Array) -> float:
    return float(evidence_weights(peaks, float(spread(component.weights @ pulses))).sum())


def _hum(atom: Atom, nominal: float, evidence: Evidence) -> Component | None:
    rule = fit_mains(evidence.recording, evidence.excerpts, nominal)
    if rule is None:
        return None
    field, more = _upright(rule.fields[0][:, -1]), len(rule.freqs) - 1
    reason = (
        f"A narrow line at {rule.freqs[0]:.1f} Hz, {10 * np.log10(rule.ratio):.0f} dB above its "
        f"neighbours{f', with {more} more at its multiples' if more else ''}."
    )
    return Component("line", reason, field, field, atom.spectrum, atom.course, atom.size, rule)


def _gather_hum(atoms: list[Atom], evidence: Evidence) -> tuple[list[Component], list[Atom]]:
    """A component for each mains frequency that is there, and the atoms that are no part of it."""
    freqs, components = evidence.transformed.freqs, []
    for nominal in (mains for mains in MAINS if mains in freqs):
        is_hum = [labels.mains_frequency(atom.spectrum, freqs) == nominal for atom in atoms]
        row = np.abs(evidence.transformed.coefficients[:, freqs == nominal][:, 0]).astype(float)
        unfitted = Atom(row.mean(axis=1), (freqs == nominal) * 1.0, row.mean(axis=0), 0.0)
        members = [atom for atom, hums in zip(atoms, is_hum, strict=True) if hums]
        if component := _hum(_merged(members or [unfitted]), nominal, evidence):
            components.append(component)
            atoms = [
                atom._replace(spectrum=atom.spectrum * (freqs != nominal))
                for atom, hums in zip(atoms, is_hum, strict=True)
                if not hums
            ]
    return components, atoms


def _other(atom: Atom, field: Array, weights: Array, evidence: Evidence) -> Component:
    excerpts, freqs = evidence.excerpts, evidence.transformed.freqs
    looks = (field, atom.spectrum, freqs, excerpts)
    low, high = band_of(atom.spectrum, freqs)
    if beating := labels.as_heartbeat(weights @ excerpts.data, excerpts):
        text, beats = beating
        if atom.weights is None:
            field, weights = _at_beats(beats, excerpts)
        if np.sum(field[excerpts.rows("ecg")] ** 2) > 0.98:
            text += " Hardly any of it reaches the other channels."
        rule = fit_bursts(excerpts, field[:, None], weights[:, None], (2.0, 45.0), 0.02, 0.7)
        return Component(
            "heartbeat", text, field, weights, atom.spectrum, atom.course, atom.size, rule
        )
    if reason := labels.as_eye_movement(*looks):
        label, low, high, smoothing = "eyes", 0.3, 15.0, 0.4
    elif reason := labels.as_muscle(*looks):
        label, low, smoothing = "muscle", max(low, 12.0), 0.15
    else:
        label, reason, smoothing = "", labels.as_other(*looks), 0.3
    rule = fit_bursts(excerpts, field[:, None], weights[:, None], (low, high), smoothing)
    return Component(label, reason, field, weights, atom.spectrum, atom.course, atom.size, rule)


def _at_beats(beats: np.ndarray, excerpts: Excerpts) -> tuple[Array, Array]:
    """The field of the average beat, and its filter."""
    sharp = excerpts.filtered(band_kernel(4.0, 40.0, excerpts.sfreq))
    field = _upright(np.median(sharp[:, beats], axis=1))
    field /= np.linalg.norm(field)
    return field, spatial_filter(field, covariance(sharp), 0.05)


def _without_twins(components: list[Component]) -> list[Component]:
    """Artefacts with one label and one field are one component, with the larger one's rule."""
    kept: list[Component] = []
    for new in components:
        for index, old in enumerate(kept):
            if new.label and new.label == old.label and abs(new.field @ old.field) > 0.9:
                whole = _merged([Atom(c.field, c.spectrum, c.course, c.size) for c in (old, new)])
                kept[index] = _showing(old, whole)
                break
        else:
            kept.append(new)
    return kept


def _showing(component: Component, atom: Atom) -> Component:
    return replace(component, spectrum=atom.spectrum, course=atom.course, size=atom.size)


def _widened(component: Component, active: Array, rest: Array, excerpts: Excerpts) -> Component:
    """A muscle is many sources at once: its rule takes every field that rises with it."""
    if component.label != "muscle":
        return component
    fields, weights = excess_subspace(active, rest, 4.0)
    if not fields.size:
        return component
    return replace(component, rule=fit_bursts(excerpts, fields, weights, (15.0, 1e6), 0.15))
