"""The viewer as a reader of EEG uses it: montages, gain, times, paging and pages seen."""

import re
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from dashboard import drawn
from spikelens import core
from spikelens.core.events import Event
from spikelens.workspace.viewer.seen import add_seen, rename_reader, seconds_seen, seen


@pytest.fixture(scope="module")
def routine():
    recording = core.simulate_recording(duration=130, sfreq=128, include=[]).recording
    return replace(
        recording, annotations=(Event(2, 3, "burst"),), start_time=datetime(2020, 1, 1, 23, 59)
    )


@pytest.fixture
def show(page, server, routine):
    def show():
        id = server.add(routine)
        page.goto(f"{server.url}/recordings?rec={id}")
        drawn(page)
        return id

    return show


def chosen(page, label):
    drawn(page)
    return page.get_by_label(label, exact=True).locator(":checked").text_content()


def test_the_display_is_the_readers_and_lasts_into_the_next_recording(page, show):
    show()
    gain, ecg = chosen(page, "Sensitivity"), chosen(page, "ECG gain")
    for _ in range(3):
        page.keyboard.press("m")
        assert chosen(page, "Sensitivity") == gain
    page.keyboard.press("ArrowUp")
    larger = chosen(page, "Sensitivity")
    assert larger != gain and chosen(page, "ECG gain") == ecg
    page.get_by_label("Length of the page").select_option(label="30 mm/s")
    page.locator(".viewer-toolbar summary").click()
    page.get_by_label("Notch").select_option(label="50 Hz")
    page.get_by_label("ECG gain").select_option(index=0)
    labels = ("Sensitivity", "Montage", "Length of the page", "Notch", "ECG gain")
    before = [chosen(page, label) for label in labels]
    assert before[0] == larger and before[-1] != ecg
    page.evaluate("sessionStorage.clear()")
    show()
    assert [chosen(page, label) for label in labels] == before
    page.keyboard.press("i")
    expect(page.get_by_role("button", name="Positive up")).to_be_visible()


def test_an_own_montage_is_kept_exported_and_imported(page, show, tmp_path):
    show()
    traces = page.locator(".viewer-traces")
    page.get_by_label("Montage", exact=True).select_option(label="Edit montages…")
    dialog = page.get_by_role("dialog", name="Montages")
    dialog.get_by_label("Name").fill("<b>Temporal")
    dialog.get_by_label("Traces").fill("F7-T3\nT3-T5\n\nXx-T3\nECG")
    expect(dialog.get_by_role("status")).to_contain_text("3 traces on this recording. Left out")
    with page.expect_download() as download:
        dialog.get_by_role("button", name="Export").click()
    download.value.save_as(tmp_path / "own.txt")
    dialog.get_by_role("button", name="Save and show").click()
    expect(traces).to_have_attribute("aria-label", "Traces of F7-T3, T3-T5, ECG")
    show()
    assert chosen(page, "Montage") == "<b>Temporal"
    page.get_by_label("Montage", exact=True).select_option(label="Edit montages…")
    dialog.get_by_role("button", name="Delete").click()
    expect(traces).to_have_attribute("aria-label", re.compile("of Fp1, F7"))
    page.get_by_label("Montage", exact=True).select_option(label="Edit montages…")
    dialog.locator("input[type=file]").set_input_files(tmp_path / "own.txt")
    expect(dialog.get_by_label("Name")).to_have_value("<b>Temporal")
    expect(dialog.get_by_label("Traces")).to_have_value("F7-T3\nT3-T5\n\nXx-T3\nECG")


def test_times_are_read_as_the_axis_shows_them_and_edges_are_dragged(page, show, server):
    id = show()
    parse = "text => { try { return SpikeLens.viewer.parseTime(text) } catch { return null } }"
    read = {"1:00": 60, "90": 90, "1:02,5": 62.5, "0:01:30": 90, "23:59:30": 30, "@0:00": 60}
    refused = dict.fromkeys(["1:75", "1e2", "-3", "", "5:00", "one", "1:", "0x10"])
    assert {text: page.evaluate(parse, text) for text in read | refused} == read | refused

    box = page.locator(".viewer-pointer").bounding_box()
    x5, x7 = (
        box["x"] + x for x in page.evaluate("[5, 7].map(SpikeLens.viewer.state.picture.scale.x)")
    )
    page.mouse.move(x5, box["y"] + 10)
    page.mouse.down()
    page.mouse.move(x7, box["y"] + 10)
    with page.expect_response("**/annotations"):
        page.mouse.up()
    page.mouse.click(x5, box["y"] + 150)
    page.mouse.move(x7, box["y"] + 150)
    page.keyboard.press("n")
    expect(page.get_by_label("Onset")).to_have_value(re.compile(r"0:0(4\.99|5\.00)"))
    page.get_by_label("Text", exact=True).fill("Seizure")
    page.get_by_label("Onset").fill("1:00")
    page.keyboard.press("Enter")
    expect(page.locator("dialog[open]")).to_have_count(0)
    burst, added = server.workspace.recordings.open(id).annotations
    assert (burst.onset, burst.duration, added.onset) == pytest.approx((2, 5, 60), abs=0.02)


def test_auto_paging_shows_every_page_and_stops_at_a_key(page, show, server):
    id = show()
    page.evaluate(
        """() => { window.starts = new Set([0]);
        SpikeLens.on("viewer:painted", ({view}) => starts.add(view.start));
        SpikeLens.viewer.choose({pagesPerSecond: 10}); }"""
    )
    playing = page.locator(".viewer-paging")
    page.keyboard.press("Space")
    expect(page.locator("#viewer")).to_have_attribute("data-start", "120")
    expect(playing).to_have_attribute("aria-pressed", "false")
    assert {b - a for a, b in pairwise(page.evaluate("[...starts]"))} == {10}
    page.evaluate("import('/assets/viewer/seen.mjs').then(module => module.saveSeen())")
    page.reload()
    page.wait_for_function("JSON.stringify(SpikeLens.viewer.state.seen) === '[[0,130]]'")
    assert seconds_seen(server.workspace, id) == 130

    drawn(page)
    page.evaluate("SpikeLens.viewer.choose({pagesPerSecond: 1})")
    page.keyboard.press("x")
    expect(playing).to_have_attribute("aria-pressed", "true")
    page.keyboard.press("i")
    expect(playing).to_have_attribute("aria-pressed", "false")
    expect(page.get_by_role("button", name="Positive up")).to_be_hidden()


def test_each_reader_has_their_own_pages_seen(workspace, noise):
    id = workspace.recordings.add(noise, "Ten seconds")
    add_seen(workspace, id, "Ann", [(-5, 2), (1, 3), (8, 99)])
    add_seen(workspace, id, "Bo", [(3, 5)])
    rename_reader(workspace, "Ann", "Anne")
    assert seen(workspace, id, "Anne") == [(0, 3), (8, 10)]
    assert (seconds_seen(workspace, id, "Bo"), seconds_seen(workspace, id)) == (2, 7)
