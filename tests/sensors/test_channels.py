"""What a label gives away."""

import pytest

from spikelens.core.sensors.channels import Channel, electrode, type_from_name
from spikelens.core.sensors.places import neighbours


@pytest.mark.parametrize(
    ("ch_type", "names"),
    [
        ("ecg", ["ECG", "EKG1", "ECG ECG2", "POL ECG-Ref", "ecg"]),
        ("eog", ["EOG1", "VEOGu", "EEG LOC-REF", "eog:L", "E1-M2"]),
        ("emg", ["EMG submental", "Chin1"]),
        ("stim", ["Status", "STI 014", "DIG DTRIG", "PHOTIC-REF"]),
        ("misc", ["Temp rectal", "Accel Channel 0", "ACC_X", "SaO2 X9", "POL DC01"]),
        (None, ["Cz", "EEG Fp1-REF", "LH1", "ACC1", "TEMP2", "MK3", "LOC1", "Fp1-F7"]),
    ],
)
def test_types(ch_type, names):
    assert {type_from_name(name) for name in names} == {ch_type}


def test_electrodes():
    assert {electrode(name) for name in ("T3", "EEG T7-REF", "t7..", "EEG.T7", "eeg:T3")} == {"T7"}


def test_neighbours_go_by_position_or_else_along_the_shaft():
    scalp = [Channel(name) for name in ("O1", "Fp1", "F3", "P3", "C3")]
    assert [found[0] for found in neighbours(scalp, 1)][:2] == [3, 2]
    depth = [Channel(name, "seeg") for name in ("LH1", "LH2", "LH4", "RH1")]
    assert neighbours(depth, 2) == [[1, 2], [0, 2], [1, 0], []]
