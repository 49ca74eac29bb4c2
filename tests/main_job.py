"""From upload through cleaning, p, J and Q to review and export, as a user goes."""

import re

import mne
import numpy as np
import pytest
from playwright.sync_api import expect
from reading import press, read_as, settled

from dashboard import control, drawn, upload
from spikelens import core

LX = "SpikeLens.viewer.state.frame?.layers.find(({title}) => title?.startsWith('Lx'))?.halves"


def simulated_file(folder):
    recording = core.simulate_recording(duration=60, include=["spikes", "drift", "steps"]).recording
    core.write_recording(recording, folder / "planted.edf")
    return folder / "planted.edf"


def downloaded(page, name, path):
    with page.expect_download(lambda file: file.suggested_filename.endswith(path.suffix)) as got:
        page.get_by_role("button", name=name, exact=True).click()
    got.value.save_as(path)
    return path


def do_main_job(page, server, file, folder):
    read_as(page, "Ada")
    page.goto(server.url)
    upload(page, file)
    expect(page.locator(".heading h2")).to_have_text(file.stem)
    drawn(page)
    page.keyboard.press("PageDown")
    expect(page).to_have_url(re.compile("t=10"))

    page.locator("nav").get_by_role("link", name="Clean").click()
    expect(page.locator(".viewer-legend")).to_contain_text("Cleaned")
    expect(page.locator("#viewer")).to_have_attribute("data-start", "10")
    cleaned = mne.io.read_raw(downloaded(page, "FIF", folder / "a_raw.fif"), verbose="error")
    expected = core.clean(core.read_recording(file)).signal
    np.testing.assert_allclose(cleaned.get_data(), expected.read(), atol=1e-8)

    page.locator("nav").get_by_role("link", name="Transients").click()
    spikes = core.detect_spikes(core.read_recording(file))
    expect(page.locator("#transients-count")).to_have_text(f"{len(spikes)} spikes")
    events = core.read_events(downloaded(page, "Events", folder / "a.tsv"))
    assert len(spikes) > 5 and [e.onset for e in events] == pytest.approx(spikes.onset, abs=1e-3)
    for name, value in (("p", 3), ("j1", 5), ("q1", 4)):
        drawn(page)
        before = page.wait_for_function(LX).json_value()
        box = control(page, "scatter", name)
        box = box.locator("input:visible").or_(box.and_(page.locator("input")))
        box.fill(str(value))
        box.blur()
        page.wait_for_function(f"(before) => ({LX} ?? before) !== before", arg=before)

    page.locator("#transients-review").click()
    settled(page)
    press(page, "a", "r", "e")
    labels = [
        event.label for event in core.read_events(downloaded(page, "Events", folder / "b.tsv"))
    ]
    assert "spike" in labels and "spike_rejected" in labels
