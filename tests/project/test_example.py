"""The feature that docs/architecture.md builds is added to the app, and used."""

import re
import threading
from importlib import import_module

from playwright.sync_api import expect
from werkzeug.serving import make_server

from spikelens.app import create_app
from spikelens.workspace.engine.access import Access
from support import ROOT


def test_the_example_feature_runs(page, workspace, noise, tmp_path, monkeypatch):
    manual = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    (tmp_path / "example_peaks.py").write_text(re.search(r"```python\n(.*?)```", manual, re.S)[1])
    monkeypatch.syspath_prepend(tmp_path)
    example = import_module("example_peaks")
    app = create_app(workspace, Access(), [example.FEATURE])
    server = make_server("127.0.0.1", 0, app.server, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        id = workspace.recordings.add(noise, "Noise")
        page.goto(f"http://127.0.0.1:{server.port}/peaks?rec={id}")
        expect(page.locator("#peaks-count")).to_have_text("3 peaks")
        expect(page.locator(".viewer-legend")).to_contain_text("Peaks")

        monkeypatch.setattr(example.FindPeaks, "version", "0.2.0")
        page.reload()
        expect(page.locator(".job")).to_contain_text("This result is older")
        expect(page.locator("#peaks-count")).to_have_text("3 peaks")
        page.get_by_role("button", name="Run again").click()
        expect(page.locator(".job.idle")).to_be_attached()
        assert [run.version for run in workspace.runs.listed("peaks")] == ["0.2.0", "0.1.0"]
        page.goto("about:blank")
    finally:
        server.shutdown()
