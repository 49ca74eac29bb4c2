"""From upload to download, as a user goes."""

import re

from main_job import do_main_job, simulated_file
from playwright.sync_api import expect

from dashboard import drawn
from spikelens.workspace.spikes.tasks import DetectSpikes
from support import real, spikelens


def test_the_main_job_on_a_real_recording(page, server, tmp_path):
    do_main_job(page, server, real("spikes/marked-P249.edf"), tmp_path)


def test_a_cohorts_results_open_for_review(page, start_server, tmp_path):
    (tmp_path / "in").mkdir()
    simulated_file(tmp_path / "in")
    done = spikelens("batch", tmp_path / "in", "-o", tmp_path / "out")
    count = re.search(r"(\d+) spikes", done.stderr)[1]
    server = start_server("--open-folder", tmp_path / "out")
    page.goto(server.url)
    page.locator("#offered").click()
    offered = page.locator(".dash-dropdown-content").get_by_role("option")
    expect(offered).to_have_count(1)
    offered.click()
    drawn(page)
    page.locator("nav").get_by_role("link", name="Review").click()
    expect(page.get_by_text(f"1 of {count}")).to_be_visible()
    assert [run.task.params.threshold for run in server.workspace.runs.all(DetectSpikes)] == [0.5]
