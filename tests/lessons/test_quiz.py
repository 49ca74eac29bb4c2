"""The quiz's key is measured on the traces that it draws."""

import numpy as np
import pytest

from spikelens.core.io.reading import read_recording
from spikelens.core.lessons import quiz
from spikelens.core.lessons.criteria import assess
from spikelens.core.recording import Recording
from spikelens.core.simulation.api import simulate_recording
from support import real

SFREQ = 500
TIMES = np.arange(5 * SFREQ) / SFREQ - 2.5


def drawn(rise=0.015, fall=0.035, slow=50, lull=True, neighbour=0.5):
    """Which criteria a triangle on 10 Hz alpha meets, numbered from 1, and the assessment."""
    alpha = 8 * np.sin(20 * np.pi * TIMES) * ~(lull & (TIMES > -0.1) & (TIMES < 0.6))
    event = np.interp(TIMES, [-rise, 0, fall], [0, 150, 0])
    event += slow * np.exp(-0.5 * ((TIMES - fall - 0.22) / 0.06) ** 2)
    electrodes = np.outer([1, neighbour, 0, 0, 0], event)
    found = assess((alpha + event)[None], electrodes, ["C3", "F3", "O1", "O2", "C4"], SFREQ)
    return {n for n, item in enumerate(found.evidence, 1) if item.met}, found


@pytest.mark.parametrize(
    ("change", "lost"),
    [
        ({}, set()),
        ({"rise": 0.09, "fall": 0.2}, {1}),
        ({"rise": 0.002, "fall": 0.05}, {1}),
        ({"rise": 0.03, "fall": 0.07}, {2}),
        ({"rise": 0.025, "fall": 0.025}, {3}),
        ({"slow": 0}, {4}),
        ({"lull": False}, {5}),
        ({"neighbour": 0.05}, {6}),
    ],
)
def test_each_criterion_is_lost_with_its_own_feature(change, lost):
    met, found = drawn(**change)
    assert met == set(range(1, 7)) - lost
    assert found.is_discharge == (lost != {6})


def test_the_evidence_gives_the_planted_numbers():
    pointed, unlike, *_, field = drawn()[1].evidence
    assert pointed.span == pytest.approx((2.485, 2.535), abs=0.005)
    assert float(unlike.words.split()[-2]) == pytest.approx(100, abs=5)
    assert field.words == "largest at C3, then F3 with 50 %"


def test_a_round_has_each_kind_and_each_trace_bears_its_name_out():
    assert {quiz.kind_of(number).name for number in range(8, 16)} == {k.name for k in quiz.KINDS}
    for number in (1, *range(8, 16), 40):
        assert quiz.kind_of(number).fits(quiz.case(number).assessment), number


@pytest.mark.parametrize("kind", ["scalp", "depth", "meg"])
def test_any_recording_gives_a_page_even_at_its_ends(kind):
    simulated = simulate_recording(kind, duration=20, include=["spikes"])
    spike = simulated.events("spike")[0]
    for time in (0, spike.onset, 19.99):
        page = quiz.page_at(simulated.recording, time, spike.channel)
        assert page.traces.shape == (len(page.rows), 5 * page.sfreq) and len(page.rows) <= 20
        assert len(page.assessment.evidence) == 6
    flat = Recording.from_array(np.zeros((2, 300)), 100)
    assert not quiz.page_at(flat, 1.0).assessment.is_discharge


def test_a_large_wave_of_the_backgrounds_own_rhythm_is_not_unlike_it():
    rhythm = np.cos(20 * np.pi * TIMES) * (8 + 100 * np.exp(-0.5 * (TIMES / 0.2) ** 2))
    found = assess(rhythm[None], np.outer([1, 0.8, 0, 0, 0], rhythm), list("abcde"), SFREQ)
    assert [item.met for item in found.evidence[:3]] == [True, False, False]


def test_a_wave_that_does_not_stand_out_has_no_shape_to_judge():
    rhythm = 8 * np.sin(20 * np.pi * TIMES) + 3 * np.sin(40 * np.pi * TIMES)
    found = assess(rhythm[None], np.outer([1, 0.8, 0, 0, 0], rhythm), list("abcde"), SFREQ)
    assert [item.met for item in found.evidence] == [False] * 5 + [True]
    assert "no wave stands out" in found.evidence[0].words


@pytest.mark.parametrize(("name", "fewest", "most"), [("P315", 17, 32), ("control-65", 0, 5)])
def test_the_criteria_tell_real_discharges_from_background(name, fewest, most):
    recording = read_recording(real(f"spikes/marked-{name}.edf"))
    pages = (quiz.page_at(recording, centre) for centre in range(2, 128, 4))
    assert fewest <= sum(page.assessment.is_discharge for page in pages) <= most
