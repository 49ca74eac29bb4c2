import os

import pytest
from playwright.sync_api import sync_playwright

from dashboard import Server, find_chromium, launch, new_page


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        if not find_chromium(playwright):
            give_up = pytest.fail if os.environ.get("CI") else pytest.skip
            give_up("no Chromium was found: install one, or name it in SPIKELENS_CHROMIUM")
        browser = launch(playwright)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server for all tests; each adds the recordings that it needs."""
    server = Server(tmp_path_factory.mktemp("server") / "data")
    yield server
    server.stop()
    assert "Traceback" not in server.log.read_text()


@pytest.fixture
def start_server(tmp_path, request):
    """Start servers of the test's own, to kill or to give flags."""
    started = []

    def start(*flags, folder="data"):
        started.append(Server(tmp_path / folder, *flags))
        return started[-1]

    page = request.getfixturevalue("page") if "page" in request.fixturenames else None
    yield start
    if page:  # or its requests would fail into the console
        page.goto("about:blank")
    for server in started:
        server.stop()


@pytest.fixture
def page(browser):
    """A tab that must end with a clean console, having asked nothing of another origin.

    A test that expects errors checks and clears `page.errors`.
    """
    page = new_page(browser)
    yield page
    page.context.close()
    assert page.errors == []
    local = ("http://127.0.0.1:", "data:", "blob:")
    assert [url for url in page.requested if not url.startswith(local)] == []
