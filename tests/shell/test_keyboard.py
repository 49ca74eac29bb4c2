"""Working without a mouse. These tests press real keys, where `fill` would hide a fault."""

import re

import pytest
from playwright.sync_api import expect

from spikelens import core


@pytest.fixture(scope="module")
def recording(server):
    return server.add(core.simulate_recording(duration=40, include=["spikes"]).recording)


def test_channels_are_chosen_by_typing_and_the_focus_outlasts_a_redraw(page, server, recording):
    page.goto(f"{server.url}/recordings?rec={recording}")
    page.locator("#choose-channels").press("Enter")
    expect(page.get_by_label("Search channels")).to_be_focused()
    page.keyboard.type("fp\n")
    page.get_by_role("button", name="Apply").press("Enter")
    expect(page.locator("#choose-channels")).to_have_text(re.compile("^2 of"))
    page.get_by_role("button", name="Rename").press("Enter")
    page.locator("#new-name").press_sequentially("Night\n")
    expect(page.locator(".heading h2")).to_contain_text("Night")
    expect(page.get_by_role("button", name="Rename")).to_be_focused()


def test_parameters_have_names_a_list_is_one_stop_and_code_can_be_copied(page, server, recording):
    page.goto(f"{server.url}/transients?rec={recording}")
    expect(page.get_by_role("slider", name="Exponent p")).to_be_visible()
    expect(page.get_by_role("textbox", name="Averaging time")).to_be_visible()
    page.locator("#transients-list .ag-cell").first.click()
    page.keyboard.press("ArrowDown")
    expect(page.locator("#transients-list .ag-row-selected")).to_have_attribute("row-index", "1")
    page.keyboard.press("Tab")
    expect(page.locator("#transients-list :focus")).to_have_count(0)

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Show the code").last.press("Enter")
    page.get_by_role("button", name="Copy").first.press("Enter")
    expect(page.locator(".toast")).to_contain_text("Copied")
    assert "spikelens detect" in page.evaluate("navigator.clipboard.readText()")
