import shlex

from planted_trials import planted_run, write_clips
from playwright.sync_api import expect

from dashboard import control, drawn, upload
from spikelens.workspace.classify.recipes import recipe_of
from spikelens.workspace.classify.tasks import Classify

MARKUP = "<b>left</b>"


def tab(page, name):
    page.locator("#classify-tab").get_by_text(name).click()


def train(page):
    page.get_by_role("button", name="Train and evaluate").click()


def test_recordings_are_classified_explained_applied_and_drawn_as_a_network(server, page, tmp_path):
    ids = [server.add(planted_run(n, labels=(MARKUP, "right")), f"Imagery {n}") for n in range(2)]
    page.goto(f"{server.url}/classify?rec={ids[0]}")
    page.get_by_text("right (8)").click()
    expect(control(page, "classify", "labels")).to_have_value(MARKUP)
    train(page)
    expect(page.locator(".job.failed")).to_contain_text("There is only one class")

    page.get_by_text("right (8)").click()
    expect(control(page, "classify", "labels")).to_have_value(f"{MARKUP},right")
    page.locator("#classify-recordings").click()
    page.get_by_role("option", name="Imagery 1").click()
    page.keyboard.press("Escape")
    expect(page.get_by_text("right (16)")).to_be_visible()
    train(page)
    expect(page.locator("#classify-heading")).to_contain_text("leaving out one run of 2")
    expect(page.locator(".score-accuracy")).to_contain_text("1.00chance 0.50")
    expect(page.locator("#classify-confusion .xtick text").first).to_have_text(MARKUP)
    with page.expect_download() as download:
        page.get_by_role("link", name="Model").click()
    download.value.save_as(tmp_path / "model.zip")

    tab(page, "Features")
    expect(page.locator(".patterns .js-plotly-plot")).to_have_count(4)
    expect(page.locator(".feature-grid .card")).to_have_count(6)

    tab(page, "Network")
    expect(page.locator("#classify-measures")).to_contain_text("Kendall's τ1.00")
    expect(page.locator("#classify-verdict")).to_contain_text(f"Labelled {MARKUP}")
    page.locator("#classify-graph .trace").nth(2).locator(".point").first.click(force=True)
    expect(page.locator("#classify-verdict")).to_contain_text("Labelled right; predicted right")
    expect(page.locator("#classify-traces .trace")).to_have_count(4)

    tab(page, "Apply")
    page.get_by_role("button", name="Apply the model").click()
    expect(page.locator("#classify-applied")).to_contain_text("48 windows, 1 s apart")
    expect(page.locator("#classify-cautions")).to_contain_text("trained on this recording")
    drawn(page)
    page.fill("#classify-step", "3")
    page.get_by_role("button", name="Use a saved model").click()
    upload(page, tmp_path / "model.zip")
    expect(page.locator("#classify-applied")).to_contain_text("16 windows, 3 s apart")

    page.goto(f"{server.url}/recordings?rec={ids[1]}")
    page.get_by_role("button", name="Delete", exact=True).click()
    expect(page.locator("dialog[open]")).to_contain_text("Their models stay")
    page.get_by_role("button", name="Delete for good").click()
    expect(page.get_by_role("link", name="Imagery")).to_have_count(1)
    assert "Imagery 1" not in repr(server.workspace.runs.listed())
    page.goto(f"{server.url}/classify?rec={ids[0]}&tab=Apply")
    page.fill("#classify-step", "2")
    page.get_by_role("button", name="Use a saved model").click()
    page.locator("dialog[open]").get_by_role("button", name="Apply").click()
    expect(page.locator("#classify-applied")).to_contain_text("24 windows, 2 s apart")


def test_an_uploaded_data_set_is_classified_found_again_and_deleted(server, page, tmp_path):
    page.goto(f"{server.url}/classify")
    page.locator("#classify-kind").get_by_text("Data set").click()
    upload(page, write_clips(tmp_path / "clips", patient=[n // 16 for n in range(32)]))
    expect(page.locator("#classify-set")).to_contain_text("clips")
    control(page, "classify", "features").click()
    page.get_by_role("option", name="Log-signature").click()
    expect(page.locator("#classify-plan")).to_contain_text("2,470 terms")
    train(page)
    expect(page.locator("#classify-heading")).to_contain_text("one patient of 2")
    page.reload()
    expect(page.locator("#classify-heading")).to_contain_text("one patient of 2")

    run = server.workspace.runs.latest(Classify)
    assert shlex.split(recipe_of(server.workspace, run.task).shell)[:2] == ["spikelens", "classify"]
    page.get_by_text("Rate, unit and removal").click()
    page.get_by_role("button", name="Delete this upload").click()
    expect(page.locator("#classify-heading")).not_to_contain_text("one patient of 2")
    source = run.task.origin.train[0].upload
    assert not server.workspace.folders.own("uploads", source).exists()
