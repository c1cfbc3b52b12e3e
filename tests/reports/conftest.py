import json

import pytest


@pytest.fixture
def verify(run):
    """The exit status, and what --json prints."""

    def call(*arguments):
        result = run("verify", *arguments, "--json")
        return result.exit_code, json.loads(result.stdout)

    return call


@pytest.fixture
def issue(run, tmp_path):
    def call(record, *options, name="report.pdf"):
        result = run("report", record, "-o", tmp_path / name, "--force", *options)
        assert result.exit_code in (0, 1, 3), result.output
        return tmp_path / name

    return call


@pytest.fixture
def failed_check(lab):
    """A short report's record: a propane check that recovers 90 %."""
    return lab.propane(90).path
