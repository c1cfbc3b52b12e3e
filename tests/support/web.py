"""The web application, asked through Flask's client or shown in Chromium."""

import html
import re
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

from flask import url_for

from compliance.actions.open_lab import OpenLab
from compliance.web.app import create_app
from compliance.web.jobs import Jobs
from compliance.web.server import Listener, listening
from compliance.web.site import Site
from tests.support import programs

AXE = Path(sys.prefix, "node_modules", "axe-core", "axe.min.js")
TECHNICIAN = "Metrology technician"


def make_site(folder, **keys):
    return Site(OpenLab(folder), Jobs(in_processes=False), **keys)


def text_of(response):
    """The words of a page's main part, or of a fragment."""
    main = re.search(r"<main.*</main>", response.text, re.DOTALL)
    marked = re.sub(r'<span class="id">([^<]*)</span>', r"\1", main[0] if main else response.text)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", marked)).split())


class Client:
    """Somebody who has the token and has said who they are. Redirects are followed, and slow work is waited for."""

    def __init__(self, app, name=TECHNICIAN):
        self.app, self.raw = app, app.test_client()
        self.raw.get("/who", query_string={"token": app.extensions["site"].token})
        self.csrf = re.search(r'name="csrf_token" value="([^"]+)"', self.raw.get("/who").text)[1]
        with self.raw.session_transaction() as session:
            session["name"] = name

    @classmethod
    def of(cls, folder, name=TECHNICIAN):
        app = create_app(make_site(folder))
        app.testing = True
        return cls(app, name)

    def colleague(self, name):
        return Client(self.app, name)

    def address(self, endpoint, **arguments):
        with self.app.test_request_context():
            return url_for(endpoint, **arguments)

    def get(self, address, **query):
        return self._wait(self.raw.get(address, query_string=query or None, follow_redirects=True))

    def post(self, address, data=None):
        """A file among the data is a pair: its content in a BytesIO, and its name."""
        return self._wait(self.raw.post(address, data={"csrf_token": self.csrf, **(data or {})}, follow_redirects=True))

    def _wait(self, response):
        while response.status_code == 200 and response.request.path.startswith("/jobs/"):
            response = self.raw.get(response.request.path, follow_redirects=True)
        return response


@contextmanager
def running(site):
    """Serves on loopback, and gives the address without its token."""
    with listening(site, Listener(port=0)) as (server, address):
        threading.Thread(target=server.serve, daemon=True).start()
        yield address


def assert_usable(page):
    """axe-core finds nothing serious, and nothing sticks out at the width of a tablet."""
    if not AXE.exists():
        programs.absent("axe-core")
    # A click returns before the next page has its style sheets.
    page.wait_for_load_state()
    # As a function it has no value. Sending axe's own back would cost as much as running it.
    page.evaluate(f"() => {{ {AXE.read_text(encoding='utf-8')}\n}}")
    violations = page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]
    serious = [one for one in violations if one["impact"] in ("serious", "critical")]
    assert not [(one["id"], node["html"]) for one in serious for node in one["nodes"]]
    size = page.viewport_size
    page.set_viewport_size({"width": 768, "height": 1024})
    assert page.evaluate("document.documentElement.scrollWidth") <= 768
    page.set_viewport_size(size)


def list_addresses(app, filler="x"):
    """Every page's method and address, with the filler for each part that varies."""
    return [
        (method, re.sub(r"<[^>]*>", lambda _: filler, rule.rule))
        for rule in app.url_map.iter_rules()
        for method in sorted(rule.methods - {"HEAD", "OPTIONS"})
        if rule.endpoint not in ("static", "session.log_in")
    ]


def read_folder(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
