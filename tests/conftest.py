import gc
import shutil
from functools import cache
from pathlib import Path

import pytest
from typer.testing import CliRunner

from compliance.actions import report as issuing
from compliance.cli import app
from compliance.reports import pdf
from compliance.signing import identity
from compliance.verification import appearance
from tests.reports import forging
from tests.support.builders import Draft, Lab

EXAMPLE_LAB = Path(__file__).parent.parent / "fixtures" / "example-lab"
LAYOUTS, ONE_IDENTITY = {}, cache(identity._new_identity)

# Laying out a page makes many short-lived objects; at the usual threshold, collecting them takes a fifth of the time.
gc.set_threshold(300_000, 10, 10)


@pytest.fixture(autouse=True)
def config_folder(tmp_path, monkeypatch):
    """No test sees or touches the user's own signing identity."""
    folder = tmp_path / "config"
    monkeypatch.setenv("COMPLIANCE_CONFIG_DIR", str(folder))
    monkeypatch.delenv("COMPLIANCE_KEY_PASSWORD", raising=False)
    return folder


@pytest.fixture
def lab(tmp_path):
    """An empty lab."""
    return Lab(tmp_path / "lab")


@pytest.fixture
def example(tmp_path):
    """A copy of the example lab."""
    return Lab(Path(shutil.copytree(EXAMPLE_LAB, tmp_path / "example")))


@pytest.fixture
def passing(example):
    """The example lab's complete test, of 2008-03-11 09:30."""
    return Draft(example.folder / "tests" / "T-101" / "record.toml")


@pytest.fixture
def run():
    """The command, in this process. Anything that would reach the user as a traceback is raised."""
    return lambda *arguments: CliRunner().invoke(app, [str(word) for word in arguments], catch_exceptions=False)


@pytest.fixture
def drawn_once(monkeypatch):
    """For tests that take it as given that a page comes out the same twice: `verify` reuses its layout.

    Forgeries also share a signer, so that those whose pages are the same are laid out once between them.
    """
    drawn, html_class = {}, pdf.load_weasyprint().HTML
    start, render = html_class.__init__, html_class.render

    def keeping_its_text(self, string, **options):
        start(self, string=string, **options)
        self.text = string

    def laid_out(self, *arguments, **options):
        if forging.IMPRINT.id not in self.text:
            return render(self, *arguments, **options)
        if self.text not in LAYOUTS:
            LAYOUTS[self.text] = render(self, *arguments, **options)
        # A layout is many objects for the collector to walk, so only the latest few are kept.
        LAYOUTS[self.text] = LAYOUTS.pop(self.text)
        for text in list(LAYOUTS)[:-4]:
            del LAYOUTS[text]
        return LAYOUTS[self.text]

    def draw(html, *attachments):
        drawn[html] = pdf.render_pdf(html, *attachments)
        return drawn[html]

    monkeypatch.setattr(html_class, "__init__", keeping_its_text)
    monkeypatch.setattr(html_class, "render", laid_out)
    monkeypatch.setattr(identity, "_new_identity", ONE_IDENTITY)
    for module in (issuing, forging):
        monkeypatch.setattr(module, "render_pdf", draw)
    monkeypatch.setattr(appearance, "render_pdf", lambda html: drawn.get(html) or draw(html))
