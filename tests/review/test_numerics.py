"""Likeness, re-ranking, measuring and agreement, against planted truth."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import cohen_kappa_score

from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.core.recording import Recording
from spikelens.core.review import closeup
from spikelens.core.review.comparison import cohens_kappa, compare
from spikelens.core.review.likeness import describe, likeness
from spikelens.core.review.measuring import measure_spike
from spikelens.core.review.ranking import rerank
from spikelens.core.review.waveforms import cut

NAMES = [f"LH{n}" for n in range(1, 7)]
LEFT, RIGHT = np.array([1, 0.6, 0.2, 0, 0, 0]), np.array([0, 0, 0, 0.2, 0.6, 1])


def bump(t, sigma=0.012):
    return np.exp(-0.5 * (t / sigma) ** 2)


#: Two foci with one waveform, the first focus with the opposite polarity, and plain background.
KINDS = [(-LEFT, "LH1"), (-RIGHT, "LH6"), (LEFT, "LH1"), (0 * LEFT, "LH3")]


def planted(sfreq=256.0, scale=1e-6, jitter=0.0, n=60):
    rng = np.random.default_rng(0)
    t = np.arange(round((n + 1) * sfreq)) / sfreq
    data = 8 * np.sqrt(sfreq / 256) * rng.standard_normal((6, t.size))
    kinds, events = np.arange(n) % 4, []
    for number, kind in enumerate(kinds):
        field, channel = KINDS[kind]
        data += rng.uniform(90, 180) * np.outer(field, bump(t - number - 1))
        events.append(Event(number + 1 + rng.uniform(-jitter, jitter), channels=(channel,)))
    return Recording.from_array((scale * data).astype("f4"), sfreq, NAMES), events, kinds


@pytest.mark.parametrize(("sfreq", "scale"), [(100, 1e-6), (256, 1e-15), (2000, 1.0)])
def test_likeness_follows_field_and_polarity_at_any_rate_and_unit(sfreq, scale):
    recording, events, kinds = planted(sfreq, scale, jitter=0.02)
    shapes = describe(recording, events)
    alike = likeness(shapes, shapes)
    with_first = [np.median(alike[kinds == 0][:, kinds == kind]) for kind in range(4)]
    assert with_first[0] > 0.65 and with_first[2] < -0.65
    assert abs(with_first[1]) < 0.3 and abs(with_first[3]) < 0.3


def test_no_events_flat_channels_and_missing_samples_are_described():
    data = np.zeros((2, 600))
    data[1, 100:400] = np.nan
    recording = Recording.from_array(data, 200)
    assert describe(recording, []).waves.size == 0
    shapes = describe(recording, [Event(0), Event(1.2, channels=("gone",)), Event(2.99)])
    assert np.isfinite(likeness(shapes, shapes)).all()


def test_nothing_is_filtered_across_a_gap():
    data = np.r_[np.full(500, 1e-3), np.full(500, -1e-3)]
    recording = Recording.from_array(data, 250, segments=((0, 500), (500, 1000)))
    assert not cut(recording, [1.99, 2.0], [0]).any()


def test_without_decisions_the_order_is_the_detectors():
    recording, events, _ = planted()
    scores = np.linspace(0, 1, len(events))
    none = np.zeros(0, int)
    assert np.array_equal(rerank(describe(recording, events), scores, none, none > 0), scores)


def test_two_decisions_raise_what_is_like_the_accepted_and_sink_what_is_like_the_rejected():
    recording, events, kinds = planted()
    scores = np.where(kinds == 1, 0.8, 0.4)
    learnt = rerank(describe(recording, events), scores, np.array([0, 1]), np.array([True, False]))
    assert learnt[kinds == 0].min() > learnt[kinds != 0].max()
    assert learnt[kinds == 1].max() < 0.5


def test_contradictory_decisions_on_certain_scores_stay_finite():
    recording, events, _ = planted()
    shapes = describe(recording, events * 10)
    learnt = rerank(shapes, np.ones(600), np.arange(599), np.arange(599) % 7 < 3)
    assert ((learnt > 0) & (learnt <= 1)).all()


@pytest.mark.parametrize(("off", "size"), [(-0.05, 100e-6), (0.0, -1e-12), (0.06, 40.0)])
def test_a_click_near_a_spike_measures_it(off, size):
    t = np.arange(2048) / 512
    recording = Recording.from_array(-size * np.outer(LEFT, bump(t - 2)), 512, NAMES)
    event = measure_spike(recording, 2 + off, ["LH2", "LH1"])
    assert event.onset == pytest.approx(2, abs=0.002)
    assert event.channels == ("LH1", "LH2")
    assert event.details["amplitude"] == pytest.approx(abs(size), rel=0.05, abs=0)
    assert event.details["width"] == pytest.approx(2 * 2.355 * 0.012, abs=0.005)


def test_a_click_in_a_gap_or_on_a_flat_channel_is_refused():
    recording = Recording.from_array(
        np.zeros((6, 900)), 100, NAMES, segments=((0, 300), (600, 900))
    )
    with pytest.raises(InputError, match="Nothing was recorded"):
        measure_spike(recording, 4.5, ["LH1"])
    with pytest.raises(InputError, match="no signal"):
        measure_spike(recording, 1, ["LH1"])


def test_lx_and_the_field_peak_with_the_spike():
    recording, *_ = planted()
    lx = closeup.lx_around(recording, 0, 8.6, 9.6)
    times = np.linspace(lx.start, lx.stop, 2 * lx.values.shape[1] + 1)[1::2]
    assert times[lx.values.sum(axis=0).argmax()] == pytest.approx(9, abs=0.04)
    assert np.corrcoef(closeup.field_at(recording, 9, range(6)), -LEFT)[0, 1] > 0.95


def test_marks_pair_one_to_one_within_the_tolerance():
    result = compare(
        [Event(t) for t in (1.0, 1.05, 5.15, 9.16)], [Event(t) for t in (1.04, 5, 9)], 0.15
    )
    assert (result.hits, result.misses, result.false) == ([(1, 0), (2, 1)], [2], [0, 3])
    assert (result.sensitivity, result.precision, result.agreement) == (2 / 3, 1 / 2, 4 / 7)


def test_events_that_last_pair_when_they_overlap():
    assert compare([Event(150, 20), Event(400, 5)], [Event(100, 60)], 0).hits == [(0, 0)]


def test_figures_that_have_no_meaning_are_none():
    assert compare([], [], 0.1).agreement is None
    assert cohens_kappa([]) is None
    assert cohens_kappa([("yes", "yes")] * 3) is None


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2))))
def test_kappa_is_scikit_learns(pairs):
    pairs = [(0, 1), *pairs]
    assert cohens_kappa(pairs) == pytest.approx(cohen_kappa_score(*zip(*pairs, strict=True)))
