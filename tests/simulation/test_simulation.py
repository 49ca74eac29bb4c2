import numpy as np
import pytest
from scipy.signal import welch

from spikelens.core.errors import InputError
from spikelens.core.simulation import waveforms
from spikelens.core.simulation.api import KINDS, PARTS, simulate_recording


def planted(part, kind="scalp"):
    """A simulation with one part, and what that part alone added."""
    made, rest = (simulate_recording(kind, duration=60, include=i) for i in ([part], []))
    return made, made.recording.read() - rest.recording.read()


@pytest.mark.parametrize(
    ("kind", "types"),
    [("scalp", {"eeg", "ecg"}), ("depth", {"seeg"}), ("meg", {"eeg", "mag", "ecg"})],
)
def test_each_kind_has_typed_and_placed_channels(kind, types):
    recording = simulate_recording(kind, duration=5).recording
    assert {channel.type for channel in recording.channels} == types
    assert all(recording.channels[i].position for i in recording.brain_picks())
    assert (recording.sfreq, recording.duration) == (KINDS[kind], 5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("duration", [0.1, 3])
def test_short_recordings_hold_every_part(kind, duration):
    made = simulate_recording(kind, duration=duration, sfreq=200, include=PARTS)
    assert np.isfinite(made.recording.read()).all()
    assert len({event.label for event in made.truth}) == len(PARTS)
    assert all(0 <= event.onset < duration for event in made.truth)


def test_a_seed_repeats_and_another_differs():
    one, same, other = (simulate_recording(duration=4, seed=s).recording.read() for s in (1, 1, 2))
    np.testing.assert_array_equal(one, same)
    assert not np.allclose(one, other)


def test_clean_is_the_recording_without_its_artefacts():
    brain = simulate_recording(duration=20, include=["spikes", "seizure"])
    spoiled = simulate_recording(duration=20, include=PARTS)
    np.testing.assert_array_equal(spoiled.clean.read(), brain.recording.read())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("part", "label"), [("spikes", "spike"), ("blinks", "blink"), ("glitches", "glitch")]
)
def test_events_have_the_stated_size_at_the_stated_time_and_channel(kind, part, label):
    made, added = planted(part, kind)
    assert len(made.events(label)) >= 2
    for event in made.events(label):
        row = made.recording.ch_names.index(event.channel)
        sample = round(event.onset * made.recording.sfreq)
        assert added[row, sample] / event.details["size"] == pytest.approx(1)


def test_a_step_rings_and_then_stays():
    made, added = planted("steps")
    (step,) = made.events("step")
    trace = added[made.recording.ch_names.index(step.channel)] / step.details["size"]
    sample = round(step.onset * 256)
    assert not trace[:sample].any()
    assert trace[sample:].max() > 1.1
    assert trace[-1] == pytest.approx(1)


def test_the_seizure_slows_and_spreads():
    made, added = planted("seizure")
    (seizure,) = made.events("seizure")
    start, length = round(seizure.onset * 256), round(seizure.duration * 256)
    early, late = (added[:, start + int(at * length) :][:, :512] for at in (0, 0.75))
    first, last = made.recording.find([seizure.channels[0], seizure.channels[-1]])
    peak = [np.abs(np.fft.rfft(part[first])).argmax() for part in (early, late)]
    assert peak[0] > 2 * peak[1]
    assert late[last].std() > 3 * early[last].std()


def test_background_is_correlated_falls_with_frequency_and_has_posterior_alpha():
    recording = simulate_recording(duration=60, include=[]).recording
    data = recording.read(picks=recording.find(["O1", "Fp1", "F3", "P8"]))
    _, power = welch(data, 256, nperseg=256)
    assert power[1, 2] > 5 * power[1, 13] > 25 * power[1, 50]
    assert power[0, 10] > 5 * max(power[0, 6], power[1, 10])
    assert np.corrcoef(data)[1, 2] > 0.4 > np.corrcoef(data)[1, 3]


def test_noises_have_unit_rms_and_centred_events_peak_in_the_middle():
    rng = np.random.default_rng(0)
    assert waveforms.background(rng, 4, 20000, 200).std() == pytest.approx(1, rel=0.05)
    for wave in (waveforms.spike(500), waveforms.blink(500), waveforms.spindle(500)):
        assert wave.argmax() == len(wave) // 2
        assert wave.max() == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"kind": "fmri"}, "fmri"),
        ({"include": ["sneezes"]}, "sneezes"),
        ({"duration": 0}, "duration"),
        ({"sfreq": 10}, "rate"),
    ],
)
def test_impossible_requests_name_their_cause(asked, cause):
    with pytest.raises(InputError, match=cause):
        simulate_recording(**asked)
