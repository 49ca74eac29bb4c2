"""A real server and a real browser, for the tests and the benchmarks."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect

#: Workers yield to everything else, so on a crowded machine a job of seconds can take minutes.
#: `SPIKELENS_PATIENCE`, in seconds, makes a failing test give up sooner.
PATIENCE_MS = 1000 * float(os.environ.get("SPIKELENS_PATIENCE", 240))


class Server:
    """`spikelens serve` in a process of its own, on a free loopback port."""

    def __init__(self, folder, *flags, python=sys.executable):
        self.folder, self.flags, self.python, self.port = Path(folder), flags, python, 0
        self.log = self.folder.with_name(f"{self.folder.name}.log")
        self.start()

    def start(self):
        """Start it; after `kill`, again on the same port and data folder."""
        command = [self.python, "-m", "spikelens.cli", "serve", "--no-browser"]
        command += ["--port", self.port, "--data-dir", self.folder, *self.flags]
        with open(self.log, "a") as log:
            self.process = subprocess.Popen(
                list(map(str, command)),
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                cwd=self.folder.parent,
            )
        with self.process.stdout as output:
            line = output.readline()
        assert line.startswith("SpikeLens is at "), self.log.read_text()
        self.address = line.split()[-1]
        self.url = self.address.split("?")[0].rstrip("/")
        if "--public-url" not in self.flags:
            self.port = int(self.url.rsplit(":", 1)[1])

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        self.process.wait(30)

    @property
    def workspace(self):
        """The server's data folder, opened beside it."""
        from spikelens.workspace.engine.home import Workspace

        return Workspace(self.folder)

    def add(self, recording, name="Test recording", **details):
        """Store a `Recording`, or the file at a path, without a browser; returns its id."""
        from spikelens.core import read_recording

        if isinstance(recording, Path):
            name, details = recording.stem, {"source": recording.name, **details}
            recording = read_recording(recording)
        return self.workspace.recordings.add(recording, name, **details)


def find_chromium(playwright):
    """`SPIKELENS_CHROMIUM`, a Chromium on the PATH, or Playwright's own; None without any."""
    names = ("chromium", "chromium-browser", "google-chrome")
    paths = [os.environ.get("SPIKELENS_CHROMIUM"), *map(shutil.which, names)]
    paths.append(playwright.chromium.executable_path)
    return next((path for path in paths if path and Path(path).exists()), None)


def launch(playwright):
    return playwright.chromium.launch(
        executable_path=find_chromium(playwright), args=["--disable-gpu", "--disable-quic"]
    )


def new_page(browser, *, theme="light", size=(1366, 768)):
    """A tab of its own. `page.errors` collects console errors, `page.requested` all addresses."""
    context = browser.new_context(
        viewport={"width": size[0], "height": size[1]}, color_scheme=theme
    )
    page = context.new_page()
    page.set_default_timeout(PATIENCE_MS)
    expect.set_options(timeout=PATIENCE_MS)
    page.errors, page.requested = [], []
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("console", lambda m: page.errors.append(m.text) if m.type == "error" else None)
    # Playwright begins to intercept file dialogs some time after its first listener is added, so
    # `expect_file_chooser` alone misses one that a key opens at once.
    page.on("filechooser", lambda _: None)
    page.on("request", lambda request: page.requested.append(request.url))
    return page


def drawn(page):
    """Wait until the viewer shows what was last asked of it."""
    page.wait_for_selector("#viewer[data-ready=true][data-start]")


def control(page, section, path):
    """A parameter's control."""
    return by_id(page, path=path, section=section, type="param")


def by_id(page, **id):
    """The element of a Dash component whose id is a dictionary."""
    text = ",".join(f'"{key}":"{value}"' for key, value in sorted(id.items()))
    return page.locator(f"[id='{{{text}}}']")


def upload(page, *paths):
    """Choose files, or one folder, in the page's drop zone."""
    is_folder = Path(paths[0]).is_dir()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a folder" if is_folder else "Choose files").click()
    chooser.value.set_files(paths[0] if is_folder else list(paths))
