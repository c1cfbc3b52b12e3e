import gc
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from compliance.cli import app
from tests.support.builders import Draft, Lab

EXAMPLE_LAB = Path(__file__).parent.parent / "fixtures" / "example-lab"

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
