"""From factors to components. Each keeps its factors, and gets a label and a way to be removed.

The signal is consulted for labels and for the background that a spatial filter shuts out. It
never corrects a field.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..recording import Recording
from . import labels
from .blinks import BlinkRule, evidence_weights, fit_blinks, with_band
from .bursts import BurstRule, band_of, fit_bursts
from .excerpts import Excerpts
from .factorisations import Factors
from .fields import covariance, spatial_filter, upright
from .filters import TINY, Array
from .gating import GatedRule, fit_gated
from .mains import MainsRule, fit_mains
from .model import Component
from .pulses import Peaks, during, pulse_kernel
from .timefrequency import TimeFrequency

#: A factor rests in its lowest 30 % of frames, and wherever it is under 15 % of its usual crest.
_RESTING_QUANTILE = 0.3
_CREST_QUANTILE = 0.99
_RESTING_SHARE = 0.15
#: Frames within this many of an active one are not at rest: a blink has tails.
_TAIL_FRAMES = 2
#: A slow factor is part of the blinks if its energy is this nearly as confined to them as that of
#: the clearest blink factor.
_CONFINED = 0.6
#: For each label, the band (Hz) in which it is subtracted, the SD (s) of the window in which its
#: power is followed, and the share of the time that it rests.
_HEARTBEAT = ((2.0, 45.0), 0.02, 0.7)
_EYES = ((0.3, 15.0), 0.4, 0.4)
_MUSCLE_FROM, _MUSCLE_SMOOTHING = 12.0, 0.15
_OTHER_SMOOTHING = 0.3


class Atom(NamedTuple):
    """One term of a factorisation, with its norm and the spatial filter of its unit field."""

    field: Array
    weights: Array
    spectrum: Array
    course: Array
    size: float


class Found(NamedTuple):
    """Components, the times of the blinks (tallest first), and the blink factors' joint rule."""

    components: list[Component]
    blink_times: Array
    joint_blinks: GatedRule | None = None


@dataclass(frozen=True)
class Evidence:
    """What the atoms were fitted on."""

    recording: Recording
    excerpts: Excerpts
    transformed: TimeFrequency

    @cached_property
    def pulses(self) -> Array:
        """The excerpts in the band where blinks are sought."""
        return self.excerpts.filtered(pulse_kernel(self.excerpts.sfreq))

    def at_rest(self, course: Array) -> NDArray[np.bool_]:
        """The samples of the excerpts at which a time factor is small."""
        size = ndimage.maximum_filter1d(np.abs(course), 2 * _TAIL_FRAMES + 1)
        size = np.interp(np.arange(self.excerpts.data.shape[1]), self.transformed.columns, size)
        low, crest = np.quantile(size, [_RESTING_QUANTILE, _CREST_QUANTILE])
        return size <= max(low, _RESTING_SHARE * crest)

    def times(self, peaks: Peaks | None) -> Array:
        """When pulses occur in the recording, the tallest first."""
        if peaks is None:
            return np.zeros(0)
        return self.excerpts.times(peaks.samples[np.argsort(-peaks.heights)])


def atoms_of(factors: Factors, evidence: Evidence) -> list[Atom]:
    """Each term, with the filter that passes its field and least of the signal at its rest."""
    atoms = []
    for channels, spectrum, course in zip(*(mode.T for mode in factors[:3]), strict=True):
        size = float(np.linalg.norm(channels))
        field = channels / size if size else np.eye(len(channels))[0]
        sign = 1.0 if upright(field) is field else -1.0
        background = covariance(evidence.excerpts.data[:, evidence.at_rest(course)])
        weights = spatial_filter(sign * field, background)
        atoms.append(Atom(sign * field, weights, spectrum, sign * course, size))
    return atoms


def from_signed_factors(atoms: list[Atom], evidence: Evidence) -> Found:
    """A blink factor is one whose source holds blinks, or that is active with such a one."""
    freqs, excerpts = evidence.transformed.freqs, evidence.excerpts
    slow = [index for index, atom in enumerate(atoms) if labels.is_slow(atom.spectrum, freqs)]
    tested = {index: found for index in slow if (found := blink_test(atoms[index], evidence))}
    reasons, peaks = {index: found[0] for index, found in tested.items()}, None
    if tested:
        lead = max(tested, key=lambda i: evidence_weights(tested[i][2], tested[i][1].noise).sum())
        peaks = tested[lead][2]
        inside = during(peaks, excerpts.data.shape[1], excerpts.sfreq)[evidence.transformed.columns]
        shares = {index: float(np.sum(atoms[index].course[inside] ** 2)) for index in slow}
        least = _CONFINED * shares[lead] + (1 - _CONFINED) * inside.mean()
        for index in set(slow) - set(tested):
            if shares[index] > least:
                reasons[index] = f"Slow, with {shares[index]:.0%} of its energy during the blinks."
    return _with_blinks(atoms, reasons, evidence.times(peaks), evidence)


def from_published_factors(atoms: list[Atom], evidence: Evidence) -> Found:
    """A blink factor is one that looks like it, as the thesis chooses by eye."""
    looks = evidence.transformed.freqs, evidence.excerpts
    reasons = {
        index: reason
        for index, atom in enumerate(atoms)
        if (reason := labels.as_blink_factors(atom.field, atom.spectrum, atom.course, *looks))
    }
    return _with_blinks(atoms, reasons, np.zeros(0), evidence)


def from_ica(atoms: list[Atom], evidence: Evidence) -> Found:
    """Independent components under the same tests, with their fields and filters as they are."""
    components, peaks, excerpts = [], None, evidence.excerpts
    for atom in atoms:
        if found := blink_test(atom, evidence):
            rule = with_band(found[1], excerpts.data, excerpts.sfreq)
            atom = atom._replace(field=rule.field, weights=rule.weights)
            components.append(Component("blinks", found[0], *atom, rule))
            peaks = peaks or found[2]
        else:
            components.append(hum_or_other(atom, evidence))
    return Found(components, evidence.times(peaks))


def blink_test(atom: Atom, evidence: Evidence) -> tuple[str, BlinkRule, Peaks] | None:
    """Why an atom's source is taken to hold blinks, with their rule and the blinks; or None."""
    found = fit_blinks(evidence.pulses, evidence.excerpts.sfreq, atom.field, atom.weights)
    if found is None:
        return None
    rule, peaks = found
    reason = labels.as_blink(rule, peaks, rule.weights @ evidence.pulses, evidence.excerpts)
    return (reason, rule, peaks) if reason else None


def hum_or_other(atom: Atom, evidence: Evidence) -> Component:
    """An atom that is no blink, as a component."""
    nominal = labels.mains_frequency(atom.spectrum, evidence.transformed.freqs)
    if nominal and (rule := fit_mains(evidence.recording, evidence.excerpts, nominal)):
        note = " Hum's phase differs between channels, so selective removal is by a rule."
        return Component("line", hum_reason(rule) + note, *atom, rule)
    return other(atom, evidence)


def hum_reason(rule: MainsRule) -> str:
    """A line in words."""
    more = len(rule.freqs) - 1
    return (
        f"A narrow line at {rule.freqs[0]:.1f} Hz, {10 * np.log10(rule.ratio):.0f} dB above its "
        f"neighbours{f', with {more} more at its multiples' if more else ''}."
    )


def other(atom: Atom, evidence: Evidence) -> Component:
    """An atom as the heartbeat, an eye movement, muscle, or none of these."""
    excerpts, freqs = evidence.excerpts, evidence.transformed.freqs
    looks = (atom.field, atom.spectrum, freqs, excerpts)
    source = (excerpts, atom.field[:, None], atom.weights[:, None])
    low, high = band_of(atom.spectrum, freqs)
    if beating := labels.as_heartbeat(atom.field, atom.weights @ excerpts.data, excerpts):
        return Component("heartbeat", beating[0], *atom, heartbeat_rule(*source))
    if reason := labels.as_eye_movement(*looks):
        return Component("eyes", reason, *atom, fit_bursts(*source, *_EYES))
    if reason := labels.as_muscle(*looks):
        rule = fit_bursts(*source, (max(low, _MUSCLE_FROM), high), _MUSCLE_SMOOTHING)
        return Component("muscle", reason, *atom, rule)
    reason, local = labels.as_other(*looks)
    return Component(
        "", reason, *atom, fit_bursts(*source, (low, high), _OTHER_SMOOTHING), local=local
    )


def heartbeat_rule(excerpts: Excerpts, fields: Array, weights: Array) -> BurstRule:
    """The rule that subtracts a source at each beat."""
    return fit_bursts(excerpts, fields, weights, *_HEARTBEAT)


def as_eye_movement(atom: Atom, reason: str, evidence: Evidence) -> Component:
    """An atom that is known to come from the eyes."""
    rule = fit_bursts(evidence.excerpts, atom.field[:, None], atom.weights[:, None], *_EYES)
    return Component("eyes", reason, *atom, rule)


def _with_blinks(
    atoms: list[Atom], reasons: dict[int, str], times: Array, evidence: Evidence
) -> Found:
    """All atoms as components, of which those with `reasons` are blinks."""
    components = [
        Component("blinks", reasons[index], *atom, _gated([atom], evidence))
        if index in reasons
        else hum_or_other(atom, evidence)
        for index, atom in enumerate(atoms)
    ]
    blinks = [atoms[index] for index in reasons]
    return Found(components, times, _gated(blinks, evidence) if len(blinks) > 1 else None)


def _gated(atoms: list[Atom], evidence: Evidence) -> GatedRule:
    """The rule for the sum of some atoms."""
    fields = np.column_stack([(atom.size + TINY) * atom.field for atom in atoms])
    spectra = np.column_stack([atom.spectrum for atom in atoms])
    courses = np.column_stack([atom.course for atom in atoms])
    modelled = fields @ ((spectra.T @ spectra) * (courses.T @ courses)) @ fields.T
    activity = np.linalg.norm(courses * [atom.size for atom in atoms], axis=1)
    return fit_gated(modelled, evidence.at_rest(activity), evidence.excerpts)
