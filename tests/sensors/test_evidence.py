"""The signal says what a channel is, under any name; and what it says leaves detections alone."""

from dataclasses import replace

import numpy as np
import pytest

from spikelens import core
from spikelens.core.sensors.channels import Channel
from spikelens.core.sensors.evidence import examine
from support import real

RATE = 256


def times(recording):
    return np.arange(recording.n_times) / recording.sfreq


def heartbeat(t, per_minute=72, size=8e-4, jitter=0.02):
    rng = np.random.default_rng(1)
    beats = np.cumsum(60 / per_minute * (1 + jitter * rng.standard_normal(200))) - 0.5
    waves = [(-0.16, 0.025, 0.1), (-0.025, 0.008, -0.15), (0, 0.01, 1), (0.03, 0.01, -0.25)]
    lag = t[:, None] - beats
    shape = sum(
        a * np.exp(-0.5 * ((lag - at) / w) ** 2) for at, w, a in [*waves, (0.24, 0.05, 0.3)]
    )
    return size * shape.sum(axis=1) + 5e-6 * rng.standard_normal(len(t))


def signals(t):
    noise = np.random.default_rng(2).standard_normal(len(t))
    return {
        "ecg": heartbeat(t),
        "marker": 5e-5 * np.sign(np.sin(2 * np.pi * t + 0.1)) + 2e-7 * noise,
        "open": 2e-4 * np.sin(2 * np.pi * 60 * t) + 3e-6 * noise,
        "flat": 1e-3 + 2e-7 * noise,
        "filtered marker": 1e-4 * (-1) ** (t // 0.5) * np.exp(-(t % 0.5) / 0.3) + 1e-6 * noise,
        "noisy flat": 1e-6 * noise,
    }


def extended(recording, **extra):
    data = [*recording.read(), *extra.values()]
    return core.Recording.from_array(data, recording.sfreq, [*recording.ch_names, *extra])


@pytest.mark.parametrize("name", ["POL X1", "EEG 027", "T1", "Oz"])
def test_an_input_that_is_no_eeg_is_recognised_under_any_name(scalp, name):
    for kind, signal in signals(times(scalp)).items():
        recording = examine(extended(scalp, **{name: signal}))
        assert recording.brain_picks() == list(range(19)), kind
        channel, (warning,) = recording.channels[-1], recording.warnings
        assert {"ecg": "heartbeat"}.get(
            kind, kind.split()[-1]
        ) in channel.reason and name in warning
        assert (channel.type == "ecg") == (kind == "ecg")


@pytest.mark.parametrize(
    "beat", [{"per_minute": 42}, {"per_minute": 160}, {"size": -2e-4}, {"jitter": 0.2}], ids=str
)
def test_slow_fast_inverted_and_irregular_hearts(scalp, beat):
    assert examine(extended(scalp, X1=heartbeat(times(scalp), **beat))).channels[-1].type == "ecg"


def test_two_leads_among_numbered_channels_and_one_among_contacts(scalp):
    lead = heartbeat(times(scalp))
    numbered = core.Recording.from_array([*scalp.read(), lead, -0.6 * lead], RATE)
    assert [c.type for c in examine(numbered).channels[18:]] == ["eeg", "ecg", "ecg"]
    names = [*(Channel(f"LH{n}") for n in range(1, 9)), Channel("POL X1")]
    depth = core.Recording.from_array([*scalp.read()[:8], lead], RATE, names)
    assert [c.type for c in examine(depth).channels[7:]] == ["seeg", "ecg"]


def test_the_humming_spare_input_of_a_real_file_is_no_eeg():
    recording = core.read_recording(real("formats/edf/MB0400FU.EDF"))
    assert len(recording.brain_picks()) == 21 and recording.select(["X1"]).channels[0].type != "eeg"


def test_periodic_discharges_are_no_heartbeat(scalp):
    data = scalp.read()
    for name, share in {"T7": 1.0, "F7": 0.5, "P7": 0.4}.items():
        data[[c.electrode for c in scalp.channels].index(name.upper())] += share * heartbeat(
            times(scalp), size=-4e-4
        )
    for names in (scalp.ch_names, None):
        assert len(examine(core.Recording.from_array(data, RATE, names)).brain_picks()) == 19


def test_a_popping_electrode_is_no_heartbeat(scalp):
    pops = 4e-4 * np.exp(-(times(scalp) % 0.9) / 0.4)
    assert examine(extended(scalp, Oz=scalp.read()[-1] + pops)).channels[-1].type == "eeg"


def test_an_electrode_that_hums_over_its_eeg_and_eeg_on_a_spare_input_are_kept(scalp):
    data, t = scalp.read(), times(scalp)
    recording = examine(
        extended(scalp, Oz=data[-1] + 2e-4 * np.sin(2 * np.pi * 50 * t), X2=data[3:6].mean(axis=0))
    )
    assert len(recording.brain_picks()) == 21
    assert [c.name for c in recording.channels if c.doubtful] == ["X2"]


@pytest.mark.parametrize("stem", ["C{}", "IN{}", "U{}"])
def test_more_open_inputs_than_electrodes(scalp, stem):
    hum = signals(times(scalp))["open"]
    recording = examine(extended(scalp, **{stem.format(n): n / 50 * hum for n in range(44, 65)}))
    assert [c.type for c in recording.channels] == ["eeg"] * 19 + ["misc"] * 21
    assert len(recording.warnings) == 1


def test_what_a_side_file_states_stands_but_the_doubt_is_said(scalp):
    recording = extended(scalp, X1=heartbeat(times(scalp)))
    stated = [
        replace(c, stated=True, read_from=None, reason="It says so") for c in recording.channels
    ]
    recording = examine(replace(recording, channels=tuple(stated)))
    assert recording.channels[-1].type == "eeg" and "heartbeat" in recording.warnings[0]


def found(recording, names, order, extra=()):
    """The spikes as (time, the row of the first recording, score)."""
    data = np.array([*recording.read(), *(signal for _, signal in extra)])
    names = [*names, *(name for name, _ in extra)]
    order = [row for row in order if row < len(names)]
    changed = core.Recording.from_array(data[order], recording.sfreq, [names[n] for n in order])
    spikes = core.detect_spikes(changed)
    rows = [names.index(channels[0]) for channels in spikes.ch_names]
    return np.column_stack([spikes.onset, rows, [extra["score"] for extra in spikes.extras]])


def test_relabelling_reordering_and_spare_inputs_leave_scalp_detections_unchanged(scalp):
    scalp, rng = scalp.crop(0, 25 * RATE), np.random.default_rng(0)
    expected, spare = found(scalp, scalp.ch_names, range(19)), signals(times(scalp))
    assert len(expected) >= 2
    for form in ("EEG {}-CPz", "{}/A1", "{}-A1+A2", "Amp1 {}:G2"):
        names = [form.format(name) for name in scalp.ch_names]
        kinds = rng.choice(["marker", "open", "flat"], 2, replace=False)
        extra = [(form.format(f"X{n}"), spare[kind]) for n, kind in enumerate(kinds, 1)]
        actual = found(scalp, names, rng.permutation(21), extra)
        np.testing.assert_allclose(actual, expected, atol=0.01, err_msg=form)
    as_ecg, as_x1 = (
        found(scalp, scalp.ch_names, range(20), [(n, spare["ecg"])]) for n in ("ECG", "X1")
    )
    np.testing.assert_allclose(as_x1, as_ecg)


def test_relabelling_and_reordering_leave_depth_detections_unchanged():
    depth = core.simulate_recording("depth", duration=20, seed=3).recording.select(["seeg"])
    contacts, rng = [c.contact for c in depth.channels], np.random.default_rng(0)
    shafts = list(dict.fromkeys(shaft for shaft, _ in contacts))
    expected = found(depth, depth.ch_names, range(len(contacts)))
    assert len(expected) >= 2
    for form, stems in {
        "{}-{}": shafts,
        "{}{}-Cz": shafts,
        "{} {}": ["LOC", "TP", "T", "X", "H", "C"],
    }.items():
        names = [form.format(stems[shafts.index(shaft)], number) for shaft, number in contacts]
        actual = found(depth, names, rng.permutation(len(names)))
        np.testing.assert_allclose(actual, expected, atol=0.01, err_msg=form)


def test_a_real_ecg_lead_on_a_spare_input():
    recording = core.read_recording(real("clinical/healthy/eegmat-00-1.edf"))
    names = [*recording.ch_names[:-1], "POL X1"]
    relabelled = examine(core.Recording.from_array(recording.read(), recording.sfreq, names))
    assert [c.type for c in relabelled.channels] == ["eeg"] * 19 + ["ecg"]
