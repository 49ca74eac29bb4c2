import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard import drawn
from spikelens import core
from spikelens.core.events import Event

#: The dark pixels of the traces, as [x, y] of the highest and of the lowest.
EXTREMES = """() => {
    const {scale, layout} = SpikeLens.viewer.state.picture;
    const canvas = document.querySelector(".viewer-traces"), width = Math.floor(scale.span);
    const height = layout.tracesBottom - layout.top - 2;
    const {data} = canvas.getContext("2d").getImageData(scale.left, layout.top, width, height);
    const dark = [];
    for (let i = 0; i < data.length; i += 4)
        if (data[i] < 150) dark.push([(i / 4 % width) / width, Math.floor(i / 4 / width)]);
    return [dark[0], dark.at(-1)];
}"""


@pytest.fixture
def show(page, server):
    def show(recording):
        id = server.add(recording)
        page.goto(f"{server.url}/recordings?rec={id}")
        drawn(page)
        return id

    return show


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    drawn(page)


def test_keys_move_the_view_and_a_reload_returns_to_it(page, show):
    show(core.simulate_recording(duration=60).recording)
    viewer, gain = page.locator("#viewer"), page.get_by_label("Sensitivity").locator(":checked")
    press(page, "PageDown", "PageDown", "ArrowLeft")
    expect(viewer).to_have_attribute("data-start", "19")
    before = float(gain.inner_text().split()[0])
    press(page, "ArrowUp")
    assert float(gain.inner_text().split()[0]) < before
    press(page, "m", "m")
    expect(page.locator(".viewer-traces")).to_have_attribute(
        "aria-label", re.compile("Fp1-F7, F7-T7")
    )
    press(page, "g", "0", ":", "4", "2", "Enter")
    expect(page).to_have_url(re.compile("t=42&d=10"))
    page.reload()
    expect(viewer).to_have_attribute("data-start", "42")
    expect(page.get_by_label("Montage")).to_have_value('"longitudinal"')
    page.keyboard.press("?")
    expect(page.locator(".key-help")).to_contain_text("Turn the page")


def test_negative_is_up_and_one_sample_shows_in_hours_of_signal(page, show):
    data = 1e-6 * np.random.default_rng(0).standard_normal(6 * 3600 * 256, np.float32)
    data[round(0.3 * len(data))] = -3e-5
    show(core.Recording.from_array(data, 256, ["Cz"]))
    page.get_by_label("Length of the page").select_option(label="All (6 h)")
    expect(page.locator(".viewer-notes")).to_contain_text("as recorded and unfiltered")
    drawn(page)
    assert page.evaluate(EXTREMES)[0][0] == pytest.approx(0.3, abs=0.003)
    press(page, "i")
    assert page.evaluate(EXTREMES)[1][0] == pytest.approx(0.3, abs=0.003)


def test_hundreds_of_channels_scroll(page, show):
    show(core.Recording.from_array(1e-5 * np.random.default_rng(0).normal(size=(300, 512)), 256))
    expect(page.locator(".viewer-notes")).to_contain_text(re.compile(r"Channels 1–\d+ of 300"))
    page.get_by_label("Scroll through the channels").press("End")
    expect(page.locator(".viewer-notes")).to_contain_text("–300 of 300")


def test_calipers_spectrum_picture_and_annotations(page, show, server):
    wave = 5e-5 * np.sin(2 * np.pi * 10 * np.arange(20 * 256) / 256)
    name = "<b>Cz</b>"
    id = show(
        replace(core.Recording.from_array(wave, 256, [name]), annotations=(Event(15, 0, "late"),))
    )
    box = page.locator(".viewer-pointer").bounding_box()
    x2, x3 = page.evaluate("[2, 2.5].map(SpikeLens.viewer.state.picture.scale.x)")
    press(page, "c")
    page.mouse.move(box["x"] + x2, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + x3, box["y"] + 250)
    page.mouse.up()
    expect(page.locator(".viewer-readout")).to_have_text(re.compile(r"^(49\d|50\d) ms · .* µV$"))

    page.keyboard.press("n")
    page.get_by_label("Text", exact=True).fill("<i>burst</i>")
    page.keyboard.press("Enter")
    expect(page.locator("dialog[open]")).to_have_count(0)
    added = server.workspace.recordings.open(id).annotations[0]
    assert (added.label, added.channel) == ("<i>burst</i>", name)
    assert (added.onset, added.duration) == pytest.approx((2, 0.5), abs=0.02)
    page.keyboard.press("n")
    expect(page.locator(".annotation-list")).to_contain_text("<i>burst</i>")
    page.get_by_role("button", name="Edit").last.click()
    page.get_by_role("button", name="Remove").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    assert server.workspace.recordings.open(id).annotations == (added,)

    with page.expect_download() as download:
        page.keyboard.press("p")
    assert download.value.path().read_bytes().startswith(b"\x89PNG")
    page.keyboard.press("f")
    expect(page.locator("#viewer-spectrum .scatterlayer .trace")).to_have_count(2)
    expect(page.locator("#viewer-spectrum .modebar-btn")).to_have_count(2)  # no sharing
