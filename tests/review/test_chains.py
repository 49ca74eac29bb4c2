"""The close-up shows a discharge's whole chain, and the other side."""

import pytest
from reviewing import NAMES

from spikelens.core.review.chains import chains_showing
from spikelens.core.sensors.labels import named
from spikelens.core.sensors.montages import derive

BIPOLAR = "FP1-F7 F7-T7 T7-P7 P7-O1 FP1-F3 F3-C3 C3-P3 FP2-F4 F4-C4 FP2-F8 F8-T8 T8-P8 P8-O2"
DEPTH = " ".join(f"{shaft}{n}" for shaft in ("LA", "LH", "RH") for n in range(1, 13))


@pytest.mark.parametrize(
    ("names", "montage", "peak", "first_and_last"),
    [
        (NAMES, "longitudinal", "T8", ["Fp1-F7 P7-O1", "Fp2-F8 P8-O2"]),
        (NAMES, "longitudinal", "Cz", ["Fp1-F3 P3-O1", "Fz-Cz Cz-Pz", "Fp2-F4 P4-O2"]),
        (NAMES, "transverse", "C3", ["T7-C3 C4-T8"]),
        (NAMES, "recorded", "C3", ["Fp1 O1", "Fp2 O2"]),
        (BIPOLAR.split(), "recorded", "F7-T7", ["FP1-F7 P7-O1", "FP2-F8 P8-O2"]),
        (DEPTH.split(), "contacts", "LH2", ["LH1-LH2 LH8-LH9", "RH1-RH2 RH8-RH9"]),
        (DEPTH.split(), "recorded", "LA12", ["LA5 LA12"]),
        (["C3-P3", "C4-P4"], "recorded", "C4-P4", ["C3-P3 C3-P3", "C4-P4 C4-P4"]),
        (["x"], "recorded", "x", ["x x"]),
    ],
)
def test_the_chains(names, montage, peak, first_and_last):
    channels = named(names)
    chains = chains_showing(channels, derive(channels, montage), names.index(peak))
    assert [f"{chain[0].label} {chain[-1].label}" for chain in chains] == first_and_last
