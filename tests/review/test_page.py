"""The Review page, as a reviewer uses it."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect
from reviewing import finish_detection, two_foci

from dashboard import drawn
from spikelens.core.events import Event
from spikelens.core.io.store import write_store
from spikelens.workspace.review import log
from spikelens.workspace.review.queue import reviewed_events


def prepare(server, count=8, detected=slice(None)):
    recording, events = two_foci(count)
    id, workspace = server.add(recording), server.workspace
    finish_detection(workspace, id, events[detected])
    return SimpleNamespace(
        id=id,
        workspace=workspace,
        recording=recording,
        events=events,
        url=f"{server.url}/review?rec={id}",
        verdicts=lambda: {round(e.onset): e.label for e in reviewed_events(workspace, id)},
    )


def visit(page, url, order="time"):
    page.goto(url)
    page.wait_for_selector("#review[data-state=ready][data-drawn]")
    page.select_option("#review-order", order)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    page.wait_for_selector("#review-saved[data-state=saved]")


def at(page, text):
    expect(page.locator("#review-event")).to_contain_text(text)


def click_trace(page, time, channel):
    drawn(page)
    position = page.evaluate(
        """([time, channel]) => {
            const { scale, layout, frame } = SpikeLens.viewer.state.picture;
            const row = frame.rows.findIndex((row) => row.channels[0] === channel);
            return { x: scale.x(time), y: layout.panels[0].ys[row] };
        }""",
        [time, channel],
    )
    page.locator(".viewer-pointer").click(position=position)


def test_keys_decide_annotate_undo_and_redo_and_a_reload_loses_nothing(server, page):
    case = prepare(server)
    visit(page, case.url)
    expect(page.locator("#review-measurements")).to_contain_text("120 µV")
    expect(page.locator(".review-map")).to_be_visible()
    press(page, "1", "4", "t")
    page.keyboard.type("a rare <b>one</b>")
    press(page, "Enter", "a", "r", "u", "z", "z", "y")
    assert case.verdicts() == {6: "accepted", 8: "rejected"}
    page.wait_for_function("review.dataset.drawn == SpikeLens.review.queue.state.current.id")
    page.reload()
    at(page, "0:08.00")
    press(page, "y", "k", "k")
    assert case.verdicts() == {6: "accepted", 8: "rejected", 10: "unsure"}
    expect(page.locator("#review-comment")).to_have_value("a rare <b>one</b>")
    expect(page.locator("#review-detail input:checked")).to_have_count(2)
    press(page, "h")
    expect(page.get_by_role("dialog")).to_contain_text("comment: a rare <b>one</b>")


def test_a_decision_shows_as_saved_only_once_stored_and_survives_a_killed_server(
    start_server, page
):
    server = start_server()
    case = prepare(server)
    visit(page, case.url)
    press(page, "a", "r")
    server.kill()
    assert case.verdicts() == {6: "accepted", 8: "rejected"}
    page.keyboard.press("u")
    expect(page.locator("#review-saved")).to_have_text("1 not saved; retrying")
    page.goto("about:blank")
    server.start()
    visit(page, case.url)
    press(page)
    assert case.verdicts() == {6: "accepted", 8: "rejected", 10: "unsure"}
    assert len(log.entries(case.workspace, case.id)) == 3
    assert all("net::" in error for error in page.errors)
    page.errors.clear()


def test_two_tabs_see_each_other_and_neither_overwrites_the_other(server, page):
    case, other = prepare(server), page.context.new_page()
    visit(page, case.url)
    visit(other, case.url)
    press(page, "a")
    press(other, "r")
    expect(other.locator(".toast")).to_contain_text("another tab")
    assert case.verdicts() == {6: "accepted"}
    assert [e.value for e in log.entries(case.workspace, case.id)] == ["accepted", "rejected"]
    press(other, "l", "u")
    expect(page.locator("#review-counts")).to_have_attribute("data-unsure", "1")


def test_detecting_again_while_reviewing_keeps_the_decisions(server, page):
    case = prepare(server)
    visit(page, case.url)
    press(page, "a", "r")
    again = [replace(event, onset=event.onset + 0.02) for event in case.events[1:5]]
    finish_detection(case.workspace, case.id, again, threshold=0.3)
    page.get_by_role("button", name="Load it").click()
    expect(page.locator("#review-counts")).to_have_text("1accepted1rejected0unsure3left")
    assert case.verdicts() == {6: "accepted", 8: "rejected"}


def test_a_group_is_decided_whole_then_corrected_singly(server, page):
    case = prepare(server)
    visit(page, case.url, "group")
    expect(page.locator(".review-card header")).to_have_text(
        ["Group 1 · T74 events, 4 left", "Group 2 · C44 events, 4 left"]
    )
    press(page, "u", "Shift+A")
    page.get_by_role("button", name="Reject group 2").click()
    press(page, "k", "r")
    left = {6: "unsure", 10: "accepted", 14: "accepted", 18: "rejected"}
    assert case.verdicts() == left | dict.fromkeys((8, 12, 16, 20), "rejected")
    press(page, "z", "z")
    assert case.verdicts() == left | {18: "accepted"}


def test_the_threshold_is_live_and_decisions_bring_like_events_forward(server, page):
    case = prepare(server, 20)
    visit(page, case.url, "score")
    press(page, *"." * 6)
    expect(page.locator("#review-counts")).to_have_attribute("data-left", "10")
    press(page, "a", "r")
    expected = ["T7", "C4", "T7", "C4", "T7", "T7", "T7", "C4", "C4", "C4"]
    expect(page.locator(".review-rows span")).to_have_text(expected)
    expect(page.locator("#review-promote")).to_contain_text("Queue 5 similar")
    press(page, "q")
    expect(page.locator("#review-counts")).to_have_attribute("data-left", "13")


def test_a_click_adds_a_missed_spike_and_one_key_shows_the_cleaned_signal(server, page):
    case = prepare(server, detected=slice(1, None))
    cleaning = finish_detection(case.workspace, case.id, [], "clean")
    write_store(case.recording, case.workspace.runs.folder(cleaning) / "signal")
    visit(page, case.url)
    click_trace(page, 6.03, "T7")
    at(page, "0:06.00 · T7")
    expect(page.locator("#review-measurements")).to_contain_text("Added by hand")
    press(page, "v")
    assert case.verdicts() == {6: "accepted"}
    expect(page.locator(".viewer-legend")).to_contain_text("Cleaned")
    press(page, "z")
    expect(page.locator(".review-rows > div")).to_have_count(7)


def test_onsets_are_reviewed_compared_and_exported_like_spikes(server, page, tmp_path):
    case = prepare(server)
    seizure = Event(9.0, 8.0, "seizure", tuple(case.recording.ch_names), 0.7, {"alarm": 12.0})
    finish_detection(case.workspace, case.id, [seizure], "onsets")
    visit(page, case.url)
    press(page, "a", "s")
    expect(page.locator("#review-measurements")).to_contain_text("0:12.0")
    expect(page.locator("#review-measurements")).to_contain_text(" more")
    press(page, "a", "d")
    (tmp_path / "marks.tsv").write_text("onset\tduration\ttrial_type\n10\t5\tseizure\n")
    page.get_by_label("Import an events file").set_input_files(tmp_path / "marks.tsv")
    accepted = page.locator("#review-comparison tbody tr").last.locator("td")
    expect(accepted).to_have_text(["Your accepted events", "1", "0", "0", *["1.00"] * 3])
    press(page, "Escape", "e")
    with page.expect_download(lambda file: file.suggested_filename.endswith(".tsv")) as download:
        page.get_by_role("button", name="Events", exact=True).click()
    rows = [line.split("\t") for line in download.value.path().read_text().splitlines()[1:4]]
    assert [row[2] for row in rows] == ["spike", "spike_unreviewed", "seizure"]


@pytest.mark.parametrize(("events", "why"), [(None, "Transients page"), ([], "found no spike")])
def test_an_empty_queue_says_why(server, page, events, why):
    id = server.add(two_foci(1)[0])
    if events is not None:
        finish_detection(server.workspace, id, events)
    page.goto(f"{server.url}/review?rec={id}")
    expect(page.locator("#review-empty")).to_contain_text(why)
    press(page, *"arujk1thv]qz")
    assert log.entries(server.workspace, id) == []


def test_the_code_repeats_the_detection_at_the_threshold_on_show(page, server):
    visit(page, prepare(server).url)
    page.locator(".viewer-stage").focus()
    press(page, ".", ".")
    page.get_by_role("button", name="Show the code").press("Enter")
    expect(page.locator(".recipe-shell")).to_contain_text("-o spikes.tsv --threshold=0.6")
