from dataclasses import replace

from playwright.sync_api import expect

from dashboard import by_id
from spikelens.core.lessons.quiz import case, kind_of
from spikelens.core.simulation.api import simulate_recording
from spikelens.pages.lessons.lessons import LESSONS
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.review import log
from spikelens.workspace.review.findings import open_findings
from spikelens.workspace.spikes.tasks import DetectSpikes, Found


def test_every_lesson_draws_its_equation_and_figure_without_a_recording(page, server):
    page.goto(f"{server.url}/learn")
    for slug, lesson in LESSONS.items():
        page.get_by_role("link", name=lesson.title).click()
        expect(page.locator("#lesson > h2")).to_have_text(lesson.title)
        expect(page.locator("#lesson-figures dd").first).to_be_visible()
        expect(page.locator("#lesson-graph .scatterlayer .trace").first).to_be_attached()
        expect(page.locator(".equation svg").first).to_be_visible()
        assert page.url.endswith(f"/learn/{slug}")
        assert page.locator(".equation [data-mjx-error]").count() == 0


def test_a_control_reruns_the_experiment(page, server):
    page.goto(f"{server.url}/learn/wavelets")
    expect(page.locator("#lesson-figures dd").first).to_have_text("14")
    box = by_id(page, path="q", type="lesson").locator("input[type=number]")
    box.fill("4")
    box.press("Enter")
    expect(page.locator("#lesson-figures dd").first).to_have_text("28")


def test_the_equation_follows_the_control_and_the_text_follows_the_window(page, server):
    page.goto(f"{server.url}/learn/invariance")
    sums = page.locator(".equation:visible [data-c='2211']")
    expect(sums).to_have_count(2)
    expect(page.locator("#lesson-graph .colorbar")).to_have_count(2)
    page.get_by_text("Max-pooling").click()
    expect(sums).to_have_count(0)
    expect(page.locator(".equation:visible svg").first).to_be_visible()
    page.set_viewport_size({"width": 1920, "height": 1080})
    expect(page.locator("#lesson-graph .ytick text").first).to_have_css("font-size", "19px")


def test_the_quiz_points_to_the_evidence_after_the_answer(page, server):
    page.goto(f"{server.url}/learn/quiz?case=5")
    expect(page.locator("#quiz-score")).to_contain_text("Case 5")
    found = case(5).assessment
    expect(page.locator("#quiz-graph")).not_to_contain_text("✓")
    page.keyboard.press("s" if found.is_discharge else "n")
    expect(page.locator("#quiz-feedback")).to_contain_text(f"Right: this is {kind_of(5).name}")
    expect(page.locator("#quiz-feedback .met")).to_have_count(found.count)
    expect(page.locator("#quiz-feedback")).to_contain_text(found.evidence[3].words)
    expect(page.locator("#quiz-graph")).to_contain_text("4✓" if found.evidence[3].met else "4✗")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#quiz-score")).to_have_text("Case 6 · 1 of 1 right")


def test_a_teacher_makes_a_quiz_of_their_own_verdicts(page, server):
    simulated = simulate_recording(duration=30, include=["spikes"])
    id, workspace = server.add(simulated.recording, "Ward <b>7</b>"), server.workspace
    spikes = [replace(event, score=0.9) for event in simulated.events("spike")[:2]]
    workspace.runs.adopt(DetectSpikes(Selection(id)), spikes, Found(len(spikes)))
    first, second = (finding.id for finding in open_findings(workspace, id, "Ada").all)
    changes = [
        log.Change(first, "verdict", None, "accepted"),
        log.Change(second, "verdict", None, "rejected"),
        log.Change(second, "comment", None, "Only <i>wicket</i>."),
    ]
    log.append(workspace, id, log.Step("one", "Ada", changes))
    page.goto(f"{server.url}/learn/quiz")
    page.locator("#quiz-source").click()
    page.get_by_role("option", name="Ward <b>7</b>, read by Ada").click()
    said = []
    for number in (1, 2):
        expect(page.locator("#quiz-score")).to_contain_text(f"Case {number} of 2")
        page.get_by_role("button", name="Spike").click()
        said.append(page.locator("#quiz-feedback .notice").inner_text())
        page.get_by_role("button", name="Next").click()
    wrong, right = sorted(said)
    assert right.startswith("Right: Ada accepted it.")
    assert wrong.startswith("Not so: Ada rejected it. Only <i>wicket</i>.")
    page.goto(f"{server.url}/learn/quiz?from={id}&reader=Nobody")
    expect(page.get_by_text("No cases here")).to_be_visible()
