"""Pages whose requests take longer than the pause between two polls."""

from playwright.sync_api import expect

from dashboard import drawn
from spikelens import core


def delay(page, milliseconds):
    network = page.context.new_cdp_session(page)
    network.send("Network.enable")
    rates = {"downloadThroughput": -1, "uploadThroughput": -1}
    network.send(
        "Network.emulateNetworkConditions", {"offline": False, "latency": milliseconds, **rates}
    )


def test_an_import_opens_its_recording_once(page, start_server):
    page.goto(start_server().url)
    demo = page.get_by_role("button", name="Depth")
    expect(demo).to_be_visible()
    before = page.evaluate("history.length")
    delay(page, 600)
    demo.click()
    drawn(page)
    assert page.evaluate("history.length") == before + 1


def test_a_run_that_replaces_another_shows_its_result(page, server):
    recording = core.simulate_recording("depth", duration=60, sfreq=256).recording
    delay(page, 600)
    page.goto(f"{server.url}/transients?rec={server.add(recording)}")
    drawn(page)
    page.get_by_text("As published", exact=True).click()
    wanted = core.detect_spikes(recording, core.DetectParams(method="paper"))
    expect(page.locator("#transients-count")).to_have_text(f"{len(wanted)} spikes")
