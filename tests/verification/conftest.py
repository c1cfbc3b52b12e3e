from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from compliance.cli import app
from compliance.reports.pdf import render_pdf
from tests.reports.conftest import failed_check, issue, verify  # noqa: F401
from tests.reports.forging import EARLIER, Forgery, ShortForgery
from tests.support.builders import Lab


@pytest.fixture(scope="session")
def honest(tmp_path_factory):
    """A failed propane check, reported and approved by the commands. No test may change these files."""
    folder = tmp_path_factory.mktemp("honest")
    record, report, approved = Lab(folder / "lab").propane(90).path, folder / "report.pdf", folder / "approved.pdf"
    config = folder / "config"
    runner = CliRunner(env={"COMPLIANCE_CONFIG_DIR": str(config)})
    reporting = runner.invoke(app, ["report", str(record), "-o", str(report)])
    assert reporting.exit_code == 1
    approving = {"COMPLIANCE_CONFIG_DIR": str(folder / "approver")}
    assert runner.invoke(app, ["sign", str(report), "-o", str(approved)], env=approving).exit_code == 0
    trust = ("--trust", config / "signer.pem", "--trust", folder / "approver" / "signer.pem")
    return SimpleNamespace(report=report, approved=approved, config=config, trust=trust, printed=reporting.stdout)


def draw_forgery(folder, build, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COMPLIANCE_CONFIG_DIR", str(folder / "config"))
        forgery = Forgery(build(Lab(folder / "lab")).path, **options)
    forgery.rendered = render_pdf(forgery.html())
    return forgery


@pytest.fixture(scope="session")
def drawn_forgery(tmp_path_factory):
    """Of a failed propane check, with the product's short pages. No test may change it."""
    return draw_forgery(tmp_path_factory.mktemp("forgery"), lambda lab: lab.propane(90), full=False)


@pytest.fixture(scope="session")
def drawn_in_full(tmp_path_factory):
    return draw_forgery(tmp_path_factory.mktemp("forgery"), lambda lab: lab.propane(90))


@pytest.fixture(scope="session")
def drawn_earlier(tmp_path_factory):
    """The same, as a release that stated no uncertainty. No test may change it."""
    return draw_forgery(tmp_path_factory.mktemp("forgery"), lambda lab: lab.propane(90), **EARLIER)


@pytest.fixture
def full_forgery(drawn_in_full):
    """Of a failed propane check, with the product's full pages."""
    return drawn_in_full.copy()


@pytest.fixture
def forgery(failed_check):  # noqa: F811
    """Of a failed propane check, with one short page."""
    return ShortForgery(failed_check)


@pytest.fixture
def install(monkeypatch):
    """Sets the checks that the `verify` command finds installed."""
    return lambda checks: monkeypatch.setattr("compliance.verification.verifying.installed_checks", lambda: checks)
