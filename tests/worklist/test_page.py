import re

from playwright.sync_api import expect

from dashboard import drawn, upload
from spikelens import core


def written(folder, names):
    recording = core.simulate_recording(duration=30, sfreq=128, include=["spikes"]).recording
    for name in names:
        core.write_recording(recording, folder / f"{name}.edf")
    return [folder / f"{name}.edf" for name in names]


def test_many_files_are_queued_sorted_found_and_read_in_turn(page, start_server, tmp_path):
    server = start_server()
    (tmp_path / "broken.edf").write_bytes(b"0" * 300)
    page.goto(server.url)
    upload(page, *written(tmp_path, ["anna", "bert", "cleo"]), tmp_path / "broken.edf")
    rows, names = page.locator("#worklist-rows tr"), page.locator("#worklist-rows a")
    expect(rows).to_have_text([re.compile(r"Unopened.*\d spike")] * 3)
    expect(page.locator(".notice.bad")).to_contain_text("broken.edf was not imported")
    expect(names).to_have_text(["cleo", "bert", "anna"])
    page.get_by_role("button", name="Recording", exact=True).click()
    expect(names).to_have_text(["anna", "bert", "cleo"])
    page.get_by_label("Find").fill("BER spike")
    expect(names).to_have_text(["bert"])
    page.get_by_label("Find").fill("")
    expect(rows).to_have_count(3)

    page.get_by_role("button", name="Next to read").click()
    expect(page).to_have_url(re.compile("/review"))
    expect(page.locator(".top-recording")).to_contain_text("anna")
    drawn(page)
    page.locator("nav").get_by_role("link", name="Worklist").click()
    expect(rows).to_contain_text(["Half-read", "Unopened", "Unopened"])

    page.locator("nav").get_by_role("link", name="Recordings").click()
    page.get_by_text("Search and read after import").click()
    upload(page, *written(tmp_path, ["dana"]))
    expect(page).to_have_url(re.compile("/review"))
    expect(page.locator(".top-recording")).to_contain_text("dana")
    drawn(page)
