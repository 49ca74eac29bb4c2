"""Labels are read as a set, whatever their order."""

import numpy as np
import pytest

from spikelens.core.sensors import montages
from spikelens.core.sensors.channels import Channel, positions
from spikelens.core.sensors.groups import rows_by_group
from spikelens.core.sensors.labels import identify, named
from spikelens.core.sensors.layouts import standard_positions

TEN_TWENTY = [
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T3",
    "C3",
    "Cz",
    "C4",
    "T4",
    "T5",
    "P3",
    "Pz",
    "P4",
    "T6",
    "O1",
    "O2",
]
CHAINS = "Fp1 F7 T3 T5 O1|Fp1 F3 C3 P3 O1|Fz Cz Pz|Fp2 F4 C4 P4 O2|Fp2 F8 T4 T6 O2"
BANANA = [pair for c in CHAINS.split("|") for pair in zip(c.split(), c.split()[1:], strict=False)]


def run(*stems, form="{}{}", numbers=range(1, 9)):
    return [form.format(stem, number) for stem in stems for number in numbers]


def types(names):
    return {channel.type for channel in named(names)}


@pytest.mark.parametrize(
    "form",
    [
        "{}",
        "EEG {}-CPz",
        "{}-CS2",
        "{}-A1+A2",
        "{}/A1",
        "{}:G2",
        "{} - AVG",
        "{}-Cz",
        "{}_Cz",
        "{}Ref",
        "{}A1",
        "EEG{}",
        "{} (uV)",
        "{}..",
        "Amp1 {}",
        "Ch{n:02}:{}",
        "{n} {}",
        "A{n}_{}",
        "EEG_{}_LE",
        "{}-(A1+A2)/2",
        "{}–FCz",
        "POL {}-E",
        "{}+ - G2-",
        "{}.CAR",
        "raw{}x",
        "Scalp {}-Nose",
        "{} vs Cz",
        "{}(A2)",
        "EEG {}-EEG CPz",
        "{}-0",
        "{}-01",
        "'{}'",
        "EEG {}-C3+C4",
        "{}-LM",
        "{}-2",
        "{}-EOG",
    ],
)
def test_a_shared_prefix_or_ending_leaves_the_electrodes(form):
    channels = named([*(form.format(name, n=n) for n, name in enumerate(TEN_TWENTY, 1)), "ECG"])
    assert [c.short_name for c in channels] == [*TEN_TWENTY, "ECG"]
    assert [c.type for c in channels] == ["eeg"] * 19 + ["ecg"]
    assert not any(c.pair or c.doubtful for c in channels)
    assert len(montages.derive(channels, "longitudinal")) == 18 + 1


def test_auxiliary_inputs_are_known_under_the_shared_ending_and_in_other_languages():
    names = [f"{name}_Cz" for name in [*TEN_TWENTY, "LOC", "Pulse", "ЭКГ", "肌电"]]
    assert [c.type for c in named(names)[19:]] == ["eog", "misc", "ecg", "emg"]
    assert named([*TEN_TWENTY, "F9 EOG"])[-1].type == "eog"


def test_each_side_against_its_own_ear_is_referential():
    names = [f"{name}-A{2 - int(name[-1]) % 2}" for name in TEN_TWENTY if name[-1] != "z"]
    assert {(c.pair, c.reference) for c in named(names)} == {(None, "A1"), (None, "A2")}


@pytest.mark.parametrize(
    "form",
    [
        *("{}-{}", "{}_{}", "{} {}", "{}{}", "EEG {}/{}", "{} - {}", "{}:{}", "EEG {}-EEG {}"),
        *("EEG{}-{}", "{}-{}-Ref", "{} vs {}", "{}minus{}"),
    ],
)
def test_bipolar_scalp(form):
    channels = named(form.format(*pair) for pair in BANANA)
    assert [c.pair for c in channels] == BANANA
    assert {c.type for c in channels} == {"eeg"}


@pytest.mark.parametrize(
    "names",
    [
        "Fp1-C3 C3-O1 Fp2-C4 C4-O2 Fp1-T3 T3-O1 Fp2-T4 T4-O2 T3-C3 Cz-C3 Cz-C4 T4-C4",
        "FP1-F7 F7-T3 T3-T5 T5-O1 A1-T3 T3-C3 C3-CZ CZ-C4 C4-T4 T4-A2",
        "FP1-F7 F7-T7 T7-P7 P7-O1 T8-P8-0 P8-O2 T7-FT9 FT9-FT10 FT10-T8 T8-P8-1",
        "Fpz-Cz Pz-Oz",
    ],
)
def test_other_bipolar_montages(names):
    assert all(c.pair and c.type == "eeg" for c in named(names.split()))


@pytest.mark.parametrize(
    "names",
    [
        *(
            run("LA", "LH", "RA", form=form)
            for form in [
                "{}{}",
                "{}-{}",
                "{} {}",
                "{}_{:02}",
                "POL {}{}-Ref",
                "{}{}-Cz",
                "{}{}/G2",
                "{}'{}",
                "{}{}-LH9",
                "EEG {}-{}-REF",
                "Amp2 {}{}",
                "{}.{}",
                "{}{}Ref",
                "{}({})",
                "{} - {}",
            ]
        ),
        run("TP", "T", "H"),
        run("A", "B", "C", "E", "F", "O", "P"),
        run("T", "F", "P"),
        run("A", "B", "C", form="{}{:03}"),
        run("IN", "V", "LH"),
        run("C", numbers=range(1, 13)),
        run("LOC", "LH", "RA", form="{} {}"),
        run("ROC", "ABD", "HR", "MK", "X", "LH"),
        run("L1", "L2", "R1", form="{}-{}"),
        run("Гип", "Ам"),
        run("Left Hippocampus", "Right Amygdala", form="{} {}"),
    ],
    ids=lambda names: names[0],
)
def test_numbered_runs_are_shafts(names):
    channels = named(names)
    assert {c.type for c in channels} == {"seeg"}
    n_shafts = len({c.contact[0] for c in channels})
    assert len(montages.derive(channels, "contacts")) == len(names) - n_shafts
    assert montages.available(channels) == ["recorded", "average", "contacts"]


@pytest.mark.parametrize(
    "form", ["{0}{1}-{0}{2}", "{0}{1}-{2}", "{0}{1}_{0}{2}", "{0} {1} - {0} {2}"]
)
@pytest.mark.parametrize("stems", [("LA", "LH"), ("A", "T", "H")])
def test_bipolar_contacts(form, stems):
    channels = named(form.format(stem, n, n + 1) for stem in stems for n in range(1, 9))
    assert all(c.type == "seeg" and c.pair for c in channels)


def test_auxiliary_runs_among_shafts_stay_auxiliary():
    assert types(run("LH", "ECG", "EMG", "DC", "TRIG")) == {"seeg", "ecg", "emg", "misc", "stim"}
    assert [c.type for c in named([*TEN_TWENTY, "LOC1", "ROC1", "LOC-A2"])][-1] == "eog"


@pytest.mark.parametrize("montage", ["biosemi64", "colin27_1020", "easycap-M1", "colin27_1005"])
def test_the_rows_of_a_dense_cap_are_no_shafts(montage):
    import mne

    names = mne.channels.make_standard_montage(montage).ch_names
    assert types(names) == {"eeg"}
    assert types(name for name in names if not name.endswith("z")) == {"eeg"}


def test_scalp_shafts_and_a_grid_are_groups_with_references_of_their_own():
    names = [*TEN_TWENTY, "T1", "T2", "A1", "A2", *run("LHD"), *run("G", numbers=range(1, 33))]
    channels = named([*names, "Fp1-F7"])
    groups = rows_by_group(channels)
    assert {name: len(rows) for name, rows in groups.items()} == {
        "scalp": 23,
        "depth": 8,
        "grid": 32,
        "scalp bipolar": 1,
    }
    references = {row.minus for row in montages.derive(channels, "average")}
    assert references == {(), *(tuple(groups[name]) for name in ("scalp", "depth", "grid"))}
    assert len(montages.derive(channels, "bipolar")) == 18 + 7 + 31 + 1


@pytest.mark.parametrize(
    ("names", "montage"),
    [
        (run(*"ABCD", numbers=range(1, 33)), "biosemi128"),
        (run(*"AB", numbers=range(1, 33)), "biosemi64"),
        (run(*"ABCDEFGH", numbers=range(1, 33)), "biosemi256"),
        (run("E", numbers=range(1, 65)), "GSN-HydroCel-64_1.0"),
        (run("E", form="EEG {}{}-Cz", numbers=range(1, 129)), "GSN-HydroCel-128"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_makers_cap_has_its_positions(names, montage):
    import mne

    standard = mne.channels.make_standard_montage(montage)
    info = mne.create_info(standard.ch_names, 100, "eeg").set_montage(standard)
    channels = named(names)
    assert {c.type for c in channels} == {"eeg"} and "contacts" not in montages.available(channels)
    if len(names) > 64:  # BioSemi's A1 is no ear, and its C3 lies on the forehead
        assert montages.available(channels) == ["recorded", "average", "laplacian"]
    np.testing.assert_allclose(positions(channels), [c["loc"][:3] for c in info["chs"]], atol=3e-3)


def test_the_standard_positions_are_mne_s():
    import mne

    montage = mne.channels.make_standard_montage("colin27_1005")
    info = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    ours = [standard_positions()[name.upper()] for name in info.ch_names]
    np.testing.assert_allclose(ours, [channel["loc"][:3] for channel in info["chs"]], atol=1e-6)


def test_positions_and_side_files_count_for_more_than_labels():
    line = [Channel(f"E{n}", position=(-0.02 - 0.004 * n, 0.0, 0.0)) for n in range(1, 9)]
    assert {c.type for c in identify(line)} == {"seeg"}
    sheet = [Channel(str(n), position=(-0.06, n // 4 / 100, n % 4 / 100)) for n in range(16)]
    assert {c.type for c in identify(sheet)} == {"ecog"}
    places = positions(named(TEN_TWENTY))
    cap = [Channel(f"LH{n}", position=tuple(place)) for n, place in enumerate(places, 1)]
    assert {c.type for c in identify(cap)} == {"eeg"}
    assert {c.type for c in identify([Channel(n, stated=True) for n in run("LH")])} == {"eeg"}
    assert {c.type for c in identify([Channel(str(n)) for n in range(9)], "ieeg")} == {"seeg"}


def test_the_order_of_labels_makes_no_difference():
    names = [*TEN_TWENTY, *run("LOC", "TP", "X"), "ECG", "MKR+", "who knows"]
    expected = {c.name: (c.type, c.site, c.reason) for c in named(names)}
    for seed in range(5):
        shuffled = np.random.default_rng(seed).permutation(names).tolist()
        assert {c.name: (c.type, c.site, c.reason) for c in named(shuffled)} == expected


def test_any_text_is_a_label():
    rng, pieces = np.random.default_rng(0), [*"-_ .'/(+0139", "Fp1", "Cz", "EEG", "LH", "A1", "é²"]
    for _ in range(300):
        names = {"".join(rng.choice(pieces, rng.integers(1, 6))) for _ in range(rng.integers(1, 9))}
        channels = named(names)
        assert all(c.short_name and c.reason for c in channels)
        assert "recorded" in montages.available(channels)
