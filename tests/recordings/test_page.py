import re

import numpy as np
from playwright.sync_api import expect

from dashboard import by_id, drawn, upload
from spikelens import core
from support import real

MARKUP = '<img src=x onerror="alert(1)">'


def opened(page, name):
    expect(page.locator(".heading h2")).to_have_text(name)
    drawn(page)


def test_the_demo_opens_with_one_click_survives_a_restart_and_can_be_renamed_and_deleted(
    page, start_server
):
    server = start_server()
    page.goto(server.url)
    page.get_by_role("button", name="Open the simulated demo").click()
    opened(page, "Simulated scalp EEG")
    expect(page.locator(".top .badge")).to_have_text("Simulated")
    expect(page.locator(".top")).to_contain_text("not a medical device")

    page.get_by_role("button", name="Rename").click()
    page.locator("#new-name").fill(MARKUP)
    page.keyboard.press("Enter")
    opened(page, MARKUP)
    address = page.url
    page.goto("about:blank")
    server.kill()
    server.start()
    page.goto(address)
    opened(page, MARKUP)
    page.get_by_role("button", name="Delete", exact=True).click()
    page.get_by_role("button", name="Delete for good").click()
    expect(page.get_by_text("None yet.")).to_be_visible()


def test_the_files_of_one_recording_upload_through_a_dropped_connection(page, server):
    files = [real("blinks/eeglab_data.set"), real("blinks/eeglab_data.fdt")]
    page.goto(server.url)
    page.route("**/api/uploads/*/1/0", lambda route: route.abort(), times=2)
    upload(page, *files)
    opened(page, "eeglab_data")
    expect(page.locator(".heading")).to_contain_text("30 EEG, 2 EOG · 128 Hz · 3 min 58 s")
    assert len(page.errors) == 2 and all("ERR_FAILED" in error for error in page.errors)
    page.errors.clear()

    upload(page, files[0])
    expect(page.locator(".notice.bad")).to_contain_text("eeglab_data.fdt")
    page.get_by_role("button", name="Dismiss").click()
    expect(page.locator(".notice.bad")).to_have_count(0)


def test_a_file_without_rate_or_unit_is_previewed_and_asked_about(page, server, tmp_path):
    rows = np.random.default_rng(0).normal(0, 20, (600, 2))
    np.savetxt(tmp_path / "bare.csv", rows, "%.2f", ",", header="C3,C4", comments="")
    page.goto(server.url)
    upload(page, tmp_path / "bare.csv")
    expect(page.locator("#import-attention table")).to_contain_text(f"{rows[0, 1]:.2f}")
    by_id(page, path="sfreq", type="answer").fill("200")
    by_id(page, path="unit", type="answer").click()
    page.get_by_role("option", name="µV").click()
    page.get_by_role("button", name="Import", exact=True).click()
    opened(page, "bare")
    expect(page.locator(".heading")).to_contain_text("2 EEG · 200 Hz · 3 s")


def test_channels_are_chosen_by_type_and_search_and_marked_bad(page, server):
    id = server.add(core.simulate_recording(duration=12).recording)
    page.goto(f"{server.url}/recordings?rec={id}")
    page.locator("#choose-channels").click()
    page.get_by_role("button", name="Only ECG").click()
    expect(page.locator("dialog[open]")).to_contain_text("1 of 20 chosen")
    page.get_by_label("Search channels").fill("fp, O2")
    page.keyboard.press("Enter")
    page.get_by_label("O2 is bad").click()
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#choose-channels")).to_have_text("3 of 20 channels, 1 bad")
    expect(page.locator(".viewer-traces")).to_have_attribute("aria-label", "Traces of Fp1, Fp2, O2")
    assert server.workspace.recordings.get(id).bads == ["O2"]


def test_a_link_to_a_missing_recording_or_page_explains_itself(page, server):
    page.goto(f"{server.url}/clean?rec=0000000000000000")
    expect(page.locator(".empty")).to_contain_text(re.compile("may have been deleted"))
    page.goto(f"{server.url}/nowhere")
    expect(page.locator(".empty")).to_contain_text("no such page")


def test_back_leaves_a_page_that_a_link_to_the_demo_opened(page, server):
    page.goto(f"{server.url}/recordings?demo=scalp&then=review")
    expect(page.get_by_role("button", name="Search for spikes and seizures")).to_be_visible()
    page.go_back()
    opened(page, "Simulated scalp EEG")
    assert "demo=" not in page.url


def test_a_download_says_what_its_format_could_not_hold(page, server):
    data = 1e-5 * np.random.default_rng(0).standard_normal((1, 512))
    id = server.add(core.Recording.from_array(data, 256, ["A name longer than EDF allows"]))
    page.goto(f"{server.url}/recordings?rec={id}")
    page.get_by_role("button", name="EDF+").click()
    expect(page.locator(".toast.warn")).to_be_visible()
