"""The baseline: MNE's FastICA on the same excerpts."""

import warnings

import mne
import numpy as np

from ..errors import InputError
from .excerpts import Excerpts
from .filters import Array


def independent_components(excerpts: Excerpts, rank: int, seed: int) -> tuple[Array, Array, float]:
    """Fields of unit norm and their filters, both (n_channels, k), and the variance explained."""
    data = excerpts.data
    powers = np.linalg.eigvalsh(np.cov(data).reshape(len(data), -1))[::-1]
    rank = min(rank, int(np.sum(powers > 1e-6 * powers[0])))
    if rank < 2:
        raise InputError("ICA needs a rank of 2 or more, and as many channels that differ.")
    info = mne.create_info(len(data), excerpts.sfreq, "eeg")
    raw = mne.io.RawArray(data, info, verbose="error")
    ica = mne.preprocessing.ICA(rank, rng=seed, max_iter=300, verbose="error")
    with warnings.catch_warnings():
        # Sources that are nearly Gaussian never settle; the artefacts' do, long before.
        warnings.filterwarnings("ignore", "FastICA did not converge")
        ica.fit(raw, decim=max(data.shape[1] // 30_000, 1), verbose="error")
    fields = ica.get_components()
    weights = (ica.unmixing_matrix_ @ ica.pca_components_[:rank]).T
    norms = np.linalg.norm(fields, axis=0)
    return fields / norms, weights * norms, float(powers[:rank].sum() / powers.sum())
