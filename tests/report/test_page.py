"""Writing, printing and signing off a report in a real browser."""

import re

from playwright.sync_api import expect
from reporting import judge
from reviewing import finish_detection, two_foci

from spikelens.workspace.report.drafts import Edit, open_draft, save


def prepared(server):
    recording, spikes = two_foci(26)
    id = server.add(recording, "Jane Doe")
    finish_detection(server.workspace, id, [spikes[n] for n in (0, 2, 7)], threshold=0.5)
    judge(server.workspace, id, [6, 10])
    return id


def sign_off(page):
    page.locator(".side footer button").click()
    page.get_by_role("dialog").get_by_role("button", name="Sign off").click()


def test_a_report_is_written_signed_off_printed_and_changed(page, server):
    id = prepared(server)
    page.goto(f"{server.url}/report?rec={id}")
    page.evaluate("""localStorage["spikelens:display:"] = '{"montage": "longitudinal"}'""")
    page.get_by_role("button", name="I am Ada").click()
    paper = page.frame_locator(".report-paper").locator("body")
    expect(paper).to_contain_text("The review is incomplete. 1 possible finding has no verdict")
    expect(paper).to_contain_text("Longitudinal bipolar; high-pass 1 Hz")

    page.get_by_label("Choose an example: Spike").select_option(label="0:10.0, T7")
    expect(paper).to_contain_text("Spike, left temporal, at 0:10.0")
    page.get_by_label("Study code").fill("EEG-17")
    page.get_by_label("Impression").fill("Left temporal <spikes>.")
    expect(paper).to_contain_text("Left temporal <spikes>.")
    sign_off(page)
    expect(page.get_by_role("button", name="Signed off as version 1")).to_be_disabled()
    expect(paper).to_contain_text("EEG-17 · Version 1")

    page.get_by_label("Impression").fill("On reflection, normal.")
    expect(paper).to_contain_text("EEG-17 · Draft")
    sign_off(page)
    expect(paper).to_contain_text("EEG-17 · Version 2")
    page.get_by_label("Version on show").select_option("1")
    expect(paper).to_contain_text("Left temporal <spikes>.")
    with page.expect_download() as download:
        page.get_by_role("button", name="HTML").click()
    assert download.value.suggested_filename == "EEG-17_v1_report.html"

    page.goto("about:blank")
    page.set_content(download.value.path().read_text(encoding="utf-8"))
    for size, width in (("A4", 59), ("Letter", 61)):
        boxes = re.findall(
            rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]",
            page.pdf(format=size, prefer_css_page_size=True),
        )
        sides = [(float(w) // 10, float(h) // 10) for w, h in boxes]
        assert [w < h for w, h in sides] == [True] * (len(sides) - 1) + [False]
        assert len(sides) <= 3
        assert {min(side) for side in sides} == {width}


def test_text_outlasts_a_lost_connection_a_reload_and_another_tab(page, server):
    id = prepared(server)
    page.goto(f"{server.url}/report?rec={id}&reviewer=Ada")
    expect(page.frame_locator(".report-paper").locator("h1")).to_contain_text("Draft")
    page.route("**/draft", lambda route: route.abort())
    page.get_by_label("History").fill("Typed while away.")
    expect(page.locator(".report-status")).to_contain_text("kept in this browser")
    save(server.workspace, id, "Ada", Edit("history", "From another tab.", "", "other"))
    page.goto("about:blank")
    page.unroute("**/draft")
    page.goto(f"{server.url}/report?rec={id}&reviewer=Ada")
    expect(page.locator(".report-status")).to_have_text("Saved")
    stored = open_draft(server.workspace, id, "Ada").history
    assert re.fullmatch(r"Typed while away\..*From another tab\.", stored, re.DOTALL)
    expect(page.get_by_label("History")).to_have_value(stored)
    assert all("ERR_FAILED" in error for error in page.errors)
    page.errors.clear()
