import numpy as np
import pytest

from spikelens.core import InputError, Recording
from spikelens.core.sensors import montages
from spikelens.core.sensors.custom_montages import CustomMontage, rows_of, written

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2 A1 A2"


@pytest.fixture
def cap():
    names = [*(f"EEG {name}-REF" for name in CAP.split()), "ECG"]
    data = 1e-5 * np.random.default_rng(0).normal(size=(len(names), 64))
    return Recording.from_array(data, 256, names)


def traces(recording, montage):
    rows = rows_of(recording.channels, montage)
    data = montages.apply(rows, recording.read(picks=montages.needed(rows)))
    return dict(zip((row.label for row in rows), data, strict=True))


@pytest.mark.parametrize(
    ("montage", "label", "minus"),
    [
        ("ears", "T3-A1", "A1"),
        ("ears", "F4-A2", "A2"),
        ("ears", "Cz-ears", "A1 A2"),
        ("linked-ears", "O1-ears", "A1 A2"),
        ("cz", "T6-Cz", "Cz"),
        ("laplacian", "Cz-lap", "Fz C3 C4 Pz"),
        ("laplacian", "C3-lap", "F3 T3 Cz P3"),
        (CustomMontage("t7 - a1+A2"), "t7 - a1+A2", "A1 A2"),
        (CustomMontage("C3-avg"), "C3-avg", CAP),
    ],
)
def test_a_trace_is_its_electrode_less_its_reference(cap, montage, label, minus):
    raw = dict(zip(CAP.split(), cap.read(), strict=False))
    plus = raw[label.split("-")[0].replace("t7 ", "T3")]
    expected = plus - np.mean([raw[name] for name in minus.split()], axis=0)
    np.testing.assert_allclose(traces(cap, montage)[label], expected, atol=1e-11)


def test_left_stands_above_right_and_a_bad_reference_is_not_offered(cap):
    labels = list(traces(cap, "cz"))
    assert labels[:2] == ["Fp1-Cz", "F7-Cz"] and labels.index("O1-Cz") < labels.index("Fp2-Cz")
    marked = cap.with_bads(["EEG Cz-REF", "EEG A2-REF"])
    assert not {"cz", "ears", "linked-ears"} & set(montages.available(marked.channels))


@pytest.mark.parametrize("name", ["average", "longitudinal", "ears", "laplacian", "recorded"])
def test_a_built_in_montage_copied_as_text_gives_the_same_traces(cap, name):
    copy = CustomMontage(written(cap.channels, montages.derive(cap.channels, name)))
    np.testing.assert_allclose(*(list(traces(cap, m).values()) for m in (copy, name)), atol=1e-11)


def test_what_a_recording_lacks_is_named_and_never_guessed(cap):
    own = CustomMontage("# mine\nFp1-F7\n\nF9-T3\nC3-\nC4-P4+Xx\nECG")
    assert [row.label for row in own.rows(cap.channels)] == ["Fp1-F7", "ECG"]
    assert own.missing(cap.channels) == ["F9-T3", "C3-", "C4-P4+Xx"]
    bipolar = Recording.from_array(np.ones((2, 8)), 256, ["FP1-F7", "F7-T7"])
    assert [row.plus for row in CustomMontage("F7-T3").rows(bipolar.channels)] == [1]
    with pytest.raises(InputError, match="1 to 512 traces"):
        CustomMontage("# only a comment")
