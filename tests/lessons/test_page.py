from playwright.sync_api import expect

from dashboard import by_id
from spikelens.core.lessons.quiz import kind_of
from spikelens.pages.lessons.lessons import LESSONS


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


def test_the_quiz_gives_feedback_by_the_criteria(page, server):
    page.goto(f"{server.url}/learn/quiz?case=5")
    expect(page.locator("#quiz-score")).to_contain_text("Case 5")
    page.keyboard.press("s" if kind_of(5).is_spike else "n")
    expect(page.locator("#quiz-feedback")).to_contain_text(f"Right: this is {kind_of(5).name}")
    expect(page.locator("#quiz-feedback .met")).to_have_count(len(kind_of(5).criteria))
    page.keyboard.press("ArrowRight")
    expect(page.locator("#quiz-score")).to_have_text("Case 6 · 1 of 1 right")
