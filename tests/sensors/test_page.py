"""The channel table and the unusable stretches, in a browser."""

import numpy as np
from playwright.sync_api import expect
from reading import press, read_as, settled
from reviewing import finish_detection, two_foci

from dashboard import drawn
from spikelens import core
from spikelens.workspace.review.queue import reviewed_events


def with_spare_input(scalp):
    data = scalp.read()
    data[:, 12 * 256 : 15 * 256] = 0
    hum = 2e-4 * np.sin(2 * np.pi * 50 * np.arange(scalp.n_times) / 256)
    return core.Recording.from_array([*data, hum], 256, [*scalp.ch_names, "POL X1"])


def test_a_correction_is_stored_shared_downloaded_and_undone(page, server, scalp, tmp_path):
    id, other = (server.add(with_spare_input(scalp), name) for name in ("First", "Second"))
    catalogue = server.workspace.recordings
    page.goto(f"{server.url}/recordings?rec={id}")
    expect(page.locator(".notice.warn")).to_contain_text("Taken as MISC: POL X1")
    page.get_by_role("button", name="Check the channels").click()
    page.get_by_role("button", name="1 doubtful").click()
    expect(page.locator(".channel-table tbody tr:visible")).to_contain_text(["open input"])
    page.get_by_label("Confirm the guess for POL X1").click()
    page.get_by_label("Search channels").fill("fp")
    page.get_by_label("Type of all rows shown").select_option("eog")
    page.get_by_label("Also correct the").check()
    page.get_by_role("button", name="Apply").click()
    expect(page.locator(".heading")).to_contain_text("2 EOG")
    expect(page.locator(".notice.warn")).to_have_count(0)
    for recording in (id, other):
        types = {c.name: c.type for c in catalogue.open(recording).channels}
        assert (types["Fp1"], types["Fp2"], types["POL X1"]) == ("eog", "eog", "misc")

    page.locator("#choose-channels").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download channels.tsv").click()
    download.value.save_as(tmp_path / "channels.tsv")
    page.get_by_label("Go back to the guess for Fp1").click()
    page.get_by_label("Position of Cz").fill("nowhere")
    page.get_by_role("button", name="Apply").click()
    expect(page.locator(".toast.bad")).to_contain_text("must be a 10-5 electrode")
    page.errors.clear()  # the refusal
    page.get_by_label("Go back to the guess for Cz").click()
    page.get_by_role("button", name="Apply").click()
    expect(page.locator(".heading")).to_contain_text("1 EOG")

    page.locator("#choose-channels").click()
    page.get_by_label("A channels.tsv").set_input_files(tmp_path / "channels.tsv")
    expect(page.get_by_label("Type of Fp1")).to_have_value("eog")
    expect(page.locator("dialog[open]")).to_contain_text("1 changed")


def test_a_stretch_is_drawn_added_and_lifted(page, server, scalp):
    id = server.add(with_spare_input(scalp), "Stretches")
    page.goto(f"{server.url}/recordings?rec={id}")
    drawn(page)
    expect(page.locator("#viewer")).to_contain_text("Unusable")
    page.keyboard.press("Shift+B")
    dialog = page.locator("dialog[open]")
    expect(dialog).to_contain_text("Analysed 36.8 s; skipped 3.2 s (flat)")
    dialog.get_by_label("Reason").fill("chewing")
    dialog.get_by_label("Onset").fill("20")
    dialog.get_by_label("Duration (s)").fill("5")
    dialog.get_by_role("button", name="Leave out").click()
    expect(dialog).to_contain_text("Analysed 31.8 s")
    dialog.get_by_role("button", name="Lift").first.click()
    expect(dialog).to_contain_text("Analysed 35 s; skipped 5 s (BAD_chewing)")
    assert [e.label for e in server.workspace.recordings.open(id).unusable] == ["BAD_chewing"]


def test_a_result_made_before_a_correction_is_older_and_keeps_its_decisions(page, server):
    recording, events = two_foci(4)
    id, workspace = server.add(recording), server.workspace
    finish_detection(workspace, id, events)
    read_as(page, "Ada")
    page.goto(f"{server.url}/review?rec={id}")
    settled(page)
    press(page, "a", "r")
    decided = [(event.onset, event.label) for event in reviewed_events(workspace, id)]
    assert sorted(label for _, label in decided) == ["accepted", "rejected"]
    page.locator("#choose-channels").click()
    page.get_by_label(f"Type of {events[0].channel}", exact=True).select_option("eog")
    page.get_by_role("button", name="Apply").click()
    expect(page.get_by_text("This result is older").first).to_be_visible()
    assert [(event.onset, event.label) for event in reviewed_events(workspace, id)] == decided
