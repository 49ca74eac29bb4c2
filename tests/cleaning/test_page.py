import json
from dataclasses import dataclass, replace

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard import control, drawn
from spikelens.core.cleaning.api import clean
from spikelens.core.io.reading import read_recording
from spikelens.core.recording import Recording
from spikelens.core.simulation.api import simulate_recording
from spikelens.workspace.engine.request import Request


@dataclass(frozen=True)
class Retired(Request[None]):
    name = "clean"
    recording: str
    params: dict


@pytest.fixture(scope="module")
def simulated():
    return simulate_recording(duration=60, include=["drift", "steps", "glitches"])


def open_page(page, server, recording):
    page.goto(f"{server.url}/clean?rec={server.add(recording)}")
    return page.locator("#clean-summary")


def viewer_state(page, expression):
    drawn(page)
    return page.evaluate(f"() => {{ const state = SpikeLens.viewer.state; return {expression}; }}")


def test_cleaning_from_opening_the_page_to_the_download(page, server, simulated):
    summary = open_page(page, server, simulated.recording)
    steps = simulated.events("step")
    expect(summary).to_contain_text(f"{len(steps)} step")
    page.wait_for_function("SpikeLens.viewer.state.frame?.traces.length === 2")
    assert "map" in viewer_state(page, "state.about.layers.map((layer) => layer.type)")

    first = min(steps + simulated.events("glitch"), key=lambda event: event.onset)
    page.keyboard.press("End")
    page.locator("#clean-list .ag-row[row-index='0']").click()
    page.wait_for_function(f"SpikeLens.viewer.state.view.start <= {first.onset}")
    shown = viewer_state(page, "state.frame.layers.map((layer) => layer.legend)")
    assert {"Replaced", "Steps"} <= set(shown)

    page.get_by_text("Stacked").click()
    page.wait_for_function("SpikeLens.viewer.state.scene.mode === 'stacked'")
    page.get_by_text("Difference").click()
    page.wait_for_function("SpikeLens.viewer.state.frame.traces.length === 1")
    page.get_by_text("Checks", exact=True).click()
    expect(page.locator("#clean-checks")).to_contain_text("Error of rebuilding")
    expect(page.locator("#clean-checks .js-plotly-plot")).to_have_count(2)

    with page.expect_download() as download:
        page.get_by_role("button", name="FIF").click()
    path = server.folder.parent / download.value.suggested_filename
    download.value.save_as(path)
    expected = clean(simulated.recording).signal.read()
    np.testing.assert_allclose(read_recording(path).read(), expected, atol=2e-7)
    with page.expect_download() as download:
        page.get_by_role("button", name="Report").click()
    assert len(json.loads(download.value.path().read_text())["steps"]) == len(steps)


@pytest.fixture
def two_artefacts(simulated):
    data = simulated.clean.read()
    data[3, 20 * 256 :] += 600e-6
    data[8, 40 * 256 : 40 * 256 + 64] += 300e-6 * np.hanning(64)
    return Recording.from_array(data, 256, simulated.clean.channels)


def centred_on(page, time):
    view = "SpikeLens.viewer.state.view"
    page.wait_for_function(f"Math.abs({view}.start + {view}.duration / 2 - {time}) < 0.1")


def test_zooming_to_an_artefact_shows_what_changed_and_why(page, server, two_artefacts):
    expect(open_page(page, server, two_artefacts)).to_contain_text("1 step removed")
    page.wait_for_url(lambda url: "t=0&" in url)
    for key, time in (("j", 20), ("j", 40.125), ("k", 20)):
        before = page.url
        page.keyboard.press(key)
        centred_on(page, time)
        page.wait_for_url(lambda url, before=before: url != before, wait_until="commit")
    page.locator("#clean-list .ag-row", has_text="SD, no field").click()
    centred_on(page, 40.125)
    name = two_artefacts.ch_names[8]
    assert viewer_state(page, "[state.view.duration, state.focus.channel]") == [3, name]
    assert viewer_state(page, "state.about.layers.find((l) => l.type === 'map').rows") == [name]

    def largest(title):
        page.wait_for_function(f"SpikeLens.viewer.state.frame?.traces[0].label.includes('{title}')")
        rows = "state.frame.traces[0].rows.slice(0, 19)"
        return np.array(viewer_state(page, f"{rows}.map((row) => Math.max(...row.map(Math.abs)))"))

    page.get_by_text("Difference").click()
    changes = largest("same reference −")
    assert changes[8] > 250 and np.delete(changes, 8).max() < 5
    page.locator("#clean-compare").click()
    page.get_by_role("option", name="Only re-referencing").click()
    changes = largest("re-referencing")
    assert changes.min() > 5 and np.ptp(changes) < 0.01


def test_the_mask_follows_the_slider_before_it_is_let_go(page, server, two_artefacts):
    expect(open_page(page, server, two_artefacts)).to_contain_text("1 step removed")
    page.get_by_text("Channels", exact=True).last.click()
    expect(page.locator(".clean-shares")).to_contain_text("none")
    thumb = control(page, "clean", "outliers.threshold").get_by_role("slider")
    thumb.hover()
    page.mouse.down()
    page.mouse.move(0, thumb.bounding_box()["y"])
    masks = "SpikeLens.viewer.state.frame.layers.filter((layer) => layer.type === 'mask')"
    page.wait_for_function(f"{masks}[0]?.legend.startsWith('Flagged at 1 SD')")
    assert page.evaluate(f"{masks}[0].channels.length") > 15
    assert len(server.workspace.runs.listed("clean", page.url.split("rec=")[1].split("&")[0])) == 1
    page.mouse.up()
    expect(page.locator(".clean-shares")).not_to_contain_text("none")
    page.wait_for_function(f"{masks}[0]?.legend === 'Replaced'")


def test_the_map_scrolls_to_name_every_flagged_row(page, server):
    data = np.random.default_rng(0).normal(0, 10e-6, (30, 32 * 64))
    for row in range(30):
        data[row, 64 * (row + 1) :][:16] += 300e-6
    recording = Recording.from_array(data, 64)
    open_page(page, server, recording)
    named = "SpikeLens.viewer.state.parts?.overview.boxes[0]?.lane.rows.join()"
    page.wait_for_function(f"{named} === '{','.join(recording.ch_names[:21])}'")
    page.locator(".viewer-overview").hover()
    page.mouse.wheel(0, 1000)
    page.wait_for_function(f"{named} === '{','.join(recording.ch_names[9:])}'")


def test_a_switch_cleans_again_and_suspects_can_be_marked_bad(page, server, simulated):
    data, channels = simulated.clean.read(), list(simulated.recording.channels)
    data[2], channels[2] = data[2, ::-1].copy(), replace(channels[2], name="<b>dead</b>")
    summary = open_page(page, server, Recording.from_array(data, 256, channels))
    expect(page.locator("#clean-suspects")).to_contain_text("<b>dead</b> (uncorrelated)")
    control(page, "clean", "bandpass.enabled").locator("input").click()
    expect(summary).to_contain_text("Kept 0.5 to 70 Hz")
    page.get_by_role("button", name="Mark these as bad").click()
    expect(page.locator("#choose-channels")).to_contain_text("1 bad")
    expect(page.locator("#clean-bads")).to_be_hidden()
    expect(summary).to_contain_text("Kept 0.5 to 70 Hz")


def test_a_failure_names_its_cause_and_the_traces_stay(page, server, simulated):
    summary = open_page(page, server, simulated.recording.pick([19]))
    expect(page.locator(".job.failed")).to_contain_text("nothing to clean")
    expect(summary).to_contain_text("Not cleaned yet")
    expect(page.get_by_role("button", name="FIF")).to_be_disabled()
    expect(page.get_by_role("button", name="Clean", exact=True)).to_be_visible()
    drawn(page)


def test_a_run_of_another_release_is_no_obstacle(page, server):
    id = server.add(simulate_recording(duration=12, include=[]).recording)
    old, _ = server.workspace.runs.create(Retired(id, {"retired": 1}))
    server.workspace.runs.advance(old.id, "failed", 0, "")
    page.goto(f"{server.url}/clean?rec={id}")
    expect(page.locator("#clean-summary")).to_contain_text("No steps found")
