"""The foci and runs on the Transients page, in a real browser."""

import numpy as np
import pytest
from planted_fields import patch, scalp, spike_and_wave
from playwright.sync_api import expect

from dashboard import drawn


def test_the_dialog_lists_foci_and_runs_and_a_run_opens_on_the_traces(page, server):
    burst = (patch("F3", "F4", radius=0.07), spike_and_wave(40 + np.arange(12) / 3, 60, 3e-4))
    recording = scalp(burst, (patch("T7"), spike_and_wave([5, 14, 22], 60)), duration=60)
    page.goto(f"{server.url}/transients?rec={server.add(recording)}")
    drawn(page)
    page.get_by_role("button", name="2 foci, 1 run").click()
    foci = page.locator("#patterns-foci .ag-row")
    expect(foci).to_contain_text(["generalised", "left temporal"])
    expect(page.locator("#patterns-summary")).to_contain_text("Spike-wave index: 1")
    foci.filter(has_text="left temporal").click()
    expect(page.locator("#patterns-mean")).to_contain_text("T7, mean of 3")
    page.locator("#patterns-runs .ag-row", has_text="generalised spike-and-wave").click()
    expect(page.locator("#patterns")).to_be_hidden()
    page.wait_for_function("SpikeLens.viewer.state.view.start > 30")
    assert page.evaluate("SpikeLens.viewer.state.view.start") == pytest.approx(38, abs=0.1)
