"""The kind of a recording is worked out from its channels, unless the user names it."""

import numpy as np
import pytest

from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import Channel
from spikelens.core.sensors.groups import recording_kind, sensor_groups


def with_channels(channels):
    return Recording.from_array(np.zeros((len(channels), 10)), 256, channels)


@pytest.mark.parametrize(
    ("channels", "kind"),
    [
        (["EEG Fp1-REF", "EEG T3-REF", "EEG O2-REF", "ECG"], "scalp"),
        (["Fp1-F7", "F7-T7"], "scalp"),
        ([f"E{n}" for n in range(1, 129)], "scalp"),
        ([f"EEG {n:03}" for n in range(1, 61)], "scalp"),
        ([f"{bank}{n}" for bank in "AB" for n in range(1, 33)], "scalp"),
        ([f"{shaft}{n}" for shaft in ("LH", "RA'") for n in range(1, 11)], "depth"),
        (["LH1-LH2", "LH2-LH3"], "depth"),
        ([f"POL G{n}" for n in range(1, 33)], "grid"),
        ([Channel("C3", "seeg"), Channel("C4", "seeg")], "depth"),
        ([Channel("1", "ecog")], "grid"),
        ([Channel("1", "mag"), Channel("2", "grad"), "Cz"], "meg and scalp"),
    ],
)
def test_the_kind_follows_from_types_and_names(channels, kind):
    assert recording_kind(with_channels(channels)) == kind


def test_a_chosen_kind_overrides_the_names():
    assert recording_kind(with_channels(["C3", "C4"]), "depth") == "depth"


def test_a_chosen_kind_selects_among_several():
    recording = with_channels([Channel("1", "mag"), "Cz", "Pz"])
    assert sensor_groups(recording, "scalp") == [("scalp", [1, 2])]
    assert sensor_groups(recording, "meg") == [("meg", [0])]
    assert sensor_groups(recording, "grid") == [("grid", [1, 2])]
