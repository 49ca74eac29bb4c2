import http.client
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from dashboard import control, drawn, new_page, upload
from spikelens import core
from spikelens.workspace.cleaning.tasks import Clean
from spikelens.workspace.engine.home import Workspace
from spikelens.workspace.engine.pool import Pool
from spikelens.workspace.engine.selection import Selection
from visitors import crowd

TOKEN = "for-the-class"


@pytest.fixture
def proxy():
    """A reverse proxy on loopback that strips /eeg, as the one in the manual does."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    class Handler(BaseHTTPRequestHandler):
        def forward(self):
            if not self.path.startswith("/eeg/"):
                return self.send_error(404)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            backend = http.client.HTTPConnection("127.0.0.1", port)
            headers = {k: v for k, v in self.headers.items() if k != "Host"}
            backend.request(self.command, self.path.removeprefix("/eeg"), body, headers)
            answer = backend.getresponse()
            self.send_response(answer.status)
            for name, value in answer.getheaders():
                if name.lower() not in ("transfer-encoding", "connection"):
                    self.send_header(name, value)
            self.end_headers()
            self.wfile.write(answer.read())
            return backend.close()

        do_GET = do_POST = do_PUT = forward

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler, bind_and_activate=False) as front:
        front.request_queue_size = 64
        front.server_bind()
        front.server_activate()
        threading.Thread(target=front.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{front.server_port}/eeg/", port
        front.shutdown()


def test_sign_in_upload_and_download_through_a_proxy_under_a_sub_path(
    page, start_server, proxy, tmp_path
):
    public, port = proxy
    start_server("--public-url", public, "--port", port, "--token", TOKEN)
    core.write_recording(core.simulate_recording(duration=12).recording, tmp_path / "night.edf")
    assert page.goto(public + "recordings").status == 401
    page.errors.clear()
    page.get_by_label("Enter the access token").fill(TOKEN)
    page.keyboard.press("Enter")
    upload(page, tmp_path / "night.edf")
    drawn(page)
    assert page.url.startswith(public + "recordings?rec=") and TOKEN not in page.url
    with page.expect_download() as download:
        page.get_by_role("button", name="EDF+").click()
    assert download.value.suggested_filename == "night.edf"
    page.get_by_role("link", name="Review", exact=True).click()
    page.wait_for_selector("#review[data-state=ready]", state="attached")
    drawn(page)
    page.locator("#review-reviewer").press_sequentially("Ada\n")
    page.wait_for_function("SpikeLens.review.queue.state.about?.reviewer === 'Ada'")
    page.get_by_role("link", name="Learn", exact=True).click()
    expect(page.locator(".equation svg").first).to_be_visible()
    expect(page.locator("#lesson-figures dd").first).to_be_visible()
    assert all(url.startswith((public, "data:", "blob:")) for url in page.requested)


def test_a_public_address_without_a_token_gets_one(start_server):
    assert "?token=" in start_server("--public-url", "https://lab.example/eeg/").address


def test_demo_mode_offers_no_upload_and_stores_nothing(page, start_server, tmp_path):
    server = start_server("--demo")
    page.goto(server.url)
    page.get_by_role("button", name="Open the simulated demo").click()
    drawn(page)
    expect(page.get_by_role("button", name="Choose files")).to_have_count(0)
    expect(page.get_by_role("button", name="Delete", exact=True)).to_be_disabled()
    page.get_by_role("link", name="Review", exact=True).click()
    expect(page.locator("#review-reviewer")).to_have_value("Visitor")
    assert not (tmp_path / "data").exists()


def test_two_tabs_share_no_view_state(page, browser, server):
    address = (
        f"{server.url}/transients?rec={server.add(core.simulate_recording(duration=40).recording)}"
    )
    page.goto(address)
    drawn(page)
    first = page.locator("#viewer").get_attribute("data-start")
    page.keyboard.press("PageUp" if float(first) else "PageDown")
    box = control(page, "scatter", "p").locator("input[type=number]")
    box.fill("3")
    box.press("Enter")
    page.wait_for_function("SpikeLens.viewer.state.scene.layers.at(-1).params?.p === 3")
    other = new_page(browser)
    other.goto(address)
    expect(other.locator("#viewer")).to_have_attribute("data-start", first)
    expect(page.locator("#viewer")).not_to_have_attribute("data-start", first)
    expect(control(other, "scatter", "p").locator("input[type=number]")).to_have_value("2")
    other.context.close()


def test_twenty_visitors_get_their_own_answers_while_a_job_runs(start_server):
    server = start_server("--token", TOKEN)
    recording = core.simulate_recording(duration=40).recording
    id, workspace = server.add(recording), Workspace(server.folder)
    pool = Pool(workspace)
    job = workspace.runs.start(Clean(Selection(id), core.CleanParams()))
    latencies = crowd(server.url, TOKEN, id, recording.ch_names[:19], 40, seconds=3, pause=0.05)
    assert workspace.runs.get(job.id).state != "failed"
    pool.close()
    assert len(latencies["open"]) == 20 and len(latencies["move p"]) >= 20
    assert "Traceback" not in server.log.read_text()
