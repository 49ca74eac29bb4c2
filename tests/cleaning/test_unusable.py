"""Cleaning follows channel groups and unusable stretches, and says what it did to the signal."""

from dataclasses import replace

import numpy as np
import pytest

from spikelens.core.cleaning.api import clean
from spikelens.core.cleaning.params import CleanParams
from spikelens.core.events import Event
from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import Channel

SFREQ = 256


@pytest.fixture
def like(resting):
    return lambda data, **details: Recording.from_array(data, SFREQ, resting.channels, **details)


def test_a_clipped_channel_is_reported_marked_and_rebuilt(eeg, like, resting):
    expected, span = clean(like(eeg.copy())).signal.read(), slice(12 * SFREQ, 20 * SFREQ)
    eeg[3, span] = 3e-3
    signal, mask, report = clean(like(eeg))
    name = resting.ch_names[3]
    assert [(e["reason"], e["channels"]) for e in report["unusable"]] == [("clipped", [name])]
    assert [(e.label, e.channels) for e in signal.annotations] == [("BAD_clipped", (name,))]
    assert not report["steps"] and mask.reason(0) == "clipped"
    assert mask.read(replaced=True)[3, span].all()
    assert (signal.read() - expected)[3, span].std() < 0.7 * expected[3].std()


def test_what_cannot_be_rebuilt_stays_as_recorded_and_out_of_the_average(eeg, like):
    params, span = CleanParams().only(["reref"]), slice(12 * SFREQ, 20 * SFREQ)
    expected = eeg - eeg.mean(axis=0)
    eeg[3, span] = 3e-3
    after = clean(like(eeg), params).signal.read()
    assert after[3, span] == pytest.approx(3e-3, abs=1e-4)
    assert np.abs(np.delete(after - expected, 3, axis=0)).max() < 10e-6


def test_nothing_is_learnt_from_a_bad_span_and_all_of_it_is_written(eeg, like, rng):
    mark, span = (Event(20.0, 15.0, "BAD_movement"),), slice(20 * SFREQ, 35 * SFREQ)
    calm = clean(like(eeg.copy(), annotations=mark)).signal.read()
    eeg[:, span] += 1e-4 * rng.standard_normal(eeg[:, span].shape).cumsum(axis=1)
    eeg[5, 25 * SFREQ : 35 * SFREQ] += 0.1
    signal, mask, report = clean(like(eeg, annotations=mark))
    outside = np.r_[: span.start, span.stop : eeg.shape[1]]
    np.testing.assert_allclose(signal.read()[:, outside], calm[:, outside], atol=1e-12)
    assert signal.segments == ((0, eeg.shape[1]),) and signal.read()[:, span].std() > 1e-4
    assert not report["steps"] and not mask.read()[:, span].any()
    assert "15 s (BAD_movement)" in report["coverage"]
    assert clean(replace(like(eeg, annotations=mark), unusable=())).report["steps"]


def test_depth_spikes_do_not_reach_the_scalp_through_the_reference(eeg, resting, rng):
    depth = 50e-6 * rng.standard_normal((6, eeg.shape[1]))
    contacts = [Channel(f"LH{n}", "seeg") for n in range(1, 7)]
    both = Recording.from_array(np.vstack([eeg, depth]), SFREQ, [*resting.channels, *contacts])
    after = clean(both, CleanParams().only(["reref"])).signal.read()
    np.testing.assert_allclose(after, np.vstack([eeg - eeg.mean(axis=0), depth]), atol=1e-12)


def test_the_result_knows_its_passband_and_reference(eeg, like):
    source = like(eeg, passband=(1.0, 100.0))
    filtered = clean(source, CleanParams().only(["bandpass"])).signal
    assert (filtered.passband, filtered.rereferenced) == ((1.0, 70.0), False)
    referenced = clean(source, CleanParams().only(["reref"])).signal
    assert (referenced.passband, referenced.rereferenced) == ((1.0, 100.0), True)
