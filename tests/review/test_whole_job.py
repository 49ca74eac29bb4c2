"""From an upload to a signed report, as a reader goes."""

import pytest
from playwright.sync_api import expect
from reading import at, point, press, settled

from dashboard import drawn, upload
from spikelens import core


def search_and_read(page, server, folder, **planted):
    """Upload a simulated recording, and wait in the reading view for both searches."""
    simulated = core.simulate_recording(**planted)
    core.write_recording(simulated.recording, folder / "patient.edf")
    page.goto(f"{server.url}/recordings")
    upload(page, folder / "patient.edf")
    expect(page.locator(".heading h2")).to_have_text("patient")
    page.get_by_role("link", name="Search and read").click()
    settled(page)
    page.wait_for_function("Object.keys(SpikeLens.review.queue.state.about.runs).length === 2")
    settled(page)
    return simulated


def give_name(page):
    page.get_by_label("Your name").fill("Ada")
    page.keyboard.press("Enter")
    expect(page.locator("#review-counts")).to_have_attribute("data-accepted", "1")
    settled(page)


def signed_report(page, impression):
    while page.evaluate("document.getElementById('review-position').textContent[0] !== 'A'"):
        press(page, "a")
    page.get_by_role("button", name="Write the report").click()
    page.get_by_label("Impression").fill(impression)
    paper = page.frame_locator(".report-paper").locator("body")
    expect(paper).to_contain_text(impression)
    page.locator(".side footer button").click()
    page.get_by_role("dialog").get_by_role("button", name="Sign off").click()
    expect(paper).to_contain_text("Version 1")
    expect(paper).not_to_contain_text("no verdict")
    return paper


def test_a_routine_eeg(page, server, tmp_path):
    search_and_read(page, server, tmp_path, duration=60, include=["spikes"])
    press(page, "a")
    give_name(page)
    press(page, "Home")
    page.mouse.click(*point(page, 2.0, "Cz"))
    press(page, "b", "4")
    at(page, "Spike-and-wave")
    press(page, "l")
    paper = signed_report(page, "Focal and generalised discharges.")
    expect(paper).to_contain_text("left temporal")
    expect(paper).to_contain_text("Spike-and-wave, generalised")


def test_a_seizure_is_found_in_the_trends_and_reported_as_corrected(page, server, tmp_path):
    simulated = search_and_read(page, server, tmp_path, duration=120, include=["seizure"])
    [truth] = [event for event in simulated.truth if event.label == "seizure"]
    press(page, "Home", "Shift+W")
    page.wait_for_function("SpikeLens.viewer.state.about.layers.some((l) => l.type === 'map')")
    drawn(page)
    x = page.evaluate("(time) => SpikeLens.viewer.state.picture.overview.x(time)", truth.onset + 12)
    page.locator(".viewer-overview").click(position={"x": x, "y": 30})
    drawn(page)
    start = float(page.locator("#viewer").get_attribute("data-start"))
    assert start + 5 == pytest.approx(truth.onset + 12, abs=0.5)
    at(page, "Seizure")
    press(page, "a")
    give_name(page)
    page.locator(".review-rows > div").first.click()
    minutes, seconds = divmod(round(truth.onset), 60)
    page.get_by_label("Onset", exact=True).fill(f"{minutes}:{seconds:02}")
    press(page, "Enter")
    at(page, f"{minutes}:{seconds:02}.00 · Seizure")
    press(page, "l")
    paper = signed_report(page, "One seizure.")
    expect(paper).to_contain_text(f"{minutes}:{seconds:02}.0")
    expect(paper).not_to_contain_text("per hour")
