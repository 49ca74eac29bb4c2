import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard import control, drawn
from spikelens.core.recording import Recording
from spikelens.core.simulation import waveforms
from spikelens.workspace.onsets.tasks import DetectOnsets, TrackOnsets

NAMES = ["T7", "T8", "C3", "C4", "Cz"]


@pytest.fixture(scope="module")
def recording(server):
    """T8 seizes from 60 s, and C4 joins at 72 s."""
    rng = np.random.default_rng(0)
    data = 15e-6 * waveforms.background(rng, 5, 100 * 128, 128)
    for row, onset in ((1, 60), (3, 72)):
        waveforms.add_at(data[row], 220e-6 * waveforms.seizure(rng, 128, 85 - onset), onset * 128)
    return server.add(Recording.from_array(data, 128, NAMES), "Seizing")


@pytest.fixture
def opened(server, page, recording):
    page.goto(f"{server.url}/onsets?rec={recording}")
    expect(page.locator(".onsets-order span")).to_have_text(["T8", "C4"])
    drawn(page)
    return page


def playhead(page):
    return page.evaluate("SpikeLens.viewer.state.playhead")


def lanes(page):
    return page.evaluate("SpikeLens.viewer.state.frame.layers.flatMap((l) => l.title ?? [])")


def test_an_event_is_shown_exported_and_handed_to_the_review(opened):
    page = opened
    page.wait_for_function("SpikeLens.viewer.state.frame.layers.some((l) => l.threshold)")
    assert [title.split()[0] for title in lanes(page)] == ["Score", "What", "Seizure"]
    expect(page.locator(".onsets-drivers span").first).to_have_text("T8")
    expect(page.locator(".onsets-drivers")).to_contain_text("Hz")
    expect(page.locator("#onsets-coverage")).to_contain_text("Searched 80 s; skipped 20 s")
    page.locator("#onsets-lx").get_by_text("θ and Lx").click()
    page.wait_for_function("SpikeLens.viewer.state.frame.layers.some((l) => l.title?.[0] === 'θ')")
    expect(page.get_by_text("It is not localisation")).to_be_visible()
    expect(page.locator("#onsets-head .textpoint")).to_have_text(["2", "1"])
    with page.expect_download() as download:
        page.get_by_role("link", name="SzCORE").click()
    _, row = download.value.path().read_text().splitlines()
    assert row.split("\t")[2:5:2] == ["sz", "T8,C4"]
    page.locator(".onsets-pick").click()
    expect(page.locator("#viewer")).to_have_attribute("data-duration", "30")
    page.locator("#onsets-exits").get_by_role("link", name="Review").click()
    page.wait_for_function("SpikeLens.review.queue.state.current?.type === 'seizure'")


def test_the_threshold_is_live_and_recomputes_nothing(server, opened, recording):
    box = control(opened, "onsets", "threshold").locator("input:visible")
    box.fill("12")
    box.blur()
    opened.wait_for_function("SpikeLens.viewer.state.frame.layers.some((l) => l.threshold === 12)")
    assert len(server.workspace.runs.all(TrackOnsets, recording)) == 1
    expect(opened.get_by_text("No alarm at this threshold")).to_be_visible()
    assert server.workspace.runs.latest(DetectOnsets, recording).result.n_seizures == 0


def test_a_replay_shows_only_what_was_known_and_can_be_paused_and_moved(opened):
    page, order = opened, opened.locator(".onsets-order span")
    position, state = page.get_by_label("Replay position"), page.locator("#onsets-replay .badge")
    position.fill("61")
    expect(page.get_by_text("No alarm so far")).to_be_visible()
    expect(state).to_have_text("No alarm")
    position.fill("70")
    expect(order).to_have_text(["T8"])
    expect(state).to_have_text("Alarm")

    page.get_by_label("Replay speed").select_option("1")
    page.locator(".viewer-stage").press("Space")
    page.wait_for_function("SpikeLens.viewer.state.playhead > 70")
    page.get_by_role("button", name="Pause").click()
    paused = playhead(page)
    page.wait_for_timeout(200)
    assert playhead(page) == paused

    page.get_by_label("Replay speed").select_option("60")
    page.get_by_role("button", name="Play", exact=True).click()
    page.wait_for_function("SpikeLens.viewer.state.playhead === 100")
    expect(order).to_have_text(["T8", "C4"])
    page.keyboard.press("Escape")
    assert playhead(page) is None


def test_a_recording_too_short_for_a_baseline_says_so(server, page):
    data = 1e-5 * np.random.default_rng(0).standard_normal((2, 1280))
    page.goto(f"{server.url}/onsets?rec={server.add(Recording.from_array(data, 128))}")
    expect(page.locator(".job.failed")).to_contain_text("to learn a baseline")
    expect(page.get_by_role("button", name="Replay")).to_be_disabled()
    drawn(page)
