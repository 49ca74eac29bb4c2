"""Fit a decomposition to a recording."""

import numpy as np

from ..errors import InputError
from ..progress import Progress, portion, silent
from ..recording import Recording
from ..sensors.channels import MEG_TYPES
from . import factorisations
from .components import Atom, Evidence, from_ica, from_tensor
from .excerpts import Excerpts, take_excerpts
from .factorisations import Factors
from .filters import Array
from .model import Decomposition
from .params import LABELS, DecomposeParams
from .timefrequency import TimeFrequency, magnitude_tensor, transform

_TENSOR_RANK = 10
_ICA_RANK = 20


def fit(
    recording: Recording, params: DecomposeParams, progress: Progress = silent
) -> Decomposition:
    """Decompose excerpts of a recording and label the components, artefacts first."""
    excerpts = take_excerpts(recording, params, portion(progress, 0.0, 0.15))
    progress(0.15, "Transforming")
    if params.method == "ica":
        atoms, transformed, explained = _ica_atoms(excerpts, params, progress)
        progress(0.85, "Labelling")
        evidence = Evidence(recording, excerpts, transformed, np.ones(len(transformed.freqs)))
        components, blink_times = from_ica(atoms, evidence)
    else:
        transformed = transform(excerpts, params)
        tensor, emphasis = magnitude_tensor(transformed)
        factors = factorise(tensor, excerpts, params, portion(progress, 0.2, 0.85))
        atoms, explained = _atoms(factors), factors.fit
        spare = _tallest_slow_frames(tensor, transformed.freqs)
        del tensor
        progress(0.85, "Labelling")
        evidence = Evidence(recording, excerpts, transformed, emphasis)
        components, blink_times = from_tensor(atoms, spare, evidence)
    order = [*LABELS, ""]
    return Decomposition(
        params.for_fit(),
        excerpts.picks,
        excerpts.channels,
        excerpts.scales,
        transformed.freqs,
        excerpts.times(transformed.columns),
        tuple(sorted(components, key=lambda c: (order.index(c.label), -c.size))),
        len(atoms),
        explained,
        excerpts.data.shape[1] / excerpts.sfreq,
        blink_times,
    )


def factorise(
    tensor: Array, excerpts: Excerpts, params: DecomposeParams, progress: Progress
) -> Factors:
    """Run the tensor method that the parameters name."""
    rank = params.rank or min(_TENSOR_RANK, 2 * len(tensor))
    rank = min(rank, tensor.size // max(tensor.shape))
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
        "tucker": factorisations.tucker,
        "parafac2": factorisations.parafac2,
    }[params.method]
    hosvd = params.method == "tucker" and params.tucker == "hosvd"
    return method(tensor, rank, 0 if hosvd else params.iterations, params.seed, progress)


def _atoms(factors: Factors) -> list[Atom]:
    energies = np.sum(factors.channels**2, axis=0)
    columns = (factors.channels.T, factors.spectra.T, factors.courses.T, energies / energies.sum())
    return [
        Atom(channels, spectrum, course, float(size))
        for channels, spectrum, course, size in zip(*columns, strict=True)
    ]


def _tallest_slow_frames(tensor: Array, freqs: Array) -> Atom:
    """An atom for what is too rare to earn one by least squares: the half per cent of frames in
    which one channel rises furthest in the band of blinks."""
    heights = tensor[:, (freqs >= min(2.0, freqs[-1])) & (freqs <= max(6.0, freqs[0]))].sum(axis=1)
    course = heights.max(axis=0)
    course = np.maximum(course - np.quantile(course, 0.995), 0.0) + 1e-30
    slab = tensor @ course
    spectrum = slab.sum(axis=0)
    return Atom(heights @ course, spectrum / np.linalg.norm(spectrum), course, 0.0)


def _ica_atoms(
    excerpts: Excerpts, params: DecomposeParams, progress: Progress
) -> tuple[list[Atom], TimeFrequency, float]:
    """Independent sources, each with the leading spectrum and course of its own transform."""
    from .ica import independent_components

    progress(0.2, "Unmixing")
    fields, weights, explained = independent_components(
        excerpts, params.rank or _ICA_RANK, params.seed
    )
    sources = weights.T @ excerpts.data
    transformed = transform(excerpts, params, sources)
    sizes = sources.var(axis=1) / sources.var(axis=1).sum()
    atoms = []
    for index, slab in enumerate(magnitude_tensor(transformed)[0]):
        spectrum = np.abs(np.linalg.eigh(slab @ slab.T)[1][:, -1])
        size = float(sizes[index])
        atoms.append(Atom(fields[:, index], spectrum, spectrum @ slab, size, weights[:, index]))
    return atoms, transformed, explained
