"""The Components page in a real browser."""

import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard import control, drawn
from spikelens.core import read_recording
from spikelens.core.recording import Recording
from spikelens.core.simulation.api import simulate_recording

CHOSEN = "(wanted) => String(SpikeLens.viewer.state.scene?.signals[1]?.chosen) === wanted"


@pytest.fixture(scope="module")
def made():
    made = simulate_recording(duration=20, sfreq=128, include=("blinks", "line_noise"))
    return replace(made, recording=made.recording.pick(range(19)), clean=made.clean.pick(range(19)))


def open_page(page, server, recording):
    id = server.add(recording)
    page.goto(f"{server.url}/components?rec={id}")
    return id


def test_a_tick_changes_the_signal_and_the_download_without_another_fit(page, server, made):
    id = open_page(page, server, made.recording)
    blink = page.get_by_role("region", name="Component 1: Blink")
    expect(blink).to_contain_text("By rules.")
    expect(blink.locator(".colorbar")).to_contain_text("+1")
    expect(blink.locator(".heatmaplayer image")).to_have_count(1)
    page.wait_for_function(CHOSEN, arg="0")

    page.get_by_role("region", name="Component 2: Line noise").get_by_role("checkbox").press(" ")
    page.wait_for_function(CHOSEN, arg="0,1")
    drawn(page)
    assert len(server.workspace.runs.listed("decompose", id)) == 1

    page.reload()
    page.wait_for_function(CHOSEN, arg="0,1")
    with page.expect_download() as download:
        page.get_by_role("button", name="FIF").click()
    saved = server.folder.parent / "decomposed_raw.fif"
    download.value.save_as(saved)
    left, planted = (
        np.linalg.norm(signal.read() - made.clean.read())
        for signal in (read_recording(saved), made.recording)
    )
    assert left < planted / 2

    page.get_by_role("button", name="Show the code").click()
    expect(page.locator(".recipe-shell")).to_contain_text("--remove=1,2")


def test_the_rank_is_suggested_and_methods_are_compared_without_positions(page, server, made):
    open_page(page, server, Recording.from_array(made.recording.read()[:6], 128))
    expect(page.locator(".component").first.locator(".barlayer .point")).to_have_count(6)
    tabs = page.locator("#components-tabs")
    tabs.get_by_text("Compare methods").click()
    expect(page.locator("#components-methods tbody tr")).to_have_count(8)
    expect(page.locator("#components-methods thead")).to_contain_text("Changed elsewhere")
    expect(page.locator(".component-maps figure")).to_have_count(9)

    tabs.get_by_text("Rank").click()
    title = page.locator("#components-ranks h2")
    expect(title).to_have_text(re.compile(r"Suggested rank: \d"))
    rank = title.inner_text().split()[-1]
    page.get_by_role("button", name="Use the suggested rank").click()
    expect(page.locator("#components-cards")).to_contain_text(f"CP of rank {rank} ")


def test_a_tensor_that_would_not_fit_is_refused_with_what_to_reduce(page, server):
    open_page(page, server, simulate_recording(duration=40, sfreq=128, include=()).recording)
    page.get_by_text("More parameters").click()
    control(page, "decompose", "memory").fill("10")
    page.keyboard.press("Enter")
    expect(page.locator(".aside .job.failed")).to_contain_text("Reduce fit_duration to")
    expect(page.locator(".component")).to_have_count(0)

    method, preset = (control(page, "decompose", path) for path in ("method", "preset"))
    preset.get_by_text("As published").click()
    expect(method).to_have_text("CP")  # the box names what would run
    preset.get_by_text("Standard").click()
    expect(method).to_have_text("Rule-based")
