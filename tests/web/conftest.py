from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import programs
from tests.support.browser import QUIET
from tests.support.web import TECHNICIAN, Client, make_site, running

# A limit on waiting, for a computer that is very busy. No test is timed.
PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture
def client(example):
    """A technician in a copy of the example lab, without a browser."""
    return Client.of(example.folder)


@pytest.fixture
def browse():
    """Gives a page in Chromium of the lab in a folder. An error in a script, or a breach of the policy, fails the test.

    Playwright runs an event loop in this thread while it is open, in which pyHanko refuses to sign. So it is opened for
    each test, and only when the test first browses.
    """
    strays, browsers, addresses = [], [], {}

    def hear(message):
        if message.type == "error" and "status of 4" not in message.text:
            strays.append(message.text)

    def open_page(folder, name=TECHNICIAN, logins=None):
        if not browsers:
            chromium = programs.program("chromium", "chromium-browser", "google-chrome")
            playwright = stack.enter_context(sync_playwright())
            browsers.append(playwright.chromium.launch(executable_path=chromium, args=QUIET))
        if logins or folder not in addresses:
            site = make_site(folder, logins=logins)
            addresses[folder] = stack.enter_context(running(site)), site.token
        address, token = addresses[folder]
        context = browsers[0].new_context(base_url=address, viewport={"width": 1366, "height": 768})
        stack.callback(context.close)
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.on("pageerror", strays.append)
        page.on("console", hear)
        page.on("request", lambda request: request.url.startswith(address) or strays.append(request.url))
        page.goto(f"/who?token={token}&next=/who")
        if name and not logins:
            page.get_by_label("Your name").fill(name)
            page.get_by_role("button", name="Continue").click()
            page.get_by_role("banner").get_by_role("link", name=name).wait_for()
        return page

    with ExitStack() as stack:
        yield open_page
    assert not strays
