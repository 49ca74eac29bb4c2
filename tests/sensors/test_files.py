"""From an EDF as a lab writes it to what the commands make of it."""

import edfio
import numpy as np

from spikelens import core
from spikelens.cli.main import main


def edf(path, data, names, marks=()):
    signals = [
        edfio.EdfSignal(1e6 * row, 256, label=name, physical_dimension="uV")
        for row, name in zip(data, names, strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*mark) for mark in marks]).write(path)
    return str(path)


def test_each_group_is_cleaned_against_its_own_reference(scalp, tmp_path):
    data, t = scalp.read(0, 20 * 256), np.arange(20 * 256) / 256
    depth = 5e-5 * np.random.default_rng(0).standard_normal((8, len(t))).cumsum(axis=1) / 20
    depth[2] += 2e-3 * np.exp(-0.5 * ((t % 3 - 2) / 0.02) ** 2)
    others = [*depth, 1e-4 * (t % 1 < 0.5), 3e-4 * np.sin(2 * np.pi * 50 * t)]
    names = [*scalp.ch_names, *(f"LOC {n}" for n in range(1, 9)), "Sync", "C44"]
    mixed = core.read_recording(
        edf(tmp_path / "a.edf", [*data, *others], [f"{n}-G2" for n in names])
    )
    alone = core.read_recording(edf(tmp_path / "b.edf", data, scalp.ch_names))
    assert [c.type for c in mixed.channels] == ["eeg"] * 19 + ["seeg"] * 8 + ["stim", "misc"]
    together, apart = (core.clean(one).signal.read(picks=range(19)) for one in (mixed, alone))
    np.testing.assert_allclose(together, apart, atol=1e-8)


def test_detect_says_what_it_skipped_and_a_flag_takes_it_in(scalp, tmp_path, capsys):
    file = edf(tmp_path / "a.edf", scalp.read(), scalp.ch_names, [(10, 25, "bad movement")])
    inside = []
    for flags in ([], ["--include-bad"]):
        main(["detect", file, "-o", str(tmp_path / "spikes.tsv"), *flags])
        inside.append(sum(10 < e.onset < 35 for e in core.read_events(tmp_path / "spikes.tsv")))
        assert ("skipped 25 s (bad movement)" in capsys.readouterr().err) == (not flags)
    assert inside[0] == 0 < inside[1]
