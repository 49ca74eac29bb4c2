"""The reading view, as a reader uses it."""

import re
from dataclasses import replace
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect
from reading import at, drag, point, press, read_as, settled
from reviewing import finish_detection, two_foci

from dashboard import drawn
from spikelens.core.events import Event
from spikelens.core.io.store import write_store
from spikelens.workspace.review import log
from spikelens.workspace.review.findings import open_findings
from spikelens.workspace.review.queue import reviewed_events

#: A message passes in seconds, which a test on a busy machine can miss.
KEEP_TOASTS = """window.toasts = [];
new MutationObserver((changes) => toasts.push(...changes
    .filter(({ target }) => target.className === "toasts")
    .flatMap(({ addedNodes }) => [...addedNodes].map((node) => node.textContent))
)).observe(document, { childList: true, subtree: true });"""


def prepare(server, count=8, detected=slice(None), every=2.0):
    recording, events = two_foci(count, every=every)
    id, workspace = server.add(recording), server.workspace
    finish_detection(workspace, id, events[detected])
    return SimpleNamespace(
        id=id,
        workspace=workspace,
        recording=recording,
        events=events,
        url=f"{server.url}/review?rec={id}",
        verdicts=lambda: {round(e.onset): e.label for e in reviewed_events(workspace, id)},
        accepted=lambda name="Ada": open_findings(workspace, id, name).accepted,
    )


def visit(page, url, name="Ada"):
    if name:
        read_as(page, name)
    page.add_init_script(KEEP_TOASTS)
    page.goto(url)
    settled(page)


def toast(page, text):
    page.wait_for_function("(text) => toasts.some((one) => one.includes(text))", arg=text)


def test_keys_decide_annotate_undo_and_redo_and_a_reload_loses_nothing(server, page):
    case = prepare(server)
    visit(page, case.url)
    expect(page.locator("#review-measurements")).to_contain_text("120 µV")
    expect(page.locator(".review-map")).to_be_visible()
    press(page, "1", "4", "t")
    page.keyboard.type("a rare <b>one</b>")
    press(page, "Enter", "a", "r", "u", "z", "z", "y")
    toast(page, "Undone: unsure on the spike at 0:10.00, T7.")
    assert case.verdicts() == {6: "accepted", 8: "rejected"}
    page.reload()
    at(page, "0:08.00")
    press(page, "y", "k", "k")
    assert case.verdicts() == {6: "accepted", 8: "rejected", 10: "unsure"}
    expect(page.locator("#review-comment")).to_have_value("a rare <b>one</b>")
    expect(page.locator("#review-detail input:checked")).to_have_count(2)
    press(page, "h")
    expect(page.get_by_role("dialog")).to_contain_text("comment: a rare <b>one</b>")
    press(page, "Escape", ".", ".")
    page.get_by_role("button", name="Show the code").press("Enter")
    expect(page.locator(".recipe-shell")).to_contain_text("-o spikes.tsv --threshold=0.6")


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
    expect(page.locator("#review-saved")).to_have_text("1 step not saved; retrying")
    page.goto("about:blank")
    server.start()
    visit(page, case.url)
    assert case.verdicts() == {6: "accepted", 8: "rejected", 10: "unsure"}
    assert len(log.entries(case.workspace, case.id)) == 3
    assert all("net::" in error for error in page.errors)
    page.errors.clear()


def test_two_tabs_see_each_other_and_a_new_search_keeps_their_decisions(server, page):
    case, other = prepare(server), page.context.new_page()
    visit(page, case.url)
    visit(other, case.url)
    press(page, "a")
    expect(other.locator("#review-counts")).to_have_attribute("data-accepted", "1")
    press(other, "r")
    toast(other, "another tab")
    assert [e.value for e in log.entries(case.workspace, case.id)] == ["accepted", "rejected"]
    press(other, "l", "u")
    expect(page.locator("#review-counts")).to_have_attribute("data-unsure", "1")
    other.close()
    again = [replace(event, onset=event.onset + 0.02) for event in case.events[1:5]]
    finish_detection(case.workspace, case.id, again, threshold=0.3)
    page.get_by_role("button", name="Load it").click()
    expect(page.locator("#review-counts")).to_have_text("1accepted0rejected1unsure3left")
    assert case.verdicts() == {6: "accepted", 8: "unsure"}


def test_the_name_is_asked_first_and_a_correction_is_told_from_a_second_reviewer(server, page):
    case = prepare(server)
    visit(page, case.url, None)
    press(page, "a", "Escape")
    assert case.verdicts() == {}
    press(page, "a")
    page.get_by_label("Your name").fill("Adaa")
    page.keyboard.press("Enter")
    at(page, "0:08.00")
    for name, answer, accepted in ("Adah", "Correct my name", "1"), ("Ben", "Second reviewer", "0"):
        page.locator("#review-reviewer").fill(name)
        page.keyboard.press("Enter")
        page.get_by_role("button", name=answer).click()
        page.wait_for_function(f"localStorage['spikelens:reviewer'] === '{name}'")
        expect(page.locator("#review-counts")).to_have_attribute("data-accepted", accepted)
    assert [(f.event.onset, f.reviewer) for f in case.accepted("Adah")] == [(6, "Adah")]
    page.get_by_role("button", name="That was me").click()
    page.get_by_role("button", name="Yes, they are mine").click()
    expect(page.locator("#review-counts")).to_have_attribute("data-accepted", "1")


def test_a_verdict_needs_its_finding_on_screen_and_a_mark_is_deliberate(server, page):
    case = prepare(server, 10, detected=slice(1, None))
    cleaning = finish_detection(case.workspace, case.id, [], "clean")
    write_store(case.recording, case.workspace.runs.folder(cleaning) / "signal")
    visit(page, case.url)
    press(page, "PageDown", "PageDown", "PageDown")
    drawn(page)
    press(page, "r")
    toast(page, "the spike at 0:08.00, C4 is not on screen")
    expect(page.locator("#review-reject")).to_be_disabled()
    press(page, "l")
    page.mouse.click(*point(page, 10.0, "T7"))
    at(page, "0:10.00")
    page.mouse.click(*point(page, 6.03, "T7"))
    assert log.entries(case.workspace, case.id) == []
    press(page, "s")
    at(page, "0:06.00 · Spike")
    page.select_option("#review-kind", "sharp")
    page.select_option("#review-place", "F3")
    expect(page.locator("#review-side")).to_have_value("left")
    page.mouse.click(*point(page, 4.0, "Cz"))
    press(page, "b")
    assert page.locator("#review-marks").bounding_box()["y"] < point(page, 4.0, "Fp1")[1] - 100
    press(page, "t")
    page.keyboard.type("Eyes <b>open\n")
    at(page, "0:04.00 · Eyes <b>open")
    press(page, "v")
    expect(page.locator(".viewer-legend")).to_contain_text("Cleaned")
    assert [(f.kind, f.focus, f.comment) for f in case.accepted()] == [
        ("note", "midline central", "Eyes <b>open"),
        ("sharp", "left frontal", ""),
    ]
    press(page, "z")
    toast(page, "Undone: marking the note at 0:04.00")
    page.locator("nav").get_by_role("link", name="Recordings").click()
    expect(page.locator(".viewer-legend")).to_contain_text("Accepted in review")


def test_a_focus_is_decided_whole_once_its_overlay_shows_then_corrected_singly(server, page):
    case = prepare(server)
    visit(page, case.url)
    press(page, "u", "Shift+A")
    toast(page, "Look at the focus's overlay")
    expect(page.locator(".review-card header")).to_have_text(
        ["Left temporal4 spikes, 3 left", "Right central4 spikes, 4 left"]
    )
    page.get_by_role("button", name="Accept left temporal").click()
    page.get_by_role("button", name="Reject right central").click()
    press(page, "k", "r")
    left = {6: "unsure", 10: "accepted", 14: "accepted", 18: "rejected"}
    assert case.verdicts() == left | dict.fromkeys((8, 12, 16, 20), "rejected")
    press(page, "z", "z")
    assert case.verdicts() == left | {18: "accepted"}


def test_the_threshold_is_live_and_decisions_bring_like_spikes_forward(server, page):
    case = prepare(server, 20, every=2.5)
    visit(page, case.url)
    press(page, *"." * 6)
    expect(page.locator("#review-counts")).to_have_attribute("data-left", "10")
    press(page, "a", "r")
    expected = ["T7", "C4", "T7", "C4", "T7", "T7", "T7", "C4", "C4", "C4"]
    expect(page.locator(".review-rows span")).to_have_text([f"Spike · {e}" for e in expected])
    expect(page.locator("#review-promote")).to_contain_text(re.compile("Queue [45] similar"))
    press(page, "q")
    expect(page.locator("#review-counts")).to_have_attribute("data-left", re.compile("1[23]"))


def test_seizures_lead_runs_open_and_times_are_typed_as_shown_or_dragged(server, page, tmp_path):
    case = prepare(server, 36)
    found = [*case.events[0:12:2], case.events[15], case.events[29]]
    finish_detection(case.workspace, case.id, found)
    seizure = Event(62.0, 6.0, "seizure", tuple(case.recording.ch_names), 0.7, {"alarm": 65.0})
    finish_detection(case.workspace, case.id, [seizure], "onsets")
    visit(page, case.url)
    titles = ["Seizure", "Periodic · T7", "Spike · C4"]
    expect(page.locator(".review-rows span")).to_have_text(titles)
    for typed in "1:0x", "1:00":
        page.get_by_label("Onset", exact=True).fill(typed)
        press(page, "Enter")
        if typed == "1:0x":
            expect(page.locator("#review-detail .notice")).to_contain_text("not “1:0x”")
    at(page, "1:00.00 · Seizure")
    drag(page, 60.0, 61.0, "Cz")
    at(page, re.compile(r"1:0(1\.0|0\.9)"))
    page.mouse.click(*point(page, 63.0, "Cz"))
    press(page, "b", "7")
    toast(page, "is in the queue already")
    press(page, "a", "Enter")
    expect(page.locator(".review-rows [data-part=true]")).to_have_count(6)
    press(page, "j", "r", "Enter", "a")
    at(page, "0:36.00 · Spike")
    assert [(f.kind, round(f.event.onset)) for f in case.accepted()] == [
        ("periodic", 6),
        ("seizure", 61),
    ]

    press(page, "d")
    page.locator(".review-form select").first.select_option("seizure")
    (tmp_path / "marks.tsv").write_text("onset\tduration\ttrial_type\n60\t5\tseizure\n")
    page.get_by_label("Import an events file").set_input_files(tmp_path / "marks.tsv")
    accepted = page.locator("#review-comparison tbody tr").last.locator("td")
    expect(accepted).to_have_text(["Your accepted events", "1", "0", "0", *["1.00"] * 3])
    press(page, "Escape", "e")
    with page.expect_download(lambda file: file.suggested_filename.endswith(".tsv")) as download:
        page.get_by_role("button", name="Events", exact=True).click()
    rows = [line.split("\t") for line in download.value.path().read_text().splitlines()[1:]]
    assert [row[2] for row in rows] == [
        *("periodic", "spike_rejected", *["spike"] * 5),
        *("spike_unreviewed", "seizure", "spike_unreviewed"),
    ]

    press(page, "Escape")
    page.evaluate("SpikeLens.viewer.set({duration: 0.2})")  # a pixel is then most of a page
    x = page.evaluate("SpikeLens.viewer.state.picture.overview.x(61)")
    page.locator(".viewer-overview").click(position={"x": x - 2, "y": 10})
    at(page, "Seizure")


def test_moving_an_annotation_is_undone_in_its_turn(server, page):
    case = prepare(server, 2)
    case.workspace.recordings.annotate(case.id, Event(2, 2, "Slowing"))
    visit(page, case.url)
    press(page, "a")
    page.locator(".review-rows").get_by_text("Slowing").click()
    at(page, "0:02.00")
    drag(page, 2.0, 1.0, "Cz")
    at(page, re.compile(r"0:0(1\.0|0\.9)"))
    press(page, "z")
    toast(page, "Undone: moving “Slowing”. It begins at 0:02.00.")
    at(page, "0:02.00")
    assert case.verdicts() == {6: "accepted"}
    press(page, "z")
    toast(page, "Undone: accepted on the spike")


def test_folded_the_traces_get_three_quarters_and_an_empty_queue_says_why(server, page):
    id = server.add(two_foci(1)[0])
    visit(page, f"{server.url}/review?rec={id}")
    expect(page.locator("#review-empty")).to_contain_text("has not been searched")
    expect(page.get_by_role("button", name="Search for spikes and seizures")).to_be_visible()
    finish_detection(server.workspace, id, [])
    expect(page.locator("#review-empty")).to_contain_text("found no spike")
    press(page, *"arujk1thv]qzsb", "Shift+A", "Enter", "w")
    assert log.entries(server.workspace, id) == []
    page.wait_for_function("SpikeLens.viewer.state.picture.scale.span > 1000")
    area, seconds = page.evaluate(
        """() => {
            const { layout } = SpikeLens.viewer.state.picture, { clientWidth } = SpikeLens.viewer.state.parts.main;
            return [clientWidth * (layout.tracesBottom - layout.top), SpikeLens.viewer.durationAt(30)];
        }"""  # noqa: E501
    )
    assert area / (1366 * 768) > 0.75
    assert seconds == pytest.approx(11, abs=0.5)
