"""Fit a decomposition to a recording."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..progress import Progress, portion, silent
from ..recording import Recording
from ..sensors.channels import MEG_TYPES
from ..sensors.unusable import usable
from . import factorisations, rules
from .components import (
    Atom,
    Evidence,
    Found,
    atoms_of,
    from_ica,
    from_published_factors,
    from_signed_factors,
)
from .effects import with_effects
from .excerpts import Excerpts, check_fits, take_excerpts
from .factorisations import Factors
from .filters import Array
from .model import Decomposition
from .params import LABELS, REMOVALS, DecomposeParams
from .tensors import excess_magnitudes, tensor_of
from .timefrequency import transform

#: Components unless a rank is given. A tensor's take several artefacts and rhythms apart in a few
#: seconds; ICA needs more, as each source takes one whatever its frequency.
_TENSOR_RANK = 10
_ICA_RANK = 20

Factoriser = Callable[[Array, Excerpts, DecomposeParams, Progress], Factors]


def fit(
    recording: Recording,
    params: DecomposeParams,
    progress: Progress = silent,
    *,
    factoriser: Factoriser | None = None,
    measure: Sequence[str] = REMOVALS,
) -> Decomposition:
    """Decompose excerpts of a recording and label the components: the rules' first, then artefacts.

    `factoriser` takes the place of the tensor method. `measure` names the kinds of removal whose
    effects the components get. Unusable stretches are left out of the fit.
    """
    check_fits(recording, params)
    recording = usable(recording)
    excerpts = take_excerpts(recording, params, portion(progress, 0.0, 0.15))
    progress(0.15, "Transforming")
    step = portion(progress, 0.2, 0.9)
    if params.method == "ica":
        model = _by_ica(recording, excerpts, params, step)
    else:
        evidence = Evidence(recording, excerpts, transform(excerpts, params))
        method = _by_rules if params.by_rules else _by_factors
        model = method(evidence, params, factoriser or factorise, step)
    progress(0.9, "Measuring the components")
    return with_effects(model, excerpts, measure)


def factorise(
    tensor: Array, excerpts: Excerpts, params: DecomposeParams, progress: Progress
) -> Factors:
    """Run the tensor method that the parameters name."""
    rank = _rank(tensor, params)
    if params.method == "cmtf":
        is_meg = excerpts.rows(*MEG_TYPES)
        if not (is_meg.any() and excerpts.rows("eeg").any()):
            raise InputError("Coupled factorisation needs EEG and MEG; one of them is flat here.")
        return factorisations.coupled(
            tensor, is_meg, rank, params.iterations, params.seed, progress
        )
    method = {
        "cp": factorisations.cp,
        "rcp": factorisations.randomised_cp,
        "tucker": factorisations.tucker if params.as_published else factorisations.tucker_by_time,
        "parafac2": factorisations.parafac2,
    }[params.factorisation]
    hosvd = params.method == "tucker" and params.tucker == "hosvd"
    return method(tensor, rank, 0 if hosvd else params.iterations, params.seed, progress)


def random_factors(
    tensor: Array, excerpts: Excerpts, params: DecomposeParams, progress: Progress
) -> Factors:
    """The control: factors that owe nothing to the tensor but their shapes."""
    return factorisations.random(tensor, _rank(tensor, params), 0, params.seed, progress)


def _rank(tensor: Array, params: DecomposeParams) -> int:
    rank = params.rank or min(_TENSOR_RANK, 2 * len(tensor))
    return min(rank, tensor.size // max(tensor.shape))


def _by_factors(
    evidence: Evidence, params: DecomposeParams, factoriser: Factoriser, progress: Progress
) -> Decomposition:
    tensor = tensor_of(evidence.transformed, params)
    factors = factoriser(tensor, evidence.excerpts, params, portion(progress, 0, 0.85))
    del tensor
    progress(0.85, "Labelling")
    choose = from_published_factors if params.as_published else from_signed_factors
    return _model(choose(atoms_of(factors, evidence), evidence), factors.fit, evidence, params)


def _by_rules(
    evidence: Evidence, params: DecomposeParams, factoriser: Factoriser, progress: Progress
) -> Decomposition:
    progress(0.0, "Looking for blinks and line noise")
    blink, removed, left = rules.find_blinks(evidence) or (None, None, None)
    components = [*rules.find_hum(evidence), *([blink] if blink else [])]
    blink_times, blinks_left = evidence.times(removed), evidence.times(left)
    if components:
        rest = rules.remainder(evidence.excerpts, components)
        evidence = Evidence(evidence.recording, rest, transform(rest, params))
    tensor = tensor_of(evidence.transformed, params)
    factors = factoriser(tensor, evidence.excerpts, params, portion(progress, 0.3, 0.85))
    del tensor
    progress(0.85, "Labelling")
    components += [rules.refined(atom, evidence) for atom in atoms_of(factors, evidence)]
    model = _model(Found(components, blink_times), factors.fit, evidence, params)
    return replace(model, blinks_left=blinks_left)


def _by_ica(
    recording: Recording, excerpts: Excerpts, params: DecomposeParams, progress: Progress
) -> Decomposition:
    """Independent sources, each with the leading spectrum and course of its own transform."""
    from .ica import independent_components

    progress(0.0, "Unmixing")
    fields, weights, explained = independent_components(
        excerpts, params.rank or _ICA_RANK, params.seed
    )
    sources = weights.T @ excerpts.data
    evidence = Evidence(recording, excerpts, transform(excerpts, params, sources))
    atoms = []
    for index, slab in enumerate(excess_magnitudes(evidence.transformed)):
        spectrum = np.abs(np.linalg.eigh(slab @ slab.T)[1][:, -1])
        size = float(np.linalg.norm(sources[index]))
        atoms.append(Atom(fields[:, index], weights[:, index], spectrum, spectrum @ slab, size))
    progress(0.85, "Labelling")
    return _model(from_ica(atoms, evidence), explained, evidence, params)


def _model(
    found: Found, explained: float, evidence: Evidence, params: DecomposeParams
) -> Decomposition:
    excerpts, order = evidence.excerpts, [*LABELS, ""]
    ordered = sorted(
        found.components, key=lambda c: (not c.by_rules, order.index(c.label), -c.size)
    )
    return Decomposition(
        params.for_fit(),
        excerpts.picks,
        excerpts.channels,
        excerpts.scales,
        evidence.transformed.freqs,
        excerpts.times(evidence.transformed.columns),
        tuple(ordered),
        sum(not component.by_rules for component in found.components),
        explained,
        excerpts.data.shape[1] / excerpts.sfreq,
        found.blink_times,
        joint_blinks=found.joint_blinks,
    )
