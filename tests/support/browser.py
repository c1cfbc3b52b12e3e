"""A page in Chromium, served on loopback."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support import programs
from tests.support.servers import serving

QUIET = ["--disable-gpu", "--disable-quic", "--no-proxy-server"]


@contextmanager
def opened(file):
    """Gives the page, and a list that gathers its errors and whatever else it asks for."""
    chromium, strays = programs.program("chromium", "chromium-browser", "google-chrome"), []
    with serving(lambda path, body: ("text/html", file.read_bytes())) as url, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        page.on("request", lambda request: request.url == f"{url}/" or strays.append(request.url))
        page.on("pageerror", strays.append)
        page.on("console", lambda message: strays.append(message.text))
        page.goto(url)
        yield page, strays
