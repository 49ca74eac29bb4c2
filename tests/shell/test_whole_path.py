"""From upload to download, as a user goes."""

import re

import mne
import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard import drawn, upload
from spikelens import core
from spikelens.workspace.spikes.tasks import DetectSpikes
from support import real, spikelens


def files_of(case, folder):
    if case == "simulated":
        recording = core.simulate_recording(
            duration=60, include=["spikes", "drift", "steps"]
        ).recording
        core.write_recording(recording, folder / "planted.edf")
        return [folder / "planted.edf"]
    return [real(case)]


def downloaded(page, name, path):
    with page.expect_download() as download:
        page.get_by_role("button", name=name, exact=True).click()
    download.value.save_as(path)
    return path


@pytest.mark.parametrize("case", ["simulated", "spikes/marked-P249.edf"])
def test_upload_clean_detect_review_and_download(page, server, tmp_path, case):
    (file,) = files_of(case, tmp_path)
    page.goto(server.url)
    upload(page, file)
    expect(page.locator(".heading h2")).to_have_text(file.stem)
    drawn(page)
    page.keyboard.press("PageDown")
    expect(page).to_have_url(re.compile("t=10"))

    page.locator("nav").get_by_role("link", name="Clean").click()
    expect(page.locator(".viewer-legend")).to_contain_text("Cleaned")
    expect(page.locator("#viewer")).to_have_attribute("data-start", "10")
    cleaned = mne.io.read_raw(downloaded(page, "FIF", tmp_path / "a_raw.fif"), verbose="error")
    expected = core.clean(core.read_recording(file)).signal
    np.testing.assert_allclose(cleaned.get_data(), expected.read(), atol=1e-8)

    page.locator("nav").get_by_role("link", name="Transients").click()
    spikes = core.detect_spikes(core.read_recording(file))
    expect(page.locator("#transients-count")).to_have_text(f"{len(spikes)} spikes")
    events = core.read_events(downloaded(page, "Events", tmp_path / "a.tsv"))
    assert len(spikes) > 5 and [e.onset for e in events] == pytest.approx(spikes.onset, abs=1e-3)

    page.locator("#transients-review").click()
    expect(page.get_by_text(f"1 of {len(spikes)}")).to_be_visible()


def test_a_cohorts_results_open_for_review(page, start_server, tmp_path):
    (tmp_path / "in").mkdir()
    files_of("simulated", tmp_path / "in")
    done = spikelens("batch", tmp_path / "in", "-o", tmp_path / "out")
    count = re.search(r"(\d+) spikes", done.stderr)[1]
    server = start_server("--open-folder", tmp_path / "out")
    page.goto(server.url)
    page.locator("#offered").click()
    expect(page.get_by_role("option")).to_have_count(1)
    page.get_by_role("option").click()
    drawn(page)
    page.locator("nav").get_by_role("link", name="Review").click()
    expect(page.get_by_text(f"1 of {count}")).to_be_visible()
    assert [run.task.params.threshold for run in server.workspace.runs.all(DetectSpikes)] == [0.5]
