"""The rule-based remover. It finds blinks and hum in the signal itself, with no factorisation."""

from dataclasses import replace

import numpy as np

from . import labels
from .anatomy import frontmost
from .blinks import BlinkRule, evidence_weights, fit_blinks, with_band
from .bursts import band_kernel, fit_bursts
from .components import (
    Atom,
    Evidence,
    as_eye_movement,
    blink_test,
    heartbeat_rule,
    hum_reason,
    other,
)
from .excerpts import Excerpts
from .fields import covariance, excess_subspace, spatial_filter, upright
from .filters import NO_LIMIT, TINY, Array, spread
from .mains import fit_mains
from .model import Component
from .pulses import Peaks
from .sparing import sparing
from .timefrequency import MAINS

#: Blinks fill at least the tallest half per cent of a channel that they reach.
_TALL_QUANTILE = 0.995
#: First guesses of the field come from this many of the channels with the tallest slow pulses,
#: and from this many at the front.
_TALLEST_CHANNELS = 3
_FRONTAL_CHANNELS = 2
#: Guesses whose cosine reaches this would be refined to one field.
_SAME_GUESS = 0.99
#: The band (Hz) in which a heartbeat's field is measured, and the loading of its filter.
_QRS_BAND = (4.0, 40.0)
_QRS_LOADING = 0.05
#: A muscle's rule takes every field with this many times its power at rest, from this frequency
#: (Hz) up, and follows power through a Gaussian of this SD (s).
_MUSCLE_RATIO = 4.0
_MUSCLE_FROM = 15.0
_MUSCLE_SMOOTHING = 0.15


def likeliest_blinks(pulses: Array, excerpts: Excerpts) -> tuple[BlinkRule, Peaks] | None:
    """There is one pair of eyes: the field with the most clear pulses, and those pulses."""
    candidates = []
    for guess in _first_guesses(pulses, excerpts):
        if found := fit_blinks(pulses, excerpts.sfreq, guess):
            source = found[0].weights @ pulses
            if labels.as_blink(*found, source, excerpts):
                candidates.append((evidence_weights(found[1], float(spread(source))).sum(), found))
    return max(candidates, key=lambda candidate: candidate[0])[1] if candidates else None


def find_blinks(evidence: Evidence) -> tuple[Component, Peaks, Peaks] | None:
    """The blink component, its blinks and the pulses that it leaves alone; or None."""
    excerpts, pulses = evidence.excerpts, evidence.pulses
    if not (found := likeliest_blinks(pulses, excerpts)):
        return None
    rule, peaks = found
    reason = labels.as_blink(rule, peaks, rule.weights @ pulses, excerpts) or ""
    rule = sparing(with_band(rule, excerpts.data, excerpts.sfreq), peaks, pulses, excerpts)
    removed, left, _ = rule.sort(excerpts.data, excerpts.sfreq)
    if count := len(left.samples):
        reason += f" Left alone: {count} with another shape or field, or mixed with a spike."
    return _by_rules("blinks", reason, rule, evidence), removed, left


def find_hum(evidence: Evidence) -> list[Component]:
    """A component for each mains frequency that stands out of the spectrum."""
    components = []
    for nominal in (mains for mains in MAINS if mains in evidence.transformed.freqs):
        if rule := fit_mains(evidence.recording, evidence.excerpts, nominal):
            field = upright(rule.fields[0][:, -1])
            row = evidence.transformed.freqs == nominal
            course = np.linalg.norm(evidence.transformed.coefficients[:, row][:, 0], axis=0)
            shown = (field, field, row * 1.0, course.astype(float), 0.0)
            components.append(Component("line", hum_reason(rule), *shown, rule, by_rules=True))
    return components


def remainder(excerpts: Excerpts, components: list[Component]) -> Excerpts:
    """The excerpts without what some components remove."""
    data = excerpts.data.copy()
    for component in components:
        for piece in excerpts.pieces:
            data[:, piece] -= component.rule.estimate(data[:, piece], excerpts.sfreq)
    return replace(excerpts, data=data)


def refined(atom: Atom, evidence: Evidence) -> Component:
    """A factor of the remainder as a component. Rules refine the heartbeat's and a muscle's."""
    component, excerpts = other(atom, evidence), evidence.excerpts
    if component.label == "heartbeat":
        return _at_beats(component, excerpts)
    if component.label == "muscle":
        return _widened(component, evidence)
    slow = not component.label and labels.is_slow(atom.spectrum, evidence.transformed.freqs)
    if slow and (found := blink_test(atom, evidence)):
        return as_eye_movement(atom, f"Like blinks, but left by the rules: {found[0]}", evidence)
    return component


def _first_guesses(pulses: Array, excerpts: Excerpts) -> list[Array]:
    """The fields of the tallest slow pulses of the channels where blinks are likeliest.

    Each channel is tried over all the time, and over only the time at which it is the largest, in
    case discharges that reach it from elsewhere hide its blinks.
    """
    whole = np.abs(pulses) * ~excerpts.rows("ecg")[:, None]
    guesses: list[Array] = []
    for sizes in (whole, whole * (whole == whole.max(axis=0))):
        crests = np.quantile(sizes, _TALL_QUANTILE, axis=1)
        rows = [*np.argsort(-crests)[:_TALLEST_CHANNELS], *frontmost(excerpts)[:_FRONTAL_CHANNELS]]
        for row in rows:
            tall = pulses[:, sizes[row] > crests[row] / 2]
            # Each sample counts alike, so that one huge jolt does not outweigh many blinks.
            field = tall @ (np.sign(tall[row]) / np.linalg.norm(tall, axis=0))
            field /= np.linalg.norm(field) + TINY
            if tall.size and all(abs(field @ other) < _SAME_GUESS for other in guesses):
                guesses.append(field)
    return guesses


def _by_rules(label: str, reason: str, rule: BlinkRule, evidence: Evidence) -> Component:
    """The component of a rule, whose time course is the size of what it removes."""
    excerpts, transformed = evidence.excerpts, evidence.transformed
    size = np.concatenate(
        [
            np.linalg.norm(rule.estimate(excerpts.data[:, piece], excerpts.sfreq), axis=0)
            for piece in excerpts.pieces
        ]
    )
    course = np.maximum.reduceat(size, transformed.columns)
    shown = (rule.field, rule.weights, np.zeros(len(transformed.freqs)), course, 0.0)
    return Component(label, reason, *shown, rule, by_rules=True)


def _at_beats(component: Component, excerpts: Excerpts) -> Component:
    """With the field of the median beat, and its filter."""
    beating = labels.as_heartbeat(component.field, component.weights @ excerpts.data, excerpts)
    assert beating
    sharp = excerpts.filtered(band_kernel(*_QRS_BAND, excerpts.sfreq))
    field = upright(np.median(sharp[:, beating[1]], axis=1))
    field /= np.linalg.norm(field)
    weights = spatial_filter(field, covariance(sharp), _QRS_LOADING)
    rule = heartbeat_rule(excerpts, field[:, None], weights[:, None])
    return replace(component, field=field, weights=weights, rule=rule)


def _widened(component: Component, evidence: Evidence) -> Component:
    """A muscle is many sources at once: its rule takes every field that rises with it."""
    excerpts, band = evidence.excerpts, (_MUSCLE_FROM, NO_LIMIT)
    fast = excerpts.filtered(band_kernel(*band, excerpts.sfreq))
    at_rest = evidence.at_rest(component.course)
    size = np.interp(np.arange(len(at_rest)), evidence.transformed.columns, component.course**2)
    fields, weights = excess_subspace(
        covariance(fast, size), covariance(fast[:, at_rest]), _MUSCLE_RATIO
    )
    if not fields.size:
        return component
    return replace(component, rule=fit_bursts(excerpts, fields, weights, band, _MUSCLE_SMOOTHING))
