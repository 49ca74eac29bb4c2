"""Each lesson's experiment shows what its text says."""

import numpy as np
import pytest

from spikelens import core
from spikelens.core.lessons import quiz
from spikelens.pages.lessons.lessons import LESSONS
from spikelens.pages.lessons.page import experiment


def figures(slug, **values):
    return list(experiment(slug, LESSONS[slug].controls(**values)).figures.values())


def test_a_glitch_bends_the_ordinary_trend_only():
    ordinary, robust = figures("detrending")
    assert robust < 5 and ordinary > 10 * robust
    assert max(figures("detrending", glitch=0)) < 5


def test_the_ringing_goes_with_its_step():
    (found, error), (_, left_in) = figures("steps"), figures("steps", ringing=False)
    assert found == 1 and error < left_in / 4


def test_the_published_outlier_rule_eats_the_spike_and_the_default_keeps_it():
    kept, error, _ = figures("outliers")
    assert kept > 95 and error < 30
    assert figures("outliers", keep_spikes=False, threshold=2)[0] < 80


def test_more_wavelets_an_octave_are_longer():
    (count, _, short), (_, _, long) = figures("wavelets"), figures("wavelets", q=8)
    assert count == 14 and long == pytest.approx(4 * short, rel=0.02)


def test_p_gathers_lx_at_the_spikes():
    time, s2, lx = figures("lx")
    assert time < s2 < figures("lx", p=0.5)[2] < lx


def test_lx_hardly_minds_frequency_and_not_at_all_the_order_of_bands():
    s1, lx = figures("invariance")
    assert s1 < 0.7 and lx > 0.9
    assert figures("invariance", shuffled=True)[1] == pytest.approx(lx, abs=1e-5)


def test_theta_rises_early_only_where_spikes_were_planted():
    quiet, before, _ = figures("eigenvalues")
    assert before > quiet + 0.1
    assert figures("eigenvalues", rate=0)[1] < quiet + 0.05


def test_selective_removal_beats_the_null_space():
    uncleaned, selective, _ = figures("tensors")
    assert selective < min(uncleaned / 2, figures("tensors", removal="nullspace")[1])


def test_csp_undoes_the_mixing_and_finds_nothing_where_there_is_nothing():
    electrodes, csp = figures("csp", mixing=0.95)
    assert csp > 90 and csp > electrodes + 5
    assert figures("csp", contrast=1)[1] < 65


@pytest.mark.parametrize(("lag", "warp"), [(45, 1), (-30, 2.5)])
def test_the_signatures_area_is_the_ellipses_at_any_speed(lag, warp):
    measured, exact = figures("signatures", lag=lag, warp=warp)
    assert measured == pytest.approx(exact, rel=0.002)


@pytest.mark.parametrize("slug", [slug for slug in LESSONS if slug != "tensors"])
def test_every_end_of_every_slider_gives_a_result(slug):
    for path, spec, _ in LESSONS[slug].controls().leaves():
        for end in (spec.low, spec.high) if spec.primary else ():
            assert np.isfinite(figures(slug, **{path: end})).all()


def test_a_round_of_the_quiz_shows_each_kind_standing_out():
    assert {quiz.kind_of(number).name for number in range(8, 16)} == {k.name for k in quiz.KINDS}
    for number in range(8, 16):
        rows, data = quiz.case(number)
        assert len(rows) == 18 and np.abs(data[:, 512:768]).max() > 3 * data[:, :400].std()


def test_controls_link_only_to_lessons_that_exist():
    classes = [getattr(core, name) for name in core.__all__ if name.endswith("Params")]
    linked = {spec.lesson for cls in classes for _, spec, _ in cls().leaves()} - {""}
    assert set(LESSONS) <= linked <= {*LESSONS, "quiz"}
